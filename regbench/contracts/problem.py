"""The contract of a forward problem."""

from abc import abstractmethod
from collections.abc import Callable, Mapping
from copy import deepcopy
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import cached_property
from pathlib import Path
from sys import getrefcount
from typing import Any, ClassVar, Self

import numpy as np
from scipy import sparse

from ..errors import InputError, unknown_name
from ..linalg.arrays import Array, Matrix, as_bounds, as_matrix, as_real, as_vector
from ..linalg.differences import finite_difference_jacobian
from .geometry import STANDARD_WEIGHTINGS, Grid, Mesh, standard_weighting
from .geometry import Axis as Axis
from .plugin import Plugin


@dataclass(frozen=True)
class Quantity:
    """What an axis of a figure shows.

    Parameters
    ----------
    name
        Such as `density`.
    unit
        Such as `kg/m³`; empty where there is none.
    """

    name: str
    unit: str = ""


@dataclass(eq=False)
class Problem:
    """Data b = F(m) + ε, to be inverted by minimizing ‖F(m) − b‖² + β‖W(m − m_ref)‖².

    Give `matrix` for a linear problem, or `forward_map` and a `start` for a nonlinear one, in any consistent units.

    Parameters
    ----------
    matrix
        Data x unknowns: an array, a sparse matrix, or a SciPy or PyLops operator.
    forward_map, jacobian_map
        From a model to its data, and to its Jacobian. Without the second, finite differences serve.
    weighting
        W, or a vector for its diagonal. By default the identity.
    reference, start
        m_ref, by default zero; and the first model, by default the reference.
    true_model
        What a study makes its data from.
    bounds
        `(low, high)`: numbers, vectors or None. The range is closed if the problem is linear, and else open.
    weightings, references, starts
        Alternatives that a method chooses by name.
    data, sigma
        Measured data, which experiments without noise invert; and their standard errors, one or one a datum.
    has_known_truth
        Whether those data came from `true_model`. If not, they get no `model_error`.
    grid, mesh
        Where the unknowns lie. Give at most one.
    depth_weights
        A factor on each cell's term of the total variation.
    data_grid
        Where the data fill a grid. A sinogram's axes are `angle`, then `bin`.
    data_positions, position_unit
        Data x coordinates, for correlated noise and for maps; and their unit.
    model_quantity, data_quantity
        Names and units, for figures.
    survey
        The `Survey` of a problem that was made from a file, which tells `recommend` its bounds and methods.
    has_logarithmic_data
        Whether the data are the natural logarithms of readings. A noise's level is then a share of the readings.
    is_slow
        Whether a forward run is so dear that `recommend` should try few methods, and hold data out by the Jacobian.
    stand_in
        What this replaces, if it stands in for data that are not available.
    offset, exact_map
        Set by `linearize`: F(m) = matrix @ m + offset, against data that come from `exact_map`.

    Raises
    ------
    InputError
        Without exactly one of `matrix` and `forward_map`, for sizes that do not match, or for NaN or complex values.
    """

    matrix: Matrix = None
    _: KW_ONLY
    forward_map: Callable[[Array], Array] | None = None
    jacobian_map: Callable[[Array], Matrix] | None = None
    weighting: Matrix = None
    reference: Any = None
    start: Any = None
    true_model: Any = None
    bounds: Any = None

    weightings: Mapping[str, Matrix] = field(default_factory=dict)
    references: Mapping[str, Array] = field(default_factory=dict)
    starts: Mapping[str, Array] = field(default_factory=dict)

    data: Any = None
    sigma: Any = None
    has_known_truth: bool = False

    grid: Grid | None = None
    mesh: Mesh | None = None
    depth_weights: Any = None
    data_grid: Grid | None = None
    data_positions: Array | None = None
    position_unit: str = ""
    model_quantity: Quantity = Quantity("model")
    data_quantity: Quantity = Quantity("data")
    stand_in: str = ""
    survey: Any = field(default=None, repr=False)
    is_slow: bool = False
    has_logarithmic_data: bool = False

    offset: Array | None = None
    exact_map: Callable[[Array], Array] | None = None

    def __post_init__(self) -> None:
        if (self.matrix is None) == (self.forward_map is None):
            raise InputError("a problem needs either a `matrix` or a `forward_map`")
        if self.matrix is not None:
            self.matrix = as_matrix(self.matrix, "A")
        size = self._count_unknowns()
        self.weighting = _as_weighting(self.weighting, size)
        self.reference = (
            np.zeros(size) if self.reference is None else _as_model(self.reference, "reference", size)
        )
        self.start = self.reference if self.start is None else _as_model(self.start, "start", size)
        if self.true_model is not None:
            self.true_model = as_vector(self.true_model, "true_model", size)
        self.bounds = as_bounds(self.bounds, size)
        if self.data is not None:
            self.data = as_vector(self.data, "b", self.n_data, "data")
        if self.grid is not None and np.prod(self.grid.shape) != size:
            raise InputError(f"the grid has shape {self.grid.shape}, but the problem has {size} unknowns")
        if self.mesh is not None and len(self.mesh.cells) != size:
            raise InputError(
                f"the mesh has {len(self.mesh.cells)} cells, but the problem has {size} unknowns"
            )
        if self.depth_weights is not None:
            self.depth_weights = as_vector(self.depth_weights, "depth_weights", size)

    @cached_property
    def cells(self) -> Grid | Mesh:
        """The mesh or the grid. The unknowns of a bare matrix lie in a row, one apart."""
        return self.mesh or self.grid or Grid((Axis("index", np.arange(float(self.n_model)), ""),))

    @property
    def is_linear(self) -> bool:
        """Whether the problem has a `matrix`."""
        return self.matrix is not None

    @property
    def n_model(self) -> int:
        """The number of unknowns."""
        return len(self.reference)

    @cached_property
    def n_data(self) -> int:
        """The number of data."""
        return self.matrix.shape[0] if self.is_linear else len(self.forward(self.start))

    def forward(self, model: Array) -> Array:
        """F(`model`), in the data's unit. A model of the wrong length raises `InputError`."""
        model = np.array(model, dtype=float)  # a user's map may overwrite it, and reuse what it returns
        if model.shape != (self.n_model,):
            raise InputError(
                f"the model has shape {model.shape}, but the problem has {self.n_model} unknowns"
            )
        if self.forward_map is not None:
            return np.array(self.forward_map(model))
        predicted = self.matrix @ model
        return predicted if self.offset is None else predicted + self.offset

    def jacobian(self, model: Array) -> Matrix:
        """The derivatives of the data at `model`: a matrix or operator of data x unknowns."""
        if self.is_linear:
            return self.matrix
        model = np.array(model, dtype=float)
        if self.jacobian_map is None:
            return finite_difference_jacobian(self.forward, model, self.forward(model), self.bounds)
        matrix, fresh = self.jacobian_map(model), np.empty(0)
        # A large array is worth sparing the copy, where nobody else holds it and so could reuse it.
        is_ours = (
            isinstance(matrix, np.ndarray)
            and matrix.base is None
            and getrefcount(matrix) == getrefcount(fresh)
        )
        return matrix if is_ours or hasattr(matrix, "matvec") else deepcopy(matrix)

    def clean_data(self) -> Array:
        """The data of the true model, without noise. Raises `InputError` if there is none."""
        if self.true_model is None:
            raise InputError("this problem has no true model to make data from")
        return np.array((self.exact_map or self.forward)(self.true_model.copy()), dtype=float)

    def admits(self, model: Array) -> bool:
        """Whether `model` is inside `bounds`."""
        low, high = self.bounds
        if self.is_linear:
            return bool(((model >= low) & (model <= high)).all())
        return bool(((model > low) & (model < high)).all())

    def transformed(self) -> "Problem":
        """This problem in the terms that solvers work in. Only one from `from_pygimli` differs from itself."""
        return self

    def linearize(self) -> "Problem":
        """The linear problem of the Jacobian at the start. Its data still come from the nonlinear map."""
        if self.is_linear:
            return self
        matrix = as_matrix(self.jacobian(self.start), "the Jacobian")
        offset = self.forward(self.start) - matrix @ self.start
        nonlinear: dict[str, Any] = dict.fromkeys(("forward_map", "jacobian_map", "bounds"))
        return replace(self, matrix=matrix, offset=offset, exact_map=self.forward, **nonlinear)

    def variant(
        self, weighting: str | None = None, reference: str | None = None, start: str | None = None
    ) -> "Problem":
        """This problem with the named `weighting`, `reference` or `start`. An unknown name raises `InputError`."""
        changes: dict[str, Any] = {}
        weightings = dict.fromkeys(STANDARD_WEIGHTINGS) | dict(self.weightings)
        if weighting in STANDARD_WEIGHTINGS and weighting not in self.weightings:
            weightings[weighting] = standard_weighting(self.cells, weighting)
        for part, name, choices in (
            ("weighting", weighting, weightings),
            ("reference", reference, self.references),
            ("start", start, self.starts),
        ):
            if name is not None and name not in choices:
                raise InputError(unknown_name(part, name, choices))
            if name is not None:
                changes[part] = choices[name]
        return replace(self, **changes) if changes else self

    def _count_unknowns(self) -> int:
        if self.matrix is not None:
            return self.matrix.shape[1]
        for model in (self.start, self.reference, self.true_model):
            if model is not None and np.ndim(model) > 0:
                return np.size(model)
        raise InputError("a nonlinear problem needs a `start`, which gives the number of unknowns")


def _as_model(values: Any, name: str, size: int) -> Array:
    return np.full(size, as_real(values, name)) if np.ndim(values) == 0 else as_vector(values, name, size)


def _as_weighting(values: Any, size: int) -> Matrix:
    if values is None:
        return sparse.eye_array(size, format="csr")
    if len(getattr(values, "shape", None) or np.shape(values)) == 1:
        return sparse.diags_array(as_vector(values, "weighting", size), format="csr")
    weighting = as_matrix(values, "weighting")
    if weighting.shape[1] != size:
        raise InputError(f"weighting has {weighting.shape[1]} columns, but the problem has {size} unknowns")
    return weighting


class ProblemFactory(Plugin):
    """A plug-in that builds a problem from its options. Define `build`.

    Attributes
    ----------
    jacobian_tolerance
        How near finite differences must come to the Jacobian, in `regbench check`.
    cell_options
        The options that count cells, and leave the survey as it is.
    """

    kind: ClassVar[str] = "problem"

    jacobian_tolerance: ClassVar[float] = 1e-5

    cell_options: ClassVar[tuple[str, ...]] = ()

    linearized: bool = False
    """Invert the Jacobian at the start, against data from the nonlinear map."""

    @abstractmethod
    def build(self) -> Problem:
        """The problem. Every job builds it anew, so seed anything random."""

    def make(self) -> Problem:
        """The problem as a study meets it: built, and linearized if asked."""
        problem = self.build().transformed()
        return problem.linearize() if self.linearized else problem

    def build_finer(self, factor: int) -> Problem | None:
        """The same survey over finer cells, on which a study with `refine` makes its data.

        Parameters
        ----------
        factor
            Into how many each cell is split along each axis. By default it multiplies the `cell_options`.

        Returns
        -------
        Problem or None
            None if there is no discretization to refine.
        """
        finer = {option: factor * getattr(self, option) for option in self.cell_options}
        return self.model_copy(update=finer).build() if finer else None

    def for_drawn_truths(self) -> Self:
        """This plug-in with options under which only the data depend on the true model."""
        return self

    def data_files(self) -> list[Path]:
        """The files that `build` reads, so that a change in one reruns its jobs."""
        return [value for _, value in self if isinstance(value, Path)]
