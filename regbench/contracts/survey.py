"""The contract of a problem that is made from a data file, which is what `regbench compare` runs on."""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..linalg.arrays import Array
from .problem import Problem, ProblemFactory, Quantity

FOLDS = 5
ERROR_OPTIONS = ("sigma", "relative_error", "floor")
BLOCKS = 30  # of neighbours, dealt out among the folds


@dataclass(frozen=True, eq=False)
class View:
    """Some data on the axes that their field uses: curves against `x`, or with `y` maps in colour.

    Parameters
    ----------
    quantity
        Of the data, in the file's units.
    across, x
        The horizontal axis, and each datum's place on it.
    up, y
        The same for a map's vertical axis. It points down if its name holds the word depth.
    curves
        A number for each datum. Those with the same lie on one curve, such as the picks of a shot.
    shown
        A mask of the data to draw. All by default.
    is_logarithmic, is_x_logarithmic
        The scales of the data and of `x`.
    offset
        What to take off each datum before it is drawn, such as the half turns of a phase.
    """

    quantity: Quantity
    across: Quantity
    x: Array
    up: Quantity | None = None
    y: Array | None = None
    curves: Array | None = None
    shown: Array | None = None
    is_logarithmic: bool = False
    is_x_logarithmic: bool = False
    offset: Array | float = 0.0


@dataclass(frozen=True, eq=False)
class Dataset:
    """The data of one inversion, and how each datum stands in the file.

    Parameters
    ----------
    problem
        With its `data`, and `sigma` if the file states errors.
    rows
        Counted from 1 among the file's rows of data, dropped ones included.
    components
        What each datum is, such as a phase.
    observed, sigma
        The data and their standard errors, in the file's units.
    folds
        Data with the same number, from 0 to 4, are held out together.
    to_file
        From the problem's data to the file's units.
    labels
        The sounding's number and place.
    views
        How to draw the data. By default, against their rows.
    sensors
        A row a datum: the numbers of its sensors, whose errors data may share.
    sizes
        What an error floor is a share of, in the problem's units. Without them, a floor is absolute.
    """

    problem: Problem
    rows: Array
    components: Sequence[str]
    observed: Array
    sigma: Array | None
    folds: Array
    to_file: Callable[[Array], Array] = np.asarray
    labels: dict[str, float] = field(default_factory=dict)
    views: Sequence[View] = ()
    sensors: Array | None = None
    sizes: Array | None = None


@dataclass(frozen=True, eq=False)
class Survey:
    """A file made ready to invert.

    Parameters
    ----------
    datasets
        One, or one a sounding.
    quantity, to_value
        What users think in, such as velocity where the unknowns are slownesses; and the map from a model to it.
    choices, notes
        In words: what was read and chosen; and what was dropped, assumed or looks wrong.
    methods
        Pairs of a solver and a rule that suit it. The first is the one to start from.
    cells
        Coordinates that the grid does not give.
    is_positive, is_logarithmic
        Whether a value below zero is unphysical, and whether values are drawn on a logarithmic scale.
    has_known_truth
        Whether the data came from the problem's true model.
    bounds
        The closed range in which the unknowns are physical.
    weightings, penalties
        Those to try beside the problem's own weighting, and beside the quadratic penalty.
    is_slow
        Whether a forward run is so dear that held-out errors must come from the Jacobian.
    stations
        Points to mark on a section: along the profile, and the vertical coordinate.
    paths
        From a model to lines of such points, as of rays.
    describe
        From a model to a sentence on what it shows, such as where it peaks.
    edge_flags
        By axis, the flag that extends the grid.
    pictured
        What pictures show, and the map from a model to it, if that is not `quantity`.
    is_image
        Whether the grid's y counts rows from the top.
    has_given_errors
        Whether the user set the errors, so that no floor may be added.
    error_floor
        The floor that a comparison has added to the errors.
    blind_to
        What no data of this kind can tell, in words that follow "cannot tell".
    """

    datasets: list[Dataset]
    quantity: Quantity
    choices: dict[str, str]
    notes: list[str]
    methods: list[tuple[Any, Any]]
    to_value: Callable[[Array], Array] = np.asarray
    cells: dict[str, Array] = field(default_factory=dict)
    is_positive: bool = False
    is_logarithmic: bool = False
    has_known_truth: bool = False
    bounds: tuple[Any, Any] | None = None
    weightings: Sequence[str] = ()
    penalties: Sequence[str] = ("total_variation",)
    is_slow: bool = False
    stations: Array | None = None
    paths: Callable[[Array], Sequence[Array]] | None = None
    describe: Callable[[Array], str] | None = None
    edge_flags: dict[str, str] = field(default_factory=dict)
    pictured: tuple[Quantity, Callable[[Array], Array]] | None = None
    is_image: bool = False
    has_given_errors: bool = False
    error_floor: float = 0.0
    blind_to: str = ""


class SurveyFactory(ProblemFactory):
    """A plug-in that makes a problem from a data file. Define `survey`.

    An experiment without noise inverts the file's data; one with noise, a synthetic truth on its geometry.
    """

    @abstractmethod
    def survey(self) -> Survey:
        """Read the file. One that cannot be read raises `InputError`, with the place and the cause."""

    def read(self) -> Survey:
        """The survey, with what the options say of its errors."""
        is_given = any(getattr(self, name, None) for name in ERROR_OPTIONS)
        return replace(self.survey(), has_given_errors=is_given)

    def build(self) -> Problem:
        survey = self.read()
        return replace(survey.datasets[0].problem, survey=survey)


def random_folds(places: Array) -> Array:
    """Folds of even size. Data from one place, which is a row of `places`, share a fold."""
    distinct, which = np.unique(places, axis=0, return_inverse=True)
    return np.random.default_rng(0).permutation(len(distinct))[which.ravel()] % FOLDS


def block_folds(places: Array, marks: Array | None = None) -> Array:
    """Folds made of small blocks of neighbours, which may share their noise. A row of `places` a datum.

    Data with the same number in `marks` repeat one measurement, and go with the first of them.
    """
    if marks is not None:
        _, first, which = np.unique(marks, return_index=True, return_inverse=True)
        places = places[first[which]]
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
