"""Gives results their intervals and their resolution."""

from functools import cached_property

import numpy as np

from ...contracts.frame import Frame
from ...contracts.objective import Objective
from ...contracts.result import Result
from ...linalg.arrays import Array, Matrix, as_matrix
from ...linalg.cost import Bill
from ...linalg.operator import Operator
from ..outer.local import local_quadratic
from ..runs import Run
from .exact import ExactInference
from .inference import MAX_EXACT_SIDE, infer, is_small, originals, row_marks, without_outliers
from .posterior import Posterior
from .resolution import ExactResolution, ProbedResolution
from .sampled import SampledInference


class Linearization:
    """A whitened sensitivity, with the work on it that draws and rules share."""

    def __init__(self, frame: Frame, matrix: Matrix, sensors: Array | None = None) -> None:
        self._problem, self._sensors = frame.problem, sensors
        self.operator = Operator(as_matrix(matrix, "the Jacobian"), frame.scale)
        self._marks = row_marks(self.operator)
        self._last: tuple[Array, float | None, Posterior] | None = None

    @cached_property
    def _inference(self) -> ExactInference | SampledInference:
        return infer(self._problem, self.operator, np.ones(self.operator.shape[0], bool), self._sensors)

    def posterior(self, data: Array, sigma: float | None) -> Posterior:
        if self._last is None or self._last[1] != sigma or not np.array_equal(self._last[0], data):
            kept = originals(self._marks, data) == np.arange(len(data))
            inference = (
                self._inference if kept.all() else infer(self._problem, self.operator, kept, self._sensors)
            )
            self._last = data, sigma, inference.posterior(data[kept], sigma)
        return self._last[2]

    @cached_property
    def plain_resolution(self) -> ExactResolution | ProbedResolution:
        return self.resolution(self._problem.weighting, 1.0, np.ones(self._problem.n_model, bool))

    def resolution(
        self, weighting: Matrix, data_weights: Array | float, free: Array
    ) -> ExactResolution | ProbedResolution:
        scale = np.ones(self.operator.shape[0]) if self.operator.scale is None else self.operator.scale
        operator = Operator(self.operator.matrix, scale * np.sqrt(data_weights))
        if is_small(*operator.shape, 2 * MAX_EXACT_SIDE):
            return ExactResolution(operator, weighting, free)
        return ProbedResolution(operator, weighting, free, self._problem.cells)


class Appraiser:
    """For the results of one frame. Nobody is charged for its work."""

    def __init__(self, frame: Frame, objective: Objective) -> None:
        self._frame, self._objective = frame, objective

    @cached_property
    def _linear(self) -> Linearization:
        return Linearization(self._frame, self._frame.problem.matrix)

    def appraise(self, run: Run, result: Result, raise_errors: bool) -> None:
        if result.model is None:
            return
        try:
            with Bill():
                self._appraise(run, result, result.model)
        except Exception as error:  # the solve itself stands
            if raise_errors:
                raise
            result.message = result.message or f"no appraisal: {type(error).__name__}: {error}"
        truth = run.true_model
        if truth is not None and result.low is not None and result.high is not None:
            result.coverage = float(np.mean((result.low <= truth) & (truth <= result.high)))
            if truth.any():
                result.interval_width = float(
                    np.linalg.norm(result.high - result.low) / 2 / np.linalg.norm(truth)
                )

    def _appraise(self, run: Run, result: Result, model: Array) -> None:
        frame, problem, objective = self._frame, self._frame.problem, self._objective
        reference = frame.reference(run.draw)
        residual = frame.whiten(run.draw.data - problem.forward(model))
        if not np.isfinite(residual).all():  # a diverged model, at which nothing can be linearized
            return
        if problem.is_linear:
            linear, data = self._linear, frame.whiten(run.draw.data - problem.forward(reference))
        else:
            linear = Linearization(frame, problem.jacobian(model))
            data = residual + linear.operator.apply((model - reference)[None])[0]
        tamed = data if objective.loss is None else data - residual + without_outliers(residual)
        posterior = linear.posterior(tamed, frame.sigma(run.draw))
        bounds = objective.bounds or (-np.inf, np.inf)
        low, high = np.clip(reference + posterior.interval(model - reference), *bounds)
        if not problem.is_linear:
            low, high = np.clip([low, high], *problem.bounds)
        result.low, result.high = np.minimum(low, model), np.maximum(high, model)

        if objective.departures:
            local = local_quadratic(problem, objective, result, reference, residual)
            if not local.free.any():
                result.resolution = np.zeros(len(model))
                return
            held = linear.operator.apply(((model - reference) * ~local.free)[None])[0]
            data, residual = np.sqrt(local.data_weights) * [data - held, residual]
            resolution, beta = linear.resolution(*local), result.beta
        else:
            resolution, beta = linear.plain_resolution, _tikhonov_beta(result, problem.is_linear)
        result.resolution = resolution.diagonal(data, residual, beta)
        if run.detailed and isinstance(resolution, ExactResolution):
            picard = resolution.picard(data)
            result.curves["picard"] = picard | {"noise": np.full_like(picard["coefficient"], posterior.noise)}


def _tikhonov_beta(result: Result, is_linear: bool) -> float | None:
    """A β that acts in a subspace is not all of the regularization."""
    return result.beta if not is_linear or result.iterations is None else None
