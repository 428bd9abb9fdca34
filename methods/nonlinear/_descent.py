"""The Gauss-Newton loop, which every solver but `occam` is built on."""

from collections.abc import Callable
from typing import Literal

from pydantic import Field, PositiveInt

from regbench.inversion import Diverged, Inversion, Point
from regbench.result import Status
from regbench.rule import Known, Rule

from ..rules.fixed import Fixed
from ._inner import OuterSolver
from ._levenberg_marquardt import LevenbergMarquardt
from ._sensitivities import Kind, Sensitivities
from ._steps import Damped, Full, Proposal, Step, StepControl, relative_change
from ._trust_region import TrustRegion

CONTROLS: dict[str, type[StepControl]] = {
    "damped": Damped,
    "trust_region": TrustRegion,
    "levenberg_marquardt": LevenbergMarquardt,
    "full": Full,
}
RUNAWAY = 1e6  # an objective this many times the start's
UNKEPT_PROMISE = 2.0  # at rest, with an objective this many times what the linearization says is within reach


class DescentSolver(OuterSolver):
    step: Literal["damped", "trust_region", "levenberg_marquardt", "full"] = "damped"
    """How a step that raises the objective is cut. `full` takes it all the same."""

    sensitivity: Kind = "exact"
    """A new Jacobian at each step; the first one throughout; a new one when the old is spent; or secant updates."""

    converge_on: Literal["model", "objective"] = "model"
    """Which of the two must change by less than `tolerance` in a step."""

    tolerance: float = Field(1e-3, gt=0, lt=1)
    """The relative change that ends a descent."""

    max_iterations: PositiveInt = 50
    """The most steps of one descent."""

    def rule_obstacle(self, rule: Rule) -> str | None:
        reason = self.objective_obstacle(self.step) if self.step == "levenberg_marquardt" else None
        return reason or super().rule_obstacle(rule)


class Descent:
    def __init__(self, options: DescentSolver, inversion: Inversion, max_fall: float | None = None) -> None:
        self._options = options
        self._inversion = inversion
        self._sensitivities = Sensitivities(inversion, options.sensitivity)
        self._max_fall = max_fall

    def propose(self, rule: Rule, known: Known) -> Proposal:
        inversion, sensitivity = self._inversion, self._sensitivities.next()
        candidates = inversion.linearize(self._options.inner, sensitivity)
        choice = candidates.select(rule, known)
        if self._max_fall and inversion.beta and choice.beta is not None:
            least = inversion.beta / self._max_fall
            if choice.beta < least:
                rule = Fixed(beta=least)
                choice = candidates.select(rule, known)
        return Proposal(choice, sensitivity, rule, known)

    def run(self, rule: Rule, known: Known, good_enough: Callable[[], bool] = lambda: False) -> Status:
        """Descend from the current model, with `rule` choosing at each step, until at rest or `good_enough`."""
        options, inversion = self._options, self._inversion
        least_change = options.tolerance ** (1 if options.converge_on == "model" else 2)
        kind = Full if inversion.is_linear else CONTROLS[options.step]
        control = kind(inversion, options.inner, least_change)
        for _ in range(options.max_iterations):
            before, proposal = inversion.current, self.propose(rule, known)
            inversion.last_choice, overruled = proposal.choice, proposal.rule is not rule
            step = control.step(proposal)
            if step is None:
                inversion.beta = proposal.choice.beta
            else:
                self._take(step, proposal)
                if good_enough() or (inversion.is_linear and not overruled):
                    return proposal.choice.status
            at_rest = step is None or self._is_at_rest(before, step.point, step.beta)
            if at_rest and not overruled and not self._sensitivities.renew():
                return self._verdict(proposal)
        return Status.MAX_ITERATIONS

    def _take(self, step: Step, proposal: Proposal) -> None:
        inversion = self._inversion
        if step.point.objective(step.beta) > RUNAWAY * max(
            inversion.start.objective(step.beta), proposal.objective
        ):
            raise Diverged
        self._sensitivities.moved(inversion.current, step.point)
        inversion.accept(step.point, step.beta, proposal.sensitivity)

    def _is_at_rest(self, before: Point, after: Point, beta: float | None) -> bool:
        if self._options.converge_on == "model":
            return relative_change(before.model, after.model) <= self._options.tolerance
        return abs(
            after.objective(beta) - before.objective(beta)
        ) <= self._options.tolerance * before.objective(beta)

    def _verdict(self, proposal: Proposal) -> Status:
        """Steps that were cut to nothing, far from where the linear problem points, are not convergence."""
        current = self._inversion.current
        far = relative_change(current.model, proposal.model) > self._options.tolerance
        stuck = far and current.objective(proposal.choice.beta) > UNKEPT_PROMISE * proposal.objective
        return Status.DIVERGED if stuck else proposal.choice.status
