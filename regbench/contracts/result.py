"""What a solve returns."""

from dataclasses import dataclass, field, fields
from enum import StrEnum

from ..linalg.arrays import Array

Table = dict[str, Array]  # columns of one length


class Status(StrEnum):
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
    """One solve. What is unknown is None. Misfits and norms are norms, not squares."""

    status: str
    model: Array | None = field(default=None, repr=False)  # None only with status `error`
    message: str | None = None  # the cause of an `error`
    misfit: float | None = None
    true_misfit: float | None = None
    nominal_misfit: float | None = None  # σ√N, the noise norm that the stated errors imply
    data_norm: float | None = None
    linearized_data_norm: float | None = None  # ‖b − F(m₀) + J m₀‖, for a linearized problem
    uncorrelated_noise_norm: float | None = None
    correlated_noise_norm: float | None = None
    nonlinear_misfit: float | None = None
    model_norm: float | None = None
    true_model_norm: float | None = None
    model_error: float | None = None
    start_error: float | None = None
    best_error: float | None = None
    beta: float | None = None
    iterations: float | None = None  # fractional where the discrepancy principle takes part of a step
    freedom: float | None = None  # the trace of the influence matrix, where the solver knows it
    flops: float | None = None
    forward_count: int | None = None
    sensitivity_count: int | None = None
    inversion_count: int | None = None
    seconds: float | None = None
    extras: dict[str, float] = field(default_factory=dict, repr=False)  # a plug-in's own columns
    history: list[Iteration] = field(default_factory=list, repr=False)
    # Kept only for the draws that ask for details.
    curves: dict[str, Table] = field(default_factory=dict, repr=False)
    iterates: list[Array] = field(default_factory=list, repr=False)
    loss_scale: float | None = field(default=None, repr=False)  # such as the threshold of `huber`
    # With `appraise`: a 90% interval for each unknown's true value, and the diagonal of the resolution matrix.
    low: Array | None = field(default=None, repr=False)
    high: Array | None = field(default=None, repr=False)
    resolution: Array | None = field(default=None, repr=False)
    coverage: float | None = field(
        default=None, repr=False
    )  # the share of true values inside their intervals
    interval_width: float | None = field(default=None, repr=False)  # ‖high − low‖ / 2 over the truth's norm


SCALAR_FIELDS = tuple(entry.name for entry in fields(Result) if entry.repr)
