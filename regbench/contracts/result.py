"""What a solve returns."""

from dataclasses import dataclass, field, fields
from enum import StrEnum

from ..linalg.arrays import Array

Table = dict[str, Array]  # columns of one length


class Status(StrEnum):
    """How a solve ended. Each member equals its name in lower case.

    Attributes
    ----------
    OK
        The rule made its choice, and the result passed every check.
    BOUNDARY
        The rule's choice is at an end of the family, or its criterion is flat.
    NO_CORNER
        The L-curve has no corner.
    TARGET_UNREACHABLE
        No model fits the data as closely as the stated errors ask.
    OFF_TARGET
        The solver stopped away from the misfit that the rule aims at.
    MAX_ITERATIONS
        A cap on iterations came first.
    DIVERGED
        The solver could not go on, or ended worse than it began.
    TIMEOUT
        The solver's `time_limit` passed. The model is the last good one.
    ERROR
        The solve raised an exception. There is a `message`, and no model.
    """

    OK = "ok"
    BOUNDARY = "boundary"
    NO_CORNER = "no_corner"
    TARGET_UNREACHABLE = "target_unreachable"
    OFF_TARGET = "off_target"
    MAX_ITERATIONS = "max_iterations"
    DIVERGED = "diverged"
    TIMEOUT = "timeout"
    ERROR = "error"


@dataclass(frozen=True)
class Iteration:
    """One accepted step of a nonlinear inversion. Iteration 0 is the start."""

    iteration: int
    beta: float | None
    misfit: float
    linearized_misfit: float | None
    model_norm: float
    linearized_objective: float | None  # over σ², where σ is known
    degrees_of_freedom: int | None  # of the χ² law of that objective
    flops: float
    forward_count: int
    sensitivity_count: int
    inversion_count: int


@dataclass(eq=False)
class Result:
    """One solve. What is unknown is None.

    Misfits and norms are norms, not squares. Misfits are in the data's unit, or in units of σ after whitening.

    Parameters
    ----------
    status, message
        How it ended, as a value of `Status`; and the cause of an `error`.
    model
        The solution, in the model's unit. None only with status `error`.
    misfit, nominal_misfit, data_norm
        ‖F(m) − b‖; σ√N, the noise norm that the stated errors imply; and ‖b‖.
    true_misfit, uncorrelated_noise_norm, correlated_noise_norm
        ‖ε‖, and the norms of its parts.
    linearized_data_norm, nonlinear_misfit
        For a linearized problem: ‖b − F(m₀) + J m₀‖, and the misfit under the nonlinear map.
    model_norm, true_model_norm
        ‖W(m − m_ref)‖ of the solution, and of the truth.
    model_error, start_error, best_error
        ‖m − m_true‖ / ‖m_true‖; the same at the start; and the least that the solver offers.
    beta, iterations
        The rule's choice. Iterations are fractional where the discrepancy principle takes part of a step.
    freedom
        The trace of the influence matrix, where the solver knows it.
    flops, forward_count, sensitivity_count, inversion_count
        What the solve would cost alone: operations, forward runs, Jacobians and linear problems.
    seconds
        Its time, with shared work spread over the draws.
    extras
        A plug-in's own columns.
    history
        A row for each accepted step of a nonlinear inversion.
    curves, iterates
        The rule's criterion, and the models on the way. `solve` keeps them, and a study for its first draw.
    loss_scale
        The unit of a robust loss, such as the threshold of `huber`.
    low, high, resolution
        With `appraise`: a 90% interval for each unknown's true value, and the diagonal of the resolution matrix.
    coverage, interval_width
        With a true model too: the share of its values inside their intervals, and ‖high − low‖ / 2 over its norm.
    """

    status: str
    model: Array | None = field(default=None, repr=False)
    message: str | None = None
    misfit: float | None = None
    true_misfit: float | None = None
    nominal_misfit: float | None = None
    data_norm: float | None = None
    linearized_data_norm: float | None = None
    uncorrelated_noise_norm: float | None = None
    correlated_noise_norm: float | None = None
    nonlinear_misfit: float | None = None
    model_norm: float | None = None
    true_model_norm: float | None = None
    model_error: float | None = None
    start_error: float | None = None
    best_error: float | None = None
    beta: float | None = None
    iterations: float | None = None
    freedom: float | None = None
    flops: float | None = None
    forward_count: int | None = None
    sensitivity_count: int | None = None
    inversion_count: int | None = None
    seconds: float | None = None
    extras: dict[str, float] = field(default_factory=dict, repr=False)
    history: list[Iteration] = field(default_factory=list, repr=False)
    curves: dict[str, Table] = field(default_factory=dict, repr=False)
    iterates: list[Array] = field(default_factory=list, repr=False)
    loss_scale: float | None = field(default=None, repr=False)
    low: Array | None = field(default=None, repr=False)
    high: Array | None = field(default=None, repr=False)
    resolution: Array | None = field(default=None, repr=False)
    coverage: float | None = field(default=None, repr=False)
    interval_width: float | None = field(default=None, repr=False)


SCALAR_FIELDS = tuple(entry.name for entry in fields(Result) if entry.repr)
