"""The contract of a rival: another library's whole inversion, with its own choice of regularization."""

from abc import abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np
from pydantic import PositiveFloat
from scipy import sparse

from ...errors import InputError
from ...linalg.arrays import Array, as_matrix
from ...linalg.differences import finite_difference_jacobian
from ...linalg.operator import Operator
from ...linalg.system import System
from ..draws import Draw
from ..frame import Frame
from ..objective import Objective
from ..problem import Problem
from ..result import Status
from ..rule import Rule
from ..solver import Solver
from .loading import TITLES, load

MAX_ENTRIES = 50_000_000  # of the dense matrix that every rival is handed


class RivalCase:
    """One draw as a rival gets it: whitened, and without its truth. It counts a nonlinear map's runs."""

    def __init__(self, frame: Frame, draw: Draw, objective: Objective, tells_sigma: bool) -> None:
        self._frame, self._problem = frame, frame.problem
        problem = frame.problem
        self.is_linear, self.cells, self.depth_weights = (
            problem.is_linear,
            problem.cells,
            problem.depth_weights,
        )
        self.data = frame.whiten(draw.data - (0.0 if problem.offset is None else problem.offset))
        self.sigma = (frame.sigma(draw) if tells_sigma else None) or np.nan  # of every datum
        self.reference = frame.reference(draw).copy()
        self.penalty = None if objective.penalty is None else objective.penalty.name
        self.low, self.high = _closed_range(problem, objective)
        self.is_bounded = bool(np.isfinite([self.low, self.high]).any())
        self.start = np.clip(self.reference if self.is_linear else problem.start, self.low, self.high)
        self.forward_count = self.sensitivity_count = 0

    @cached_property
    def weighting(self) -> sparse.csr_array:
        matrix = self._problem.weighting
        return sparse.csr_array(matrix if sparse.issparse(matrix) else Operator(matrix).dense())

    @cached_property
    def matrix(self) -> Array:
        """Of a linear problem."""
        return np.array(Operator(self._problem.matrix, self._frame.scale).dense())

    def standard_form(self) -> System:
        """Of a linear problem, for a library that knows no weighting."""
        return self._frame.system(self._problem.matrix)

    def forward(self, model: Array) -> Array:
        if self.is_linear:
            return self.matrix @ model
        self.forward_count += 1
        return self._frame.whiten(self._problem.forward(model))

    def jacobian(self, model: Array) -> Array:
        if self.is_linear:
            return self.matrix
        self.sensitivity_count += 1
        if self._problem.jacobian_map is None:
            return finite_difference_jacobian(self.forward, model, self.forward(model), self._problem.bounds)
        return Operator(as_matrix(self._problem.jacobian(model), "the Jacobian"), self._frame.scale).dense()


@dataclass(frozen=True, eq=False)
class RivalAnswer:
    """What the library came to."""

    model: Array
    status: Status = Status.OK
    beta: float | None = None  # of ‖F(m) − b‖² + β‖W(m − m_ref)‖², if that was its objective
    iterations: int | None = None
    aims_at_noise: bool = False  # whether `ok` claims a misfit of at most σ√N


class Rival(Solver):
    """A plug-in that hands a draw to another library. Its only rule is `own`."""

    default_rule: ClassVar[str] = "own"
    needs_sigma: ClassVar[bool] = False
    library: ClassVar[str]  # the module to import
    takes_nonlinear: ClassVar[bool] = False
    takes_bounds: ClassVar[bool] = False
    penalties: ClassVar[tuple[str, ...]] = ()  # beside the quadratic

    own_weighting: bool | None = None
    """Regularize as the library does by default, not by the problem's W. Unless set: where W is the identity."""

    time_limit: PositiveFloat = 600
    """Seconds after which a draw ends with status `timeout` and its start."""

    @abstractmethod
    def invert(self, case: RivalCase) -> RivalAnswer: ...

    def takes_weighting(self, case: RivalCase) -> bool:
        if self.own_weighting is not None:
            return not self.own_weighting
        rows, columns = case.weighting.shape
        return rows != columns or (case.weighting != sparse.eye_array(rows)).nnz > 0

    def rule_obstacle(self, rule: Rule) -> str | None:
        if rule.name == self.default_rule:
            return None
        return f"{self.name} chooses its own regularization; name no rule, or `{self.default_rule}`"

    def outer_obstacle(self, objective: Objective) -> str | None:
        rest = Objective(
            None
            if objective.penalty is None or objective.penalty.name in self.penalties
            else objective.penalty,
            objective.loss,
            None if self.takes_bounds else objective.bounds,
        )
        return super().outer_obstacle(rest) if rest.departures else None

    def problem_obstacle(self, problem: Problem) -> str | None:
        try:
            load(self.library, "rivals")
        except InputError as error:
            return str(error)
        if not (problem.is_linear or self.takes_nonlinear):
            return f"{self.name} takes only linear problems; give the problem `linearized: true`"
        if problem.n_data * problem.n_model > MAX_ENTRIES:
            return f"{TITLES[self.library]} is handed a dense matrix, of at most {MAX_ENTRIES:,} entries"
        return None


def _closed_range(problem: Problem, objective: Objective) -> tuple[Array, Array]:
    """A nonlinear problem's own range is open, so its ends move in by a hair."""
    low, high = objective.bounds or (np.full(problem.n_model, end) for end in (-np.inf, np.inf))
    if problem.is_linear:
        return low, high
    first, last = (
        np.where(np.isfinite(end), (1 - 1e-6) * end + 1e-6 * problem.start, end) for end in problem.bounds
    )
    return np.maximum(low, first), np.minimum(high, last)
