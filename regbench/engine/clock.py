"""The time limit of one solve."""

import signal
import threading
from time import monotonic
from typing import NoReturn, Self

GRACE = 1.0  # seconds in which the solver may notice by itself


class Timeout(BaseException):
    """Not an `Exception`, so that a forward map's own handlers let it through."""


class Clock:
    """Raises `Timeout` when asked after the limit. Where it can set an alarm, it also interrupts a hung call."""

    def __init__(self, seconds: float) -> None:
        self._seconds = seconds
        self._armed = False

    def __enter__(self) -> Self:
        self._deadline = monotonic() + self._seconds
        in_main_thread = threading.current_thread() is threading.main_thread()
        if (
            in_main_thread
            and hasattr(signal, "setitimer")
            and signal.getsignal(signal.SIGALRM) is signal.SIG_DFL
        ):
            signal.signal(signal.SIGALRM, _ring)
            signal.setitimer(signal.ITIMER_REAL, min(self._seconds + GRACE, 1e8))
            self._armed = True
        return self

    def __exit__(self, *_: object) -> None:
        if self._armed:
            signal.setitimer(signal.ITIMER_REAL, 0)
            signal.signal(signal.SIGALRM, signal.SIG_DFL)

    def check(self) -> None:
        if monotonic() > self._deadline:
            raise Timeout


def _ring(*_: object) -> NoReturn:
    raise Timeout
