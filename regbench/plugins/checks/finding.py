"""What a check finds, and how checks are run."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from ...contracts.plugin import Plugin
from .. import outside, registry

Check = tuple[str, Callable[[], str]]  # a name, and what either raises or says what it saw


@dataclass(frozen=True)
class Outcome:
    check: str
    verdict: Literal["ok", "failed", "skipped"]
    detail: str


class Breach(Exception):
    """The plug-in breaks its contract."""


class NotApplicable(Exception):
    """The check has nothing to try."""


def require(condition: Any, fault: str) -> None:
    if not condition:
        raise Breach(fault)


def difference(first: Any, second: Any) -> float:
    """Relative to the larger of the two; infinite if they cannot be compared."""
    if np.shape(first) != np.shape(second) or not (np.isfinite(first).all() and np.isfinite(second).all()):
        return np.inf
    size = max(np.linalg.norm(first), np.linalg.norm(second))
    return float(np.linalg.norm(np.subtract(first, second)) / size) if size else 0.0


def run_checks(plugin: Plugin, checks: Iterator[Check]) -> Iterator[Outcome]:
    """The first check is that the plug-in works at all. If that fails, the rest would only repeat it."""
    for position, (name, attempt) in enumerate(checks):
        finding = _finding(plugin, name, attempt)
        yield finding
        if position == 0 and finding.verdict != "ok":
            return


def describe(plugin: Plugin, error: BaseException) -> str:
    return outside.describe_failure(error, type(plugin).__module__, str(registry.source_file(plugin)))


def _finding(plugin: Plugin, name: str, attempt: Callable[[], str]) -> Outcome:
    try:
        return Outcome(name, "ok", attempt())
    except NotApplicable as reason:
        return Outcome(name, "skipped", str(reason))
    except Breach as fault:
        return Outcome(name, "failed", str(fault))
    except (Exception, SystemExit) as error:
        return Outcome(name, "failed", describe(plugin, error))
