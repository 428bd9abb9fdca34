"""The answer in sentences, for the terminal and the report alike."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..labels import format_count, format_number, plural

GIVEN_SIGMA = "†"
GIVEN_SIGMA_NOTE = f"{GIVEN_SIGMA} is given the noise level."
OFTEN = 0.05  # of draws; a best method that fails more often comes with a safer one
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
    record = f"{'median ' * (best.draws > 1)}error {format_number(best.error)}, {_record(best)}"
    if len(contenders) == 1:
        return Finding(name_of(best), f"is the only method: {record}.")
    if any(cell.verdict == "untested" for cell in others):
        caveat = f"{plural(best.draws, 'draw')} cannot tell {len(contenders)} methods apart."
        return Finding(name_of(best), f"has the least error: {record}.", [caveat])
    tied = [f"{name_of(cell)} ({_record(cell)})" for cell in others if cell.verdict == "tied"]
    remarks = [f"Cannot be told from it: {_listing(tied)}." if tied else "Every other method is worse."]
    by_error = sorted(others, key=lambda cell: cell.error)
    for opening, cell in _alternatives(best, by_error):
        remarks.append(f"{opening}: {name_of(cell)} (error {format_number(cell.error)}, {_record(cell)}).")
    return Finding(name_of(best), f"is best: {record}.", remarks)


def headline(cells: pd.DataFrame) -> Finding:
    """From the rows of `Evidence.cells` for one experiment.

    The method with the least geometric mean of median errors leads, among those that work in most cases.
    Counting ties would favour an erratic method, which is hard to tell from anything.
    """
    cases = cells["case"].nunique()
    if cases == 1:
        return finding(list(cells.itertuples()))
    if not (cells["verdict"] == "best").any():
        first = finding(list(cells[cells["case"] == cells["case"].iloc[0]].itertuples()))
        return Finding("", f"None of the {cases} cases has a best method. In the first:", [str(first)])
    leader, *others = ranking(cells).itertuples()
    if not others:
        return Finding(name_of(leader), f"is the only method in {cases} cases: {_record(leader)}.")

    def standing(method: Any) -> str:
        ties = f" and tied in {method.tied}" if method.tied else ""
        return f"best in {method.best}{ties} of {cases} cases, {_record(method)}"

    remarks = []
    if (cells["verdict"] == "untested").any():
        remarks.append("There are too few draws to tell the methods apart.")
    for opening, method in _alternatives(leader, [method for method in others if method.works]):
        remarks.append(f"{opening}: {name_of(method)} ({standing(method)}).")
    return Finding(name_of(leader), f"has the least error overall: {standing(leader)}.", remarks)


def ranking(cells: pd.DataFrame) -> pd.DataFrame:
    """A row a method, the leader first. `lag` is the mean logarithm of its median error over the least."""
    contenders = cells[~cells["yardstick"]]
    errors = contenders["error"].where(np.isfinite(contenders["error"])).clip(lower=1e-300)
    counts = {verdict: contenders["verdict"] == verdict for verdict in ("best", "tied")}
    methods = (
        contenders.assign(**counts, lag=np.log(errors / errors.groupby(contenders["case"]).transform("min")))
        .groupby(["method", "given_sigma"], observed=True, sort=False)
        .agg(
            works=("lag", "count"),
            **{name: (name, "mean") for name in ("lag", "fails")},
            **{name: (name, "sum") for name in ("best", "tied", "draws")},
            flops=("flops", "median"),
        )
        .sort_values(["works", "lag", "flops"], ascending=[False, True, True], kind="stable")
    )
    return methods.reset_index()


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
        remarks.append(f"Did not end ok: {_listing(flagged)}.")
    if len(working) < contenders:
        remarks.append(f"{plural(contenders - len(working), 'method')} gave no model.")
    return Finding("", "There is no true model to measure errors against, so no method is ranked.", remarks)


def _record(cell: Any) -> str:
    cost = f"{format_count(cell.flops, 2)} flops" if pd.notna(cell.flops) else "cost unknown"
    return f"{cost}, fails in {share(cell.fails)}" if cell.draws > 1 else cost


def _listing(names: Sequence[str]) -> str:
    rest = f" and {len(names) - NAMED} more" if len(names) > NAMED else ""
    return ", ".join(names[:NAMED]) + rest
