"""Gives results their intervals and their resolution."""

from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from ...contracts.frame import Frame
from ...contracts.objective import Objective
from ...contracts.result import Result, Table
from ...linalg.arrays import Array, Matrix, as_matrix
from ...linalg.cost import Bill, Shared
from ...linalg.operator import Operator, row_marks
from ...linalg.system import System
from ...linalg.weighting import Weighting
from ..outer.local import LocalQuadratic, local_quadratic
from ..outer.reweighted import Bands, Reweighted
from ..outer.terms import Terms
from ..runs import Run
from .exact import ExactInference
from .inference import MAX_EXACT_SIDE, infer, is_small, originals, without_outliers
from .posterior import Posterior
from .resolution import ExactResolution, ProbedResolution
from .sampled import SampledInference


class Linearization:
    """A whitened sensitivity, with the work on it that draws and rules share."""

    def __init__(self, frame: Frame, matrix: Matrix, sensors: Array | None = None) -> None:
        self._frame, self._problem, self._sensors = frame, frame.problem, sensors
        self.operator = Operator(as_matrix(matrix, "the Jacobian"), frame.scale)
        self.has_exact_resolution = is_small(*self.operator.shape, 2 * MAX_EXACT_SIDE)
        self._marks = row_marks(self.operator)
        self._last: tuple[Array, float | None, Posterior] | None = None

    @cached_property
    def _inference(self) -> ExactInference | SampledInference:
        return infer(self._problem, self.operator, np.ones(self.operator.shape[0], bool), self._sensors)

    def posterior(self, data: Array, sigma: float | None) -> Posterior:
        if self._last is None or self._last[1] != sigma or not np.array_equal(self._last[0], data):
            kept = originals(self._marks, data) == np.arange(len(data))
            own = self._inference if kept.all() else infer(self._problem, self.operator, kept, self._sensors)
            self._last = data, sigma, own.posterior(data[kept], sigma)
        return self._last[2]

    @cached_property
    def plain_resolution(self) -> ExactResolution | ProbedResolution:
        if self.has_exact_resolution:
            return ExactResolution(System(self.operator, self._frame.weighting))
        problem = self._problem
        return ProbedResolution(
            self.operator, problem.weighting, np.ones(problem.n_model, bool), problem.cells
        )

    def resolution(self, local: LocalQuadratic) -> ExactResolution | ProbedResolution:
        operator = Operator(self.operator.matrix, self._frame.whiten(np.sqrt(local.data_weights)))
        if not self.has_exact_resolution:
            return ProbedResolution(operator, local.weighting, local.free, self._problem.cells)
        terms = Terms(replace(self._problem, weighting=local.weighting), None)
        weighting: Shared[Weighting] = Shared(
            partial(Reweighted, Bands(terms), np.ones(terms.count), ~local.free)
        )
        return ExactResolution(System(operator, weighting))


class Appraisal:
    """Of one result, on the problem as it is linearized there. A linear problem may bring its own `linear`."""

    def __init__(
        self, run: Run, objective: Objective, result: Result, linear: Linearization | None = None
    ) -> None:
        assert result.model is not None
        self._run, self._objective, self._result, self._model = run, objective, result, result.model
        frame, problem = run.frame, run.frame.problem
        self.reference = frame.reference(run.draw)
        self.residual = frame.whiten(run.draw.data - problem.forward(self._model))
        self.linear = linear or Linearization(frame, problem.jacobian(self._model))
        if problem.is_linear:  # the same for every rule, to the last bit
            self._data = frame.whiten(run.draw.data - problem.forward(self.reference))
        else:
            self._data = self.residual + self.linear.operator.apply((self._model - self.reference)[None])[0]

    @cached_property
    def posterior(self) -> Posterior:
        data = self._data
        if self._objective.loss is not None:
            data = data - self.residual + without_outliers(self.residual)
        return self.linear.posterior(data, self._run.frame.sigma(self._run.draw))

    def interval(self, posterior: Posterior) -> tuple[Array, Array]:
        problem, model = self._run.frame.problem, self._model
        ends = self.reference + posterior.interval(model - self.reference)
        if (bounds := self._objective.bounds) is not None:
            # Clipping alone would leave no width where the posterior lies mostly beyond a bound.
            down, up = self.reference + posterior.reach(*(end - self.reference for end in bounds))
            ends = np.clip([np.minimum(ends[0], down), np.maximum(ends[1], up)], *bounds)
        low, high = ends if problem.is_linear else np.clip(ends, *problem.bounds)
        return np.minimum(low, model), np.maximum(high, model)

    def resolution(self) -> Array:
        result, problem = self._result, self._run.frame.problem
        if not self._objective.departures:
            # A β that acts in a subspace is not all of the regularization.
            beta = None if problem.is_linear and result.iterations is not None else result.beta
            return self.linear.plain_resolution.diagonal(self._data, self.residual, beta)
        local = local_quadratic(problem, self._objective, result, self.reference, self.residual)
        if not local.free.any():
            return np.zeros(problem.n_model)
        held = self.linear.operator.apply(((self._model - self.reference) * ~local.free)[None])[0]
        data, residual = np.sqrt(local.data_weights) * [self._data - held, self.residual]
        return self.linear.resolution(local).diagonal(data, residual, result.beta)

    def plain_resolution(self) -> Array:
        """That of the problem's own W at the same misfit: what the data resolve, whatever the method."""
        return self.linear.plain_resolution.alike(self._data, self.residual)

    def picard(self) -> Table | None:
        if not self.linear.has_exact_resolution or self._objective.penalty is not None:
            return None
        assert isinstance(self.linear.plain_resolution, ExactResolution)
        table = self.linear.plain_resolution.picard(self._data)
        return table | {"noise": np.full_like(table["coefficient"], self.posterior.noise)}


class Appraiser:
    """For the results of one frame. Nobody is charged for its work."""

    def __init__(self, frame: Frame, objective: Objective) -> None:
        self._frame, self._objective = frame, objective

    @cached_property
    def _linear(self) -> Linearization | None:
        problem = self._frame.problem
        return Linearization(self._frame, problem.matrix) if problem.is_linear else None

    def appraise(self, run: Run, result: Result, raise_errors: bool) -> None:
        if result.model is None or not np.isfinite(result.misfit or 0):
            return
        try:
            with Bill():
                appraisal = Appraisal(run, self._objective, result, self._linear)
                low, high = appraisal.interval(appraisal.posterior)
                result.low, result.high, result.resolution = low, high, appraisal.resolution()
                if run.detailed and (picard := appraisal.picard()):
                    result.curves["picard"] = picard
        except Exception as error:  # the solve itself stands
            if raise_errors:
                raise
            result.message = result.message or f"no appraisal: {type(error).__name__}: {error}"
            return
        if (truth := run.true_model) is not None:
            result.coverage = float(np.mean((low <= truth) & (truth <= high)))
            if truth.any():
                result.interval_width = float(np.linalg.norm(high - low) / 2 / np.linalg.norm(truth))
