"""The contract of a nonlinear solver, and what it sees: a forward map and sensitivities that count their use."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from pydantic import PositiveFloat
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, aslinearoperator

from ..errors import InputError
from ..linalg.arrays import Array, Matrix, as_matrix
from ..linalg.cost import Bill, Shared
from ..linalg.differences import Differences, Scales
from ..linalg.operator import Operator
from ..linalg.system import System
from ..linalg.weighting import factor_weighting
from .draws import Draw
from .family import Candidates, Choice
from .frame import Frame
from .result import Iteration, Status
from .rule import Known, Rule
from .solver import LinearSolver, Prepared, Solver


class Diverged(Exception):
    """The inversion cannot go on from its current model."""


@dataclass(frozen=True, eq=False)
class Point:
    """A model whose forward map has been run."""

    model: Array
    predicted: Array
    residual: Array  # b − F(m), whitened
    misfit: float
    model_norm: float

    @property
    def roots(self) -> tuple[float, float]:
        """Of the loss and of the penalty."""
        return self.misfit, self.model_norm

    def objective(self, beta: float | None) -> float:
        """Without a β, the loss alone."""
        loss, penalty = self.roots
        return loss**2 + (beta or 0.0) * penalty**2


class Sensitivity:
    """A whitened Jacobian, or a stand-in for one. It is factored once, however often it is used."""

    def __init__(self, frame: Frame, matrix: Matrix, runs: int = 0, scales: Scales | None = None) -> None:
        """`runs` of the forward map went into it, if it comes from finite differences, which found `scales`."""
        self.matrix, self.runs, self.scales = matrix, runs, scales
        self.system = frame.system(matrix, whitened=True)
        self._prepared: list[tuple[LinearSolver, Shared[Prepared]]] = []

    def prepared(self, solver: LinearSolver) -> Prepared:
        shared = next((shared for other, shared in self._prepared if other == solver), None)
        if shared is None:
            shared = Shared(partial(solver.prepare, self.system))
            self._prepared.append((solver, shared))
        return shared.get()


class Inversion:
    """One draw's nonlinear inversion, which a solver moves by the methods here. They count the work.

    regbench makes it. A *point* has a `model`, its `predicted` data, whitened `residual`, `misfit` and `model_norm`.

    Parameters
    ----------
    frame, draw
        The whitened problem, and the data.
    check_time, bill
        What enforces the time limit, and what counts flops.
    at_start
        Holds the first sensitivity once any draw has made it.
    detailed
        Whether to keep the model of every step.

    Attributes
    ----------
    current, beta
        The last point that the solver accepted, and its β.
    reference, weighting
        m_ref and W.
    history
        A row for each accepted step.
    """

    current: Point

    def __init__(
        self,
        frame: Frame,
        draw: Draw,
        check_time: Callable[[], None],
        bill: Bill,
        at_start: list[Sensitivity],
        detailed: bool,
    ) -> None:
        self._frame, self._problem = frame, frame.problem
        self._data, self._sigma = draw.data, frame.sigma(draw)
        self._check_time, self._bill, self._at_start = check_time, bill, at_start
        self._detailed = detailed
        self._latest: tuple[Point, Sensitivity] | None = None
        self.reference = frame.reference(draw).copy()
        self.weighting = self._problem.weighting
        self.is_linear = self._problem.is_linear
        self.regularized = frame.regularized  # the unknowns that W acts on
        self.n_data = len(self._data)
        self.data_norm = float(np.linalg.norm(frame.whiten(self._data)))
        self.forward_count = self.sensitivity_count = self.inversion_count = 0
        self.history: list[Iteration] = []
        self.iterates: list[Array] = []
        self.accepted: list[Point] = []
        self.beta: float | None = None
        self.last_choice: Choice | None = None  # for figures; a solver may set it

    @cached_property
    def start(self) -> Point:
        """The first point. Raises `InputError` if it is outside the bounds, or the map has no value there."""
        model = self._first_model()
        if not self._problem.admits(model):
            low, high = (np.broadcast_to(end, len(model)) for end in self._problem.bounds)
            index = np.argmin((low < model) & (model < high))
            raise InputError(
                f"the start must lie between {low[index]:g} and {high[index]:g}, but is {model[index]:g} "
                f"at index {index}"
            )
        point = self._point(model, self._forward(model))
        if point is None:
            raise InputError("the forward map gives NaN or infinity at the start")
        return point

    def evaluate(self, model: Array) -> Point | None:
        """Run the forward map. None if `model` is outside the physical range, or the map has no value there."""
        model = np.array(model, dtype=float)
        if not self._problem.admits(model):
            return None
        try:
            return self._point(model, self._forward(model))
        except (ArithmeticError, ValueError):
            return None

    def accept(self, point: Point, beta: float | None = None, sensitivity: Sensitivity | None = None) -> None:
        """Make `point` the current one. `beta` and `sensitivity` are those of the linear problem that led to it."""
        linearized = objective = freedom = None
        if sensitivity is not None:
            predicted = sensitivity.matrix @ (point.model - self.current.model)
            linearized = float(np.linalg.norm(self.current.residual - predicted))
            if beta is not None:
                objective = (linearized**2 + beta * point.model_norm**2) / (self._sigma or 1.0) ** 2
                freedom = self.n_data - sensitivity.system.null_dimension
        counts = self.forward_count, self.sensitivity_count, self.inversion_count
        fit = beta, point.misfit, linearized, point.model_norm, objective, freedom
        row = Iteration(len(self.history), *fit, self._bill.total().flops, *counts)
        self.current, self.beta = point, beta
        self.history.append(row)
        self.accepted.append(point)
        if self._detailed:
            self.iterates.append(point.model)

    def sensitivity(self) -> Sensitivity:
        """The Jacobian at the current model. Asking again before the model moves is free."""
        if self._latest is None or self._latest[0] is not self.current:
            self._check_time()
            self.sensitivity_count += 1
            at_start = self.current is self.start
            sensitivity = self._at_start[0] if at_start and self._at_start else self._differentiate()
            # An operator may read state of the forward map's, which the next draw would find changed.
            if at_start and (self.is_linear or sensitivity.system.operator.is_stored):
                self._at_start[:] = [sensitivity]
            self.forward_count += sensitivity.runs
            self._latest = self.current, sensitivity
        return self._latest[1]

    @property
    def null_dimension(self) -> int:
        """Of W, as far as the last sensitivity sees it."""
        return 0 if self._latest is None else self._latest[1].system.null_dimension

    def approximate(self, matrix: Matrix) -> Sensitivity:
        """A whitened `matrix` that a solver has made to serve as a sensitivity."""
        return Sensitivity(self._frame, matrix)

    def linearize(
        self, solver: LinearSolver, sensitivity: Sensitivity, residual: Array | None = None
    ) -> Candidates:
        """The solutions of J m = b − F(mₖ) + J mₖ: for the next model, not the step (Haber 1997, eq. 7.23).

        `solver` offers them, with `sensitivity` as J. A `residual` stands in for b − F(mₖ).
        """
        unexplained = self._unexplained(sensitivity, residual)
        return sensitivity.prepared(solver)([sensitivity.system.right_side(unexplained, self.reference)])[0]

    def linear_steps(self, solver: LinearSolver, matrix: Matrix, data: Array) -> Candidates:
        """What `solver` offers for `matrix` · step = `data`, regularized by the plain length of the step."""
        self._check_time()
        self.inversion_count += 1
        identity = Shared(partial(factor_weighting, sparse.eye_array(matrix.shape[1], format="csr")))
        system = System(Operator(matrix), identity, self._frame.layout)
        return solver.prepare(system)([system.right_side(data, np.zeros(matrix.shape[1]))])[0]

    def _first_model(self) -> Array:
        return self._problem.start.copy()

    def _unexplained(self, sensitivity: Sensitivity, residual: Array | None) -> Array:
        """The data of one more linear problem, less those of the reference."""
        self._check_time()
        self.inversion_count += 1
        explained = sensitivity.system.operator.apply((self.current.model - self.reference)[None])[0]
        return (self.current.residual if residual is None else residual) + explained

    def _forward(self, model: Array) -> Array:
        self._check_time()
        self.forward_count += 1
        with np.errstate(all="ignore"):
            return self._problem.forward(model)

    def _point(self, model: Array, predicted: Array) -> Point | None:
        if predicted.shape != self._data.shape or np.iscomplexobj(predicted):
            raise InputError(
                f"the forward map gives {predicted.dtype} values of shape {predicted.shape}, "
                f"but the data are {self.n_data} real numbers"
            )
        with np.errstate(all="ignore"):
            residual = self._frame.whiten(self._data - predicted)
            misfit, norm = float(np.linalg.norm(residual)), self._frame.model_norm(model, self.reference)
        return Point(model, predicted, residual, misfit, norm) if misfit + norm < 1e150 else None

    def _differentiate(self) -> Sensitivity:
        problem, model, scale = self._problem, self.current.model, self._frame.scale
        runs, scales = 0, None
        with np.errstate(all="ignore"):
            if self.is_linear or problem.jacobian_map:
                matrix = problem.jacobian(model)
            else:
                earlier = (
                    None if self._latest is None or self.current is self.start else self._latest[1].scales
                )
                found = Differences(problem.forward, model, self.current.predicted, problem.bounds, earlier)
                matrix, runs, scales = found.jacobian, found.runs, found.scales
        if np.shape(matrix) != (self.n_data, len(model)):
            raise InputError(f"the Jacobian has shape {np.shape(matrix)}, not {(self.n_data, len(model))}")
        try:
            matrix = as_matrix(matrix, "the Jacobian")
            if not self.is_linear and _is_zero(matrix):
                raise InputError(
                    "the Jacobian is all zero at the start, so no step can be found; check the forward map "
                    "and its Jacobian, or start elsewhere"
                )
        except InputError:
            if self.current is self.start:
                raise
            raise Diverged from None
        if scale is not None:
            weights = sparse.diags_array(scale)
            matrix = (aslinearoperator(weights) if isinstance(matrix, LinearOperator) else weights) @ matrix
        return Sensitivity(self._frame, matrix, runs, scales)


def _is_zero(matrix: Matrix) -> bool:
    if isinstance(matrix, LinearOperator):
        return not (matrix @ np.random.default_rng(0).standard_normal(matrix.shape[1])).any()
    return not (matrix.data if sparse.issparse(matrix) else matrix).any()


class NonlinearSolver(Solver):
    """A plug-in that repeats: linearize, hand the linear problem to a linear solver, control the step."""

    time_limit: PositiveFloat = 600
    """Seconds after which a draw ends with status `timeout` and its last good model."""

    @abstractmethod
    def invert(self, inversion: Inversion, rule: Rule, known: Known) -> Status:
        """Move an inversion to its solution.

        Parameters
        ----------
        inversion
            Its `accept` takes each new point.
        rule, known
            The rule for each linear problem, and what it may be told.

        Returns
        -------
        Status
            How that ended. regbench checks it against the result.
        """
