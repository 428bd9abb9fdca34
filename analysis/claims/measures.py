"""The shapes that claims take. Each check turns stored results into cells, or finds that it cannot."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np
import pandas as pd

from regbench.storage.stored import StoredStudy

from ..published.catalog import TABLES
from ..published.quantities import Printed
from ..published.runs import TableRuns, count_not_ok, published_runs
from ..statistics import Estimate, bootstrap_interval, median_interval, ratio_of_means
from .verdict import ClaimCell, Threshold


class NotCoveredError(LookupError):
    """The study lacks runs that a claim is about."""


class NamedResults:
    """A study's results, by the names that claims use."""

    def __init__(self, study: StoredStudy) -> None:
        self.study = study
        self.consulted: set[tuple[str, str]] = set()  # experiments and methods

    @cached_property
    def _tables(self) -> dict[str, TableRuns]:
        return published_runs(self.study)

    def table(self, table_id: str) -> TableRuns:
        if table_id not in self._tables:
            raise NotCoveredError(table_id)
        return self._tables[table_id]

    def runs(self, table_id: str, noise: str, method: str) -> pd.DataFrame:
        runs = self.table(table_id).select(noise, method)
        if runs.empty:
            raise NotCoveredError(table_id, noise, method)
        self.consulted.add((self.table(table_id).experiment, method))
        return runs


class Check(Protocol):
    def cells(self, evidence: NamedResults) -> Iterator[ClaimCell]: ...


@dataclass(frozen=True)
class Measure:
    """A number for each draw of a cell, from its runs and the steps of their histories."""

    name: str
    of_runs: Callable[[pd.DataFrame], pd.Series] | None = None
    of_steps: Callable[[pd.DataFrame], pd.Series] | None = None

    @classmethod
    def of(cls, quantity: Printed) -> "Measure":
        return cls(quantity.header.lower(), quantity.per_draw)


@dataclass(frozen=True)
class InTables:
    """A measure of some methods at some noises of published tables.

    With `over`, it is divided by the same of that method; with `unit`, by another measure of the same run.
    The statistic is the median of the draws' ratios, or with `means` the ratio of the means.
    """

    tables: Sequence[str]
    measure: Measure
    threshold: Threshold
    methods: Sequence[str] = ()  # all of each table's but `over`, unless given
    noises: Sequence[str] = ()  # all of each table's, unless given
    over: str = ""
    unit: Measure | None = None
    means: bool = False

    def cells(self, evidence: NamedResults) -> Iterator[ClaimCell]:
        for table in (TABLES[key] for key in self.tables):
            for noise in self.noises or table.noises:
                for method in self.methods or [name for name in table.methods if name != self.over]:
                    yield self._cell(evidence, table.id, noise, method)

    def _cell(self, evidence: NamedResults, table_id: str, noise: str, method: str) -> ClaimCell:
        runs = evidence.runs(table_id, noise, method)

        def sample(measure: Measure, label: str) -> pd.Series:
            if measure.of_steps:
                values = measure.of_steps(evidence.table(table_id).steps(noise, label))
            else:
                assert measure.of_runs
                values = measure.of_runs(evidence.runs(table_id, noise, label))
            return values.reindex(runs.index).astype(float)

        above = sample(self.measure, method)
        below = pd.Series(1.0, runs.index)
        name = self.measure.name
        if self.over or self.unit:
            below = sample(self.unit or self.measure, self.over or method)
            name += f" / {self.unit.name}" if self.unit else f" relative to {self.over}"
        ratios = above / below
        return ClaimCell(
            table_id,
            f"Table {TABLES[table_id].number}",
            noise,
            method,
            name,
            self.threshold,
            bootstrap_interval(ratio_of_means, above, below) if self.means else median_interval(ratios),
            statuses=tuple(runs["status"]),
            without_value=int((above.isna() | below.isna() if self.means else ratios.isna()).sum()),
        )


@dataclass(frozen=True)
class WithoutDraws:
    """The same on one fixed data set, where the value is exact. It has none unless `over` ended ok."""

    table: str
    quantity: Printed
    threshold: Threshold
    method: str
    over: str

    def cells(self, evidence: NamedResults) -> Iterator[ClaimCell]:
        runs, base = (evidence.runs(self.table, "", method).iloc[:1] for method in (self.method, self.over))
        value = np.nan if count_not_ok(base) else self.quantity.relative_to(runs, self.quantity, base).value
        yield ClaimCell(
            self.table,
            f"Table {TABLES[self.table].number}",
            "",
            self.method,
            f"{self.quantity.header.lower()} relative to {self.over}",
            self.threshold,
            Estimate(value, value, value),
            statuses=tuple(runs["status"]),
            without_value=int(np.isnan(value)),
        )


@dataclass(frozen=True)
class ChiSquared:
    """A statistic of the last linearized objective, over `multiple` times its degrees of freedom."""

    cases: Sequence[tuple[str, str]]  # experiment and method
    name: str
    statistic: Callable
    multiple: int
    threshold: Threshold

    def cells(self, evidence: NamedResults) -> Iterator[ClaimCell]:
        for experiment, method in self.cases:
            if experiment not in evidence.study.record["experiments"]:
                raise NotCoveredError(experiment)
            runs = evidence.study.read("runs.parquet", experiment=experiment, method=method)
            if runs.empty or not runs["realization"].is_unique:
                raise NotCoveredError(experiment, method)
            evidence.consulted.add((experiment, method))
            steps = evidence.study.read("history.parquet", experiment=experiment, method=method)
            steps = steps.dropna(subset=["linearized_objective", "degrees_of_freedom"])
            last = steps.sort_values("iteration").drop_duplicates("realization", keep="last")
            freedom = self.multiple * float(last["degrees_of_freedom"].astype(float).median())
            estimate = bootstrap_interval(self.statistic, last["linearized_objective"])
            yield ClaimCell(
                experiment,
                str(runs["problem"].iloc[0]),
                "",
                method,
                self.name,
                self.threshold,
                Estimate(*(part / freedom for part in estimate)),
                statuses=tuple(runs["status"]),
                without_value=len(runs) - len(last),
            )


@dataclass(frozen=True)
class RibbonMisses:
    """How far the quadrature bounds ever miss an exact norm, and ever widen with k, relative to that norm."""

    threshold: Threshold

    def cells(self, evidence: NamedResults) -> Iterator[ClaimCell]:
        if "ribbons" not in evidence.study.record["exhibits"]:
            raise NotCoveredError("ribbons")
        bounds = pd.DataFrame(evidence.study.exhibit("ribbons")["bounds"]).sort_values("k", kind="stable")
        for problem, rows in bounds.groupby("problem", sort=False):
            for norm in ("misfit", "model_norm"):
                exact, low, high = rows[norm], rows[f"{norm}_low"], rows[f"{norm}_high"]
                width = high - low
                before = width.groupby(rows["beta"]).shift(fill_value=np.inf)
                excesses = {
                    "largest miss": np.maximum(low - exact, exact - high),
                    "largest widening": (width - before).mask(width <= before, 0),
                }
                for name, excess in excesses.items():
                    # A bound that is not a number encloses nothing.
                    worst = float((excess / exact).mask(excess <= 0, 0).fillna(np.inf).max())
                    method = f"the {norm.replace('_', ' ')} bounds"
                    estimate = Estimate(worst, worst, worst)
                    yield ClaimCell("ribbons", str(problem), "", method, name, self.threshold, estimate)
