"""The runs of a study that answer to a published table."""

from functools import cached_property

import numpy as np
import pandas as pd

from regbench.storage.stored import MEASURED, StoredStudy

from .catalog import ITERATE, TABLES, PublishedTable
from .quantities import Printed, quantity_in

NOISE_KEYS = ["noise", "level", "second_level"]


class TableRuns:
    """Finds runs by the noise and the method that a paper prints. What the study lacks is an empty frame."""

    def __init__(self, study: StoredStudy, table: PublishedTable, experiment: str) -> None:
        self.study = study
        self.table = table
        self.experiment = experiment
        self.plan = study.record["experiments"][experiment]
        self.problem = self.plan["problems"][0]["label"]
        self._selected: dict[tuple[str, str], pd.DataFrame] = {}

    @cached_property
    def runs(self) -> pd.DataFrame:
        return self.study.read("runs.parquet", experiment=self.experiment, problem=self.problem)

    def quantity(self, name: str) -> Printed:
        """A study that has put W in the thesis's unit reads chapter 10's φ_m as the norm that its values fit."""
        unsquared = self.plan["problems"][0]["spec"].get("weighting_scale", 1) != 1
        return quantity_in(self.table.id, name, unsquared)

    @cached_property
    def history(self) -> pd.DataFrame:
        return self.study.read("history.parquet", experiment=self.experiment, problem=self.problem)

    def at_noise(self, rows: pd.DataFrame, printed_noise: str) -> pd.DataFrame:
        """Those rows of the runs or the history that have this noise."""
        if printed_noise not in self._noises:
            return rows.iloc[:0]
        label, levels = self._noises[printed_noise]
        chosen = rows["noise"] == label
        for column, level in zip(NOISE_KEYS[1:], levels, strict=False):
            chosen &= rows[column] == level
        return rows[chosen]

    def select(self, printed_noise: str, method: str) -> pd.DataFrame:
        """A row a realization, indexed by it. With no method, the rows stand for the draws themselves."""
        if (printed_noise, method) not in self._selected:
            self._selected[printed_noise, method] = self._select(printed_noise, method)
        return self._selected[printed_noise, method]

    def steps(self, printed_noise: str, method: str) -> pd.DataFrame:
        history = self.at_noise(self.history, printed_noise)
        return history[history["method"] == method]

    def shown(self) -> pd.DataFrame:
        """Every run that has a place in the table."""
        runs = pd.concat([self.at_noise(self.runs, noise) for noise in self.table.noises])
        return runs[runs["method"].isin(self.table.methods)]

    @cached_property
    def _noises(self) -> dict[str, tuple[str, list[float]]]:
        """For each printed noise that the study has, its label and levels there."""
        planned = [
            (entry["label"], entry["spec"]["name"], levels)
            for entry in self.plan["noise"]
            for levels in entry["levels"] or [[]]
        ] or [(MEASURED, MEASURED, [])]
        return {
            printed: (label, levels)
            for printed in self.table.noises
            for label, name, levels in reversed(planned)
            if self.table.answers(printed, name, levels)
        }

    @cached_property
    def _by_noise(self) -> dict[str, pd.DataFrame]:
        return {noise: self.at_noise(self.runs, noise).set_index("realization") for noise in self._noises}

    def _select(self, printed_noise: str, method: str) -> pd.DataFrame:
        label, _, iterate = method.partition(ITERATE)
        runs = self._by_noise.get(printed_noise)
        if runs is None:
            runs = self.runs.iloc[:0].set_index("realization")
        if not label:
            shown = runs[runs["method"].isin(self.table.methods)]
            return shown.groupby("realization").first().assign(status="ok")
        runs = runs[runs["method"] == label]
        return self._iterate(runs, printed_noise, label, int(iterate)) if iterate else runs

    def _iterate(self, runs: pd.DataFrame, printed_noise: str, method: str, iterate: int) -> pd.DataFrame:
        """The first draw as it stood after `iterate` steps. Only that draw keeps its models."""
        steps = self.steps(printed_noise, method)
        step = steps[steps["iteration"] == iterate].set_index("realization")
        kept = self.study.models(experiment=self.experiment, problem=self.problem, method=method)
        models = kept[0].iterates if kept else []
        model = models[iterate] if iterate < len(models) and len(models[iterate]) == 2 else [np.nan, np.nan]
        first = runs.iloc[:1][["status"]].join(step[["misfit", "model_norm"]])
        return first.assign(x1=model[0], x2=model[1])


def published_runs(study: StoredStudy) -> dict[str, TableRuns]:
    """By table id, in the papers' order, for the tables that the study's experiments name."""
    feeders = {table: name for name, plan in study.record["experiments"].items() for table in plan["tables"]}
    return {key: TableRuns(study, table, feeders[key]) for key, table in TABLES.items() if key in feeders}


def count_not_ok(runs: pd.DataFrame) -> int:
    return int((runs["status"] != "ok").sum())
