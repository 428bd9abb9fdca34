"""Loads the optional libraries, and keeps them from the terminal and the disk."""

import logging
import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, redirect_stderr, redirect_stdout
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from ...errors import InputError

TITLES = {"deerlab": "DeerLab", "pygimli": "pyGIMLi", "simpeg": "SimPEG", "sklearn": "scikit-learn"}
EXTRAS = {"rivals": "deerlab pygimli scikit-learn simpeg", "pygimli": "pygimli", "simpeg": "simpeg"}


def load(library: str, extra: str) -> Any:
    """The module, or an `InputError` with the line that installs it."""
    if sys.modules.get(library) is not None:
        return sys.modules[library]
    try:
        with quiet(), _scratch_settings(library):
            return import_module(library)
    except ImportError as error:
        cause = "is not installed" if error.name == library else f"cannot be imported ({error})"
        raise InputError(
            f"{TITLES[library]} {cause}. It is in the extra regbench[{extra}]: pip install {EXTRAS[extra]}"
        ) from None


@contextmanager
def quiet() -> Iterator[None]:
    """Drops what is printed, logged or warned of, by compiled code too."""
    with ExitStack() as stack:
        sink = stack.enter_context(Path(os.devnull).open("w", encoding="utf-8"))
        for stream, descriptor in ((sys.stdout, 1), (sys.stderr, 2)):
            stream.flush()
            saved = os.dup(descriptor)
            stack.callback(os.close, saved)
            stack.callback(os.dup2, saved, descriptor)
            os.dup2(sink.fileno(), descriptor)
        # Not the sink: a library may keep the stream that it finds on import, for its log.
        stack.enter_context(redirect_stdout(_Muted(sys.stdout, stack)))
        stack.enter_context(redirect_stderr(_Muted(sys.stderr, stack)))
        stack.callback(logging.disable, logging.root.manager.disable)
        logging.disable()
        stack.enter_context(warnings.catch_warnings(action="ignore"))
        yield


class _Muted:
    """A stream that drops what is written until `stack` closes."""

    def __init__(self, stream: Any, stack: ExitStack) -> None:
        self._stream, self._is_muted = stream, True
        stack.callback(setattr, self, "_is_muted", False)

    def write(self, text: str) -> int:
        return len(text) if self._is_muted else self._stream.write(text)

    def flush(self) -> None:
        if not self._is_muted:
            self._stream.flush()

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)


@contextmanager
def _scratch_settings(library: str) -> Iterator[None]:
    """pyGIMLi writes a settings file on import if it finds none. Parallel jobs would read it half written."""
    variable = "XDG_CONFIG_HOME"
    home = os.environ.get(variable)
    if library != "pygimli" or Path(home or "~/.config", "pygimli/config.json").expanduser().is_file():
        yield
        return
    with TemporaryDirectory() as os.environ[variable]:
        try:
            yield
        finally:
            del os.environ[variable]
            os.environ.update({} if home is None else {variable: home})
