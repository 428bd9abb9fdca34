"""The runs of a study as the answer sees them: a failed solve has an infinite error."""

from functools import cached_property

import numpy as np
import pandas as pd

from regbench.storage.layout import APPRAISAL, AXES
from regbench.storage.stored import StoredStudy

from .comparison import CASE, METHOD, compare, error_ratio
from .names import PlainStudy

_KEPT = [
    *CASE,
    *METHOD,
    *["realization", "status", "misfit", "true_misfit", "nominal_misfit"],
    *["flops", "forward_count", "sensitivity_count", "seconds"],
]


class Evidence:
    """A *case* is one experiment, problem, kind of truth, noise and level. All its methods saw the same draws."""

    def __init__(self, study: StoredStudy) -> None:
        self.study = study

    @cached_property
    def runs(self) -> pd.DataFrame:
        """The stored runs, with `case`, `error`, `regret`, `behind`, `yardstick`, `given_sigma` and `rival`.

        `behind` is the error over the least that any contender reached on the same draw.
        """
        stored = self.study.runs
        kept = stored[[name for name in (*_KEPT, *APPRAISAL) if name in stored]]
        runs = kept.assign(**{axis: default for axis, default in AXES.items() if axis not in kept})
        runs = runs.astype(dict.fromkeys(["experiment", "problem", "noise", "method", *AXES], "category"))
        runs["case"] = runs.groupby(CASE, observed=True, dropna=False, sort=False).ngroup()
        method = runs.groupby(["experiment", "method"], observed=True, sort=False).ngroup().to_numpy()
        first = np.unique(method, return_index=True)[1]
        runs[["yardstick", "given_sigma", "rival"]] = self._traits(runs.iloc[first])[method]

        has_truth = stored[["model_error", "start_error"]].notna().any(axis=1).groupby(runs["case"])
        error = stored["model_error"].astype(float)
        runs["error"] = error.mask(error.isna() & has_truth.transform("any"), np.inf)

        best = stored["best_error"].astype(float)
        measured = best.notna().groupby(method).transform("any")
        regret = pd.Series(error_ratio(runs["error"], best), runs.index)
        runs["regret"] = regret.mask(measured & np.isinf(runs["error"]), np.inf)

        contenders = runs["error"].mask(runs["yardstick"])
        least = contenders.groupby([runs["case"], runs["realization"]]).transform("min")
        runs["behind"] = np.where(np.isinf(runs["error"]), np.inf, error_ratio(runs["error"], least))
        return runs

    @cached_property
    def cells(self) -> pd.DataFrame:
        """A row for each case and method, as `comparison.compare` describes it."""
        experiments = self.runs.groupby("experiment", observed=True, sort=False)
        return pd.concat([compare(runs) for _, runs in experiments], ignore_index=True)

    @cached_property
    def stand_ins(self) -> dict[tuple[str, str], str]:
        """By experiment and problem, what each stand-in is."""
        return {
            (name, problem["label"]): problem["stand_in"]
            for name, experiment in self.study.record["experiments"].items()
            for problem in experiment["problems"]
            if problem["stand_in"]
        }

    @cached_property
    def in_plain_words(self) -> "Evidence":
        """The same, with each method under its plain name."""
        study = PlainStudy(self.study)
        plain = Evidence(study)
        plain.cells = study.renamed_rows(self.cells)
        return plain

    def _traits(self, methods: pd.DataFrame) -> np.ndarray:
        """For each method, whether it is given the truth, or the noise level, and whether it is a rival."""
        entries = {
            (name, method["label"]): method
            for name, experiment in self.study.record["experiments"].items()
            for method in experiment["methods"]
        }
        chosen = [entries[key] for key in zip(methods["experiment"], methods["method"], strict=True)]
        keys = "needs_truth", "needs_sigma", "is_rival"
        return np.array([[entry.get(key, False) for key in keys] for entry in chosen], dtype=bool)
