"""What a figure is before it is drawn, and the parts of a study that figures are drawn from."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from regbench.storage.layout import GIVEN, HISTORY, MEASURED
from regbench.storage.stored import FirstDraw, StoredProblem, StoredStudy

from ..answer.evidence import Evidence
from ..labels import case_label, file_stem, noise_label
from ..tables.notes import stand_in_sentences
from .canvas import colours

MOST_METHODS = 10  # in a figure that gives each its own panel or curve
USUAL_LEVEL = 0.05

Noise = tuple[str, float | None, float | None]


@dataclass(frozen=True)
class Planned:
    kind: str
    about: Sequence[str]  # the labels of its experiment, problem and truth, as far as it has them
    title: str
    caption: str
    draw: Callable[[str], Figure]  # from the title

    @property
    def name(self) -> str:
        return "-".join([self.kind, *map(file_stem, self.about)])


@dataclass(eq=False)
class Setting:
    """One problem of one experiment, with one kind of truth."""

    study: StoredStudy
    experiment: str
    label: str
    runs: pd.DataFrame  # of `Evidence.runs`
    truth: str = GIVEN

    @property
    def about(self) -> tuple[str, ...]:
        return self.experiment, self.label, *[self.truth] * (self.truth != GIVEN)

    @property
    def heading(self) -> str:
        place = self.label if self.label == self.experiment else f"{self.label} in {self.experiment}"
        return case_label(place, self.truth)

    @property
    def entry(self) -> dict[str, Any]:
        return self.study.record["experiments"][self.experiment]

    @property
    def is_measured(self) -> bool:
        return self.noises[0][0] == MEASURED

    @cached_property
    def problem(self) -> StoredProblem:
        return self.study.problem(self.experiment, self.label, truth=self.truth)

    @property
    def stand_in(self) -> str:
        return self.problem.stand_in if self.truth == GIVEN else ""

    @property
    def misfit_label(self) -> str:
        at_unit_sigma = np.isclose(self.runs["nominal_misfit"].iloc[0], np.sqrt(self.problem.n_data))
        whitened = self.entry["whiten"] or (self.is_measured and at_unit_sigma)
        unit = "σ" if whitened else self.problem.data_quantity.unit
        return f"misfit ({unit})" if unit else "misfit"

    @cached_property
    def all_methods(self) -> list[str]:
        return list(self.runs["method"].unique())

    @property
    def methods(self) -> list[str]:
        return self.all_methods[:MOST_METHODS]

    @property
    def colours(self) -> dict[str, Any]:
        return colours(self.all_methods)

    @cached_property
    def noises(self) -> list[Noise]:
        distinct = self.runs.drop_duplicates("case")[["noise", "level", "second_level"]]
        return [noise_of(row) for row in distinct.itertuples()]

    @property
    def levels(self) -> list[Noise]:
        """Those of the first noise model, lowest first."""
        first = [noise for noise in self.noises if noise[0] == self.noises[0][0]]
        return sorted(first, key=_size)

    @property
    def usual_noise(self) -> Noise:
        """The one to show where there is room for one."""
        return min(self.levels, key=lambda noise: abs(np.log((_size(noise) or USUAL_LEVEL) / USUAL_LEVEL)))

    def first_draws(self, noise: Noise, *, every_method: bool = False) -> list[tuple[FirstDraw, Any]]:
        """Of the methods shown, each with its stored run."""
        by_method = {run.method: run for run in self._first_runs if noise_of(run) == noise}
        draws = self.study.models(**self._where(noise))
        return [
            (draw, by_method[draw.method]) for draw in draws if every_method or draw.method in self.methods
        ]

    def history(self, noise: Noise, **where: Any) -> pd.DataFrame:
        return self.study.read(HISTORY, **self._where(noise), **where)

    def note(self, noise: Noise | None = None) -> str:
        """The line under a figure's title: which draw and methods it shows, and whether it is a stand-in."""
        parts = []
        if noise is not None:
            parts.append(
                "Measured data." if self.is_measured else f"First draw; noise: {noise_label(*noise)}."
            )
        if len(self.all_methods) > MOST_METHODS:
            parts.append(f"The first {MOST_METHODS} of {len(self.all_methods)} methods.")
        return " ".join(filter(None, [*parts, stand_in_note([self])]))

    @cached_property
    def _first_runs(self) -> list[Any]:
        return list(self.study.runs.loc[self.runs.index[self.runs["realization"] == 0]].itertuples())

    def _where(self, noise: Noise) -> dict[str, Any]:
        keys = ("experiment", "problem", "truth", "noise", "level", "second_level")
        return dict(zip(keys, (self.experiment, self.label, self.truth, *noise), strict=True))


def settings_of(evidence: Evidence) -> list[Setting]:
    groups = evidence.runs.groupby(["experiment", "problem", "truth"], observed=True, sort=False)
    return [Setting(evidence.study, name, problem, runs, truth) for (name, problem, truth), runs in groups]


def stand_in_note(settings: Sequence[Setting]) -> str:
    stand_ins = {one.label: one.stand_in for one in settings if one.stand_in}
    return " ".join(stand_in_sentences(stand_ins))


def noise_of(row: Any) -> Noise:
    level, second = (None if pd.isna(part) else float(part) for part in (row.level, row.second_level))
    return row.noise, level, second


def _size(noise: Noise) -> float:
    return float(np.hypot(noise[1] or 0, noise[2] or 0))
