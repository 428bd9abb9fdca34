"""The two kinds of row: a race against a peer, and a figure held to a limit."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

ROUNDS = 5
ROUND_SECONDS = 0.2  # quick calls are repeated to fill a round
PATIENCE_SECONDS = 10.0  # slow calls get fewer rounds


def largest_difference(ours: Any, theirs: Any) -> float:
    return float(np.abs(ours - theirs).max() / np.abs(theirs).max())


@dataclass
class Race:
    HEADER: ClassVar = (
        "Work",
        "Peer",
        "regbench",
        "Peer's time",
        "Ratio",
        "Target",
        "Met",
        "Answers differ by",
    )

    work: str
    peer: str
    ours: Callable[[], Any]
    theirs: Callable[[], Any]
    target: float
    tolerance: float
    difference: Callable[[Any, Any], float] = largest_difference
    wanted_difference: float = np.inf  # beyond this the target is missed, though the answer is not wrong

    def run(self, cpu: bool) -> tuple[tuple[str, ...], bool]:
        # The calls whose answers are compared are also the warm-up.
        difference = self.difference(self.ours(), self.theirs())
        agree = difference <= self.tolerance
        ours, theirs = _median_times(
            [self.ours, self.theirs], time.process_time if cpu else time.perf_counter
        )
        met = _yes_or_no(agree and difference <= self.wanted_difference and theirs / ours >= self.target)
        speeds = _duration(ours), _duration(theirs), f"{theirs / ours:.1f}x", f"{self.target:g}x"
        return (self.work, self.peer, *speeds, met, f"{difference:.0e}{'' if agree else ' (WRONG)'}"), agree


@dataclass
class Limit:
    HEADER: ClassVar = ("Work", "Measured", "Limit", "Met", "Note")

    work: str
    measured: float
    limit: float
    unit: str
    note: str
    correct: bool = True

    def run(self, cpu: bool) -> tuple[tuple[str, ...], bool]:
        met = _yes_or_no(self.correct and self.measured <= self.limit)
        figures = f"{self.measured:.2f} {self.unit}", f"{self.limit:g} {self.unit}"
        return (self.work, *figures, met, self.note), self.correct


def _median_times(calls: list[Callable[[], Any]], clock: Callable[[], float]) -> list[float]:
    """The calls take turns, so that a change in the machine's load falls on all of them."""
    rounds: list[list[float]] = []
    began = clock()
    while len(rounds) < ROUNDS and clock() - began < PATIENCE_SECONDS:
        rounds.append([_mean_time(call, clock) for call in calls])
    return list(np.median(rounds, axis=0))


def _mean_time(call: Callable[[], Any], clock: Callable[[], float]) -> float:
    began, count = clock(), 0
    while (elapsed := clock() - began) < ROUND_SECONDS:
        call()
        count += 1
    return elapsed / count


def _duration(seconds: float) -> str:
    return f"{seconds:.3g} s" if seconds >= 0.9995 else f"{1000 * seconds:.3g} ms"


def _yes_or_no(met: bool) -> str:
    return "yes" if met else "NO"
