"""The contract of a problem that is made from a data file, which is what `regbench compare` runs on."""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..linalg.arrays import Array
from .problem import Problem, ProblemFactory, Quantity

FOLDS = 5
BLOCKS = 30  # of neighbours, dealt out among the folds


@dataclass(frozen=True, eq=False)
class View:
    """Some data on the axes that their field uses: curves against `x`, or with `y` maps in colour."""

    quantity: Quantity  # of the data, in the file's units
    across: Quantity
    x: Array  # like `y`, `curves` and `shown`, one entry for each datum of the dataset
    up: Quantity | None = None  # it points down if its name holds the word depth
    y: Array | None = None
    curves: Array | None = None  # data with the same number lie on one curve, such as those of a shot
    shown: Array | None = None  # a mask; all by default
    is_logarithmic: bool = False  # the data's scale
    is_x_logarithmic: bool = False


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
    views: Sequence[View] = ()  # by default, the data against their rows
    sensors: Array | None = None  # a row a datum: the numbers of its sensors, whose errors data may share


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
    bounds: tuple[Any, Any] | None = None  # the closed range in which the unknowns are physical
    weightings: Sequence[str] = ()  # those to try beside the problem's own
    penalties: Sequence[str] = ("total_variation",)  # those to try beside the quadratic
    is_slow: bool = False  # whether a forward run is so dear that held-out errors must come from the Jacobian
    stations: Array | None = (
        None  # points to mark on a section: along the profile, and the vertical coordinate
    )
    paths: Callable[[Array], Sequence[Array]] | None = (
        None  # from a model to lines of such points, as of rays
    )
    edge_flags: dict[str, str] = field(default_factory=dict)  # by axis, the flag that extends the grid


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


def block_folds(places: Array) -> Array:
    """Folds made of small blocks of neighbours, which may share their noise. A row of `places` a datum."""
    distinct, which = np.unique(np.reshape(places, (len(places), -1)), axis=0, return_inverse=True)
    blocks = [np.arange(len(distinct))]
    while len(blocks) < BLOCKS and len(blocks[0]) > 1:
        points = distinct[blocks[0]]
        order = np.argsort(points[:, np.argmax(np.ptp(points, axis=0))], kind="stable")
        blocks = [*blocks[1:], *np.array_split(blocks[0][order], 2)]
        blocks.sort(key=len, reverse=True)
    folds = np.empty(len(distinct), dtype=int)
    for number, block in enumerate(sorted(blocks, key=min)):
        folds[block] = (number + 3) % FOLDS
    return folds[which.ravel()]
