"""Each claim judged under every reading of its paper, and the one verdict that those make."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import pandas as pd

from regbench.storage.layout import RUNS
from regbench.storage.stored import StoredStudy
from regbench.study.readings import Reading, ReadingPlan

from ..published.closeness import typical_factor, unit_free_ratios
from ..published.comparison import compare
from ..published.runs import published_runs
from .catalog import CLAIMS, Claim
from .measures import NamedResults, NotCoveredError
from .verdict import Outcome, Verdict

Overall = Literal["holds", "fails", "depends", "untestable", "inconclusive"]


class UnderReading(StoredStudy):
    """A study's nearest experiments, with one reading's runs, if given, in place of those that it changes."""

    def __init__(self, study: StoredStudy, reading: Reading | None = None) -> None:
        super().__init__(study.folder)
        self._study = study
        plans = study.record["experiments"]
        self._others = {
            name: other for name in plans if reading and (other := reading.experiment(name)) in plans
        }
        self.changed = {
            (name, one["label"]) for name, other in self._others.items() for one in plans[other]["methods"]
        }

    @cached_property
    def record(self) -> dict[str, Any]:
        return self._study.record

    def read(self, file: str, columns: Sequence[str] | None = None, **where: Any) -> pd.DataFrame:
        """From memory, as every reading asks for the same rows again. `where` must name the experiment."""
        whole, name = self._study.runs if file == RUNS else self._study.history, where.pop("experiment")
        rows = whole[whole["experiment"].isin([name, self._others.get(name, name)])]
        replaced = rows["method"].isin([label for at, label in self.changed if at == name])
        rows = rows[~(replaced & (rows["experiment"] == name))]
        for key, value in where.items():
            rows = rows[rows[key] == value]
        return rows if columns is None else rows[list(columns)]


@dataclass(frozen=True, eq=False)
class Judgement:
    claim: Claim
    nearest: Verdict | None  # None if the claim is untestable
    others: list[tuple[Reading, Verdict]]  # the readings that change runs which it rests on

    @property
    def outcomes(self) -> list[Outcome]:
        return [self.nearest.verdict, *(one.verdict for _, one in self.others)] if self.nearest else []

    @property
    def verdict(self) -> Overall:
        if self.nearest is None:
            return "untestable"
        return "depends" if {"holds", "fails"} <= set(self.outcomes) else self.nearest.verdict

    @property
    def deciding(self) -> list[tuple[Reading, Verdict]]:
        """If it depends, the readings that settle it otherwise than the nearest does."""
        if self.nearest is None or self.verdict != "depends":
            return []
        return [pair for pair in self.others if pair[1].verdict not in ("inconclusive", self.nearest.verdict)]

    @property
    def decided_by(self) -> list[str]:
        return list(dict.fromkeys(reading.choice for reading, _ in self.deciding))


def judge_readings(study: StoredStudy, readings: ReadingPlan) -> list[Judgement]:
    """Of each claim that is untestable, or of which the nearest reading has every cell."""
    nearest = NamedResults(UnderReading(study))
    views = [(reading, UnderReading(study, reading)) for reading in readings.others()]
    others = [(reading, view.changed, NamedResults(view)) for reading, view in views]
    judgements = []
    for claim in CLAIMS:
        if claim.untestable:
            judgements.append(Judgement(claim, None, []))
            continue
        with suppress(NotCoveredError):
            nearest.consulted.clear()
            verdict = claim.judge(nearest)
            touching = [
                (reading, results) for reading, changed, results in others if changed & nearest.consulted
            ]
            judgements.append(
                Judgement(claim, verdict, [(one, claim.judge(results)) for one, results in touching])
            )
    return judgements


def distances(study: StoredStudy, readings: Iterable[Reading]) -> list[float]:
    """For the nearest and then these readings of one choice, the typical factor from the paper's counts and
    unit-free values. All are measured on the same values: those that any of the readings moves.
    """
    views = [UnderReading(study, reading) for reading in readings]
    changed = {pair for view in views for pair in view.changed}

    def distance(results: StoredStudy) -> float:
        moved = [
            one
            for source in published_runs(results).values()
            if (methods := {label for name, label in changed if name == source.experiment})
            for one in compare(source)
            if methods & {one.published.label, one.ratio and one.ratio.unit}
        ]
        return typical_factor(unit_free_ratios(moved))

    return [distance(results) for results in (UnderReading(study), *views)]
