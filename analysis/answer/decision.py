"""Which method to put forward for an experiment, and what speaks against it."""

from dataclasses import dataclass
from math import comb
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from regbench.linalg.arrays import Array

from ..statistics import CONFIDENCE
from .paired import log_errors, paired

OFTEN = 0.05  # of draws; a method that fails more often comes with a safer one
NEAR = 1.1  # times the leader's error overall, within which a tie in every case makes an equal
SLIGHT = 1.05  # times the least error; if no method passes it in any case, none is put forward
WORTH_SAFETY = 1.5  # times the leader's error overall, up to which the safer method is put forward


def over_best(cells: pd.DataFrame) -> pd.Series:
    """Each contender's median error over the least of its case."""
    errors = cells["error"].clip(lower=1e-12)
    return errors / errors.groupby(cells["case"]).transform("min")


def ranking(cells: pd.DataFrame) -> pd.DataFrame:
    """A row a method, the leader first. `lag` is the mean logarithm of its median error over the least.

    The least `lag` leads, among those that work in most cases. Counting ties would favour an erratic method,
    which is hard to tell from anything.
    """
    own = cells[~cells["yardstick"]]
    method, names = pd.factorize(own["method"].to_numpy())
    lag = np.log(over_best(own)).to_numpy()
    works = np.isfinite(lag)

    def total(values: ArrayLike) -> Array:  # a report ranks dozens of times, and grouping a frame is slow
        return np.bincount(method, np.asarray(values, dtype=float), len(names))

    with np.errstate(invalid="ignore"):
        columns = {
            "method": names,
            "given_sigma": total(own["given_sigma"]) > 0,
            "works": total(works).astype(int),
            "lag": total(np.where(works, lag, 0)) / total(works),
            "fails": total(own["fails"]) / np.bincount(method),
            **{verdict: total(own["verdict"] == verdict).astype(int) for verdict in ("best", "tied")},
            "flops": own["flops"].astype(float).groupby(method).median().to_numpy(),
        }
    # The rounding lets the cheaper of two equal methods lead.
    order = np.lexsort((columns["flops"], columns["lag"].round(9), -columns["works"]))
    return pd.DataFrame({name: values[order] for name, values in columns.items()})


@dataclass(frozen=True)
class Ruling:
    """Its methods are rows of `ranking`."""

    cases: int
    leader: Any  # has the least error
    chosen: Any  # the leader, unless another is safer or as good without the noise level
    equals: list[Any]  # the others that no case tells from the best
    unaided: Any  # the first that needs no noise level, if the chosen one does
    safer: Any  # the first that seldom fails, if the leader often does


def decide(cells: pd.DataFrame) -> Ruling:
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
    return Ruling(cases, leader, chosen, equals, unaided, safer)


def challengers(cells: pd.DataFrame, runs: pd.DataFrame) -> dict[str, list[tuple[Any, Any]]]:
    """For each kind of truth of one experiment, the methods that rank ahead of its leader there.

    Each comes with its row of `paired` against the leader. Empty unless there are several truths and methods.
    """
    if cells["truth"].nunique() < 2 or ((overall := ranking(cells))["works"] > 0).sum() < 2:
        return {}
    truths = list(cells.groupby("truth", observed=True, sort=False))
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


def choices_by_truth(cells: pd.DataFrame, runs: pd.DataFrame, overall: Ruling) -> dict[str, Any]:
    """For each kind of truth, a row of its own `ranking`: the overall choice, unless another is surely better.

    Of several that are, and about level, the one that costs least if the kind is mistaken.
    """
    picks, duels_by_truth = {}, challengers(cells, runs)
    order = list(ranking(cells)["method"]) if duels_by_truth else []
    for truth, duels in duels_by_truth.items():
        ranked = list(ranking(cells[cells["truth"] == truth]).itertuples())
        usual = next((one for one in ranked if one.method == overall.chosen.method and one.works), ranked[0])
        better = [
            one for one, duel in duels if duel.verdict == "better" and one.fails <= max(OFTEN, usual.fails)
        ]
        level = [one for one in better if one.lag - better[0].lag <= np.log(SLIGHT)]
        picks[truth] = min(level, key=lambda one: order.index(one.method), default=usual)
    return picks
