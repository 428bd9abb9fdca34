"""What one case shows, in sentences, and the words that all parts of the answer share."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from ..labels import format_count, format_number, listing, plural
from .decision import OFTEN, ranking

GIVEN_SIGMA = "†"
GIVEN_SIGMA_NOTE = f"{GIVEN_SIGMA} is given the noise level."
NAMED = 4  # methods in one sentence


@dataclass(frozen=True)
class Finding:
    """What one case shows. `winner` is empty where there is none, and otherwise begins the statement."""

    winner: str
    statement: str
    remarks: Sequence[str] = ()

    def __str__(self) -> str:
        return " ".join(filter(None, [self.winner, self.statement, *self.remarks]))


def share(fraction: float) -> str:
    """Never rounds a few to none, or most to all."""
    if 0 < min(fraction, 1 - fraction) < 0.0005:
        return "<0.1%" if fraction < 0.5 else ">99.9%"
    return f"{100 * fraction:.1f}%" if 0 < fraction < 0.0995 or 0.995 <= fraction < 1 else f"{fraction:.0%}"


def behind(ratio: float) -> str:
    """Of an error beside another, whose name follows: "12% larger than" or "2.4 times"."""
    if ratio >= 2:
        return f"{format_count(ratio, 2)} times" if ratio < 1000 else "over 1000 times"
    return f"{share(ratio - 1)} larger than" if ratio > 1.0005 else "no larger than"


def some_of(names: Sequence[str]) -> str:
    """Names may hold an "and" of their own."""
    shown = [*names[:NAMED], *[f"{len(names) - NAMED} more"] * (len(names) > NAMED)]
    return "; ".join(shown) if any(" and " in name for name in shown) else listing(shown)


def name_of(cell: Any) -> str:
    return f"{cell.method} {GIVEN_SIGMA}" if cell.given_sigma else str(cell.method)


def finding(cells: Sequence[Any]) -> Finding:
    """From the rows of `Evidence.cells` for one case."""
    contenders = [cell for cell in cells if cell.verdict != "yardstick"]
    working = [cell for cell in contenders if cell.verdict != "failed"]
    if not contenders:
        return Finding("", "Only the yardstick ran, and it cannot be used without the true model.")
    if not working:
        return Finding("", "No method ended with a model in more than half of the draws.")
    if working[0].verdict == "no_truth":
        return _without_truth(working, len(contenders))
    best, others = working[0], working[1:]
    record = _record(best)
    if len(contenders) == 1:
        return Finding(name_of(best), f"is the only method: {record}.")
    if any(cell.verdict == "untested" for cell in others):
        caveat = f"{plural(best.draws, 'draw')} cannot tell {len(contenders)} methods apart."
        return Finding(name_of(best), f"has the least error: {record}.", [caveat])
    tied = [f"{name_of(cell)} ({_record(cell)})" for cell in others if cell.verdict == "tied"]
    remarks = [f"Cannot be told from it: {some_of(tied)}." if tied else "Every other method is worse."]
    by_error = sorted(others, key=lambda cell: cell.error)
    for opening, cell in _alternatives(best, by_error):
        remarks.append(f"{opening}: {name_of(cell)} ({_record(cell)}).")
    return Finding(name_of(best), f"is best: {record}.", remarks)


def headline(cells: pd.DataFrame) -> Finding:
    """The record of the method that leads, from the rows of `Evidence.cells` for one experiment."""
    cases = cells["case"].nunique()
    if cases == 1:
        return finding(list(cells.itertuples()))
    if not (cells["verdict"] == "best").any():
        return Finding("", f"None of the {cases} cases has a best method.")
    leader, *others = ranking(cells).itertuples()
    if not others:
        return Finding(name_of(leader), f"is the only method in {cases} cases.")
    ties = f", and tied in {leader.tied}" if leader.tied else ""
    record = f"best in {leader.best} of the {cases} cases{ties}"
    return Finding(name_of(leader), f"has the least error overall. It is {record}.")


def _alternatives(leader: Any, others: Sequence[Any]) -> Iterator[tuple[str, Any]]:
    """The first of `others` that makes up for each weakness of the leader."""
    safer = next((one for one in others if one.fails <= OFTEN < leader.fails), None)
    unaided = next((one for one in others if leader.given_sigma and not one.given_sigma), None)
    if safer is not None:
        yield "Safer" + ", and without the noise level" * (safer is unaided), safer
    if unaided is not None and unaided is not safer:
        yield "Without the noise level", unaided


def _without_truth(working: Sequence[Any], contenders: int) -> Finding:
    remarks = []
    stated = all(pd.notna(cell.misfit_ratio) for cell in working)
    fits = [cell.misfit_ratio if stated else cell.misfit for cell in working]
    span = " to ".join(dict.fromkeys(map(format_number, (min(fits), max(fits)))))
    remarks.append(f"The misfit is {span}{' times what the stated errors imply' * stated}.")
    if flagged := [name_of(cell) for cell in working if cell.not_ok]:
        remarks.append(f"Did not end ok: {some_of(flagged)}.")
    if len(working) < contenders:
        remarks.append(f"{plural(contenders - len(working), 'method')} gave no model.")
    return Finding("", "There is no true model to measure errors against, so no method is ranked.", remarks)


def _record(cell: Any) -> str:
    failing = f", fails in {share(cell.fails)} of draws" * bool(cell.fails and cell.draws > 1)
    return f"{'median ' * (cell.draws > 1)}error {format_number(cell.error)}{failing}"
