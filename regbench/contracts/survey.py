"""The contract of a problem that is made from a data file, which is what `regbench compare` runs on."""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..linalg.arrays import Array
from .problem import Problem, ProblemFactory, Quantity

FOLDS = 5


@dataclass(frozen=True, eq=False)
class Dataset:
    """The data of one inversion, and how each datum stands in the file."""

    problem: Problem
    rows: Array  # counted from 1 among the file's rows of data, dropped ones included
    components: Sequence[str]
    observed: Array
    sigma: Array | None
    folds: Array  # data with the same number, below FOLDS, are held out together
    to_file: Callable[[Array], Array] = np.asarray  # from the problem's data to the file's units
    labels: dict[str, float] = field(default_factory=dict)  # the sounding's number and place


@dataclass(frozen=True, eq=False)
class Survey:
    """A file made ready to invert."""

    datasets: list[Dataset]  # one, or one a sounding
    quantity: Quantity  # what users think in, such as velocity where the unknowns are slownesses
    choices: dict[str, str]  # what was read and chosen, in words
    notes: list[str]  # what was dropped, assumed or looks wrong
    methods: list[tuple[Any, Any]]  # solvers and rules that suit it; the first is the one to start from
    to_value: Callable[[Array], Array] = np.asarray  # from a model to `quantity`
    cells: dict[str, Array] = field(default_factory=dict)  # coordinates that the grid does not give
    is_positive: bool = False  # whether a value below zero is unphysical
    is_logarithmic: bool = False
    has_known_truth: bool = False  # whether the data came from the problem's true model


class SurveyFactory(ProblemFactory):
    """An experiment without noise inverts the file's data; one with noise, a synthetic truth on its geometry."""

    @abstractmethod
    def survey(self) -> Survey: ...

    def build(self) -> Problem:
        return self.survey().datasets[0].problem


def random_folds(places: Array) -> Array:
    """Folds of even size. Data from one place, which is a row of `places`, share a fold."""
    distinct, which = np.unique(places, axis=0, return_inverse=True)
    return np.random.default_rng(0).permutation(len(distinct))[which.ravel()] % FOLDS
