"""Which method to put forward for an experiment, and what speaks against it."""

from dataclasses import dataclass
from math import comb
from typing import Any

import numpy as np
import pandas as pd

from ..statistics import CONFIDENCE
from .paired import log_errors, paired

OFTEN = 0.05  # of draws; a method that fails more often comes with a safer one
NEAR = 1.1  # times the leader's error overall, within which a tie in every case makes an equal
WORTH_SAFETY = 1.5  # times the leader's error overall, up to which the safer method is put forward


def ranking(cells: pd.DataFrame) -> pd.DataFrame:
    """A row a method, the leader first. `lag` is the mean logarithm of its median error over the least.

    The least `lag` leads, among those that work in most cases. Counting ties would favour an erratic method,
    which is hard to tell from anything.
    """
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
    )
    methods["rounded"] = methods["lag"].round(9)  # so that the cheaper of two equal methods leads
    ordered = methods.sort_values(["works", "rounded", "flops"], ascending=[False, True, True], kind="stable")
    return ordered.drop(columns="rounded").reset_index()


@dataclass(frozen=True)
class Decision:
    """Its methods are rows of `ranking`."""

    cases: int
    leader: Any  # has the least error
    chosen: Any  # the leader, unless another is safer or as good without the noise level
    equals: list[Any]  # the others that no case tells from the best
    unaided: Any  # the first that needs no noise level, if the chosen one does
    safer: Any  # the first that seldom fails, if the leader often does


def decide(cells: pd.DataFrame) -> Decision:
    """From the rows of `Evidence.cells` for cases of one experiment, of which one at least has a best method."""
    cases = cells["case"].nunique()
    leader, *rest = ranking(cells).itertuples()
    others = [one for one in rest if one.works]

    def is_within(method: Any, factor: float) -> bool:
        return method.works == leader.works and method.lag - leader.lag <= np.log(factor)

    level = [
        one
        for one in (leader, *others)
        if one.best + one.tied == cases and is_within(one, NEAR) and one.fails <= max(OFTEN, leader.fails)
    ]
    safer = next((one for one in others if one.fails <= OFTEN < leader.fails), None)
    chosen = safer if safer is not None and is_within(safer, WORTH_SAFETY) else leader
    if chosen is leader and leader.given_sigma:
        chosen = next((one for one in level if not one.given_sigma), leader)
    without = sorted(
        (one for one in (leader, *others) if not one.given_sigma), key=lambda one: one.fails > OFTEN
    )
    unaided = without[0] if without and chosen.given_sigma else None
    equals = [one for one in level if one is not chosen] if any(one is chosen for one in level) else []
    return Decision(cases, leader, chosen, equals, unaided, safer)


def challengers(cells: pd.DataFrame, runs: pd.DataFrame) -> dict[str, list[tuple[Any, Any]]]:
    """For each kind of truth of one experiment, the methods that rank ahead of its leader there.

    Each comes with its row of `paired` against the leader. Empty unless there are several truths and methods.
    """
    truths, overall = list(cells.groupby("truth", observed=True, sort=False)), ranking(cells)
    if len(truths) < 2 or (overall["works"] > 0).sum() < 2:
        return {}
    leader, logs, found = overall["method"].iloc[0], log_errors(runs), {}
    risk = (1 - CONFIDENCE) / (comb(len(overall), 2) * len(truths))  # all were picked after the fact
    for truth, own in truths:
        ranked, draws = ranking(own), logs[logs.index.get_level_values("truth") == truth]
        found[str(truth)] = [
            (method, duel)
            for method in ranked[(ranked["method"] == leader).cumsum() == 0].itertuples()
            for duel in paired(draws, method.method, leader, "truth", risk).itertuples()
        ]
    return found
