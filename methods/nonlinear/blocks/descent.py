"""The Gauss-Newton loop, which every solver but `occam` is built on."""

from typing import Literal

import numpy as np
from pydantic import Field, PositiveInt

from regbench import Inversion, Known, Rule, Status
from regbench.contracts.inversion import Diverged, Point
from regbench.contracts.objective import Objective

from .inner import OuterSolver
from .levenberg_marquardt import LevenbergMarquardt
from .rest import Rest
from .safeguard import Safeguard
from .sensitivities import Kind, Sensitivities
from .steps import Damped, Full, Proposal, Step, StepControl
from .trust_region import TrustRegion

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

    converge_on: Literal["solution", "model", "objective", "gradient"] = "solution"
    """What must fall below `tolerance`: the change in both the model and its fit, whatever their units; the change
    in the model, as printed; that in the objective; or the scaled gradient."""

    tolerance: float = Field(1e-3, gt=0, lt=1)
    """The relative size that ends a descent."""

    max_iterations: PositiveInt = 50
    """The most steps of one descent."""

    def rule_obstacle(self, rule: Rule) -> str | None:
        reason = self.objective_obstacle(self.step) if self.step == "levenberg_marquardt" else None
        return reason or super().rule_obstacle(rule)

    def step_obstacle(self, objective: Objective) -> str | None:
        """Why one descent cannot take this penalty, loss or bounds, if so."""
        if self.step in ("damped", "full") and self.converge_on != "gradient":
            return self.inner.outer_obstacle(objective)
        option = "converge_on: gradient" if self.converge_on == "gradient" else f"step: {self.step}"
        return f"{self.name} cannot take {' or '.join(objective.departures)} with `{option}`"


class Descent:
    def __init__(
        self, options: DescentSolver, inversion: Inversion, safeguard: Safeguard | None = None
    ) -> None:
        self._options = options
        self._inversion = inversion
        self._sensitivities = Sensitivities(inversion, options.sensitivity)
        self._safeguard = safeguard
        as_printed, by_step = options.converge_on == "model", options.converge_on in ("solution", "model")
        self._near = Rest(inversion, options.tolerance, as_printed)
        self._rest = self._near if by_step else Rest(inversion, options.tolerance**2, as_printed)

    def propose(self, rule: Rule, known: Known) -> Proposal:
        inversion, sensitivity = self._inversion, self._sensitivities.next()
        candidates = inversion.linearize(self._options.inner, sensitivity)
        if self._safeguard:
            return self._safeguard.propose(candidates, sensitivity, rule, known)
        return Proposal(candidates.select(rule, known), sensitivity, rule, known)

    def run(self, rule: Rule, known: Known, flat_enough: float | None = None) -> Status:
        """Descend from the current model until at rest, with `rule` choosing at each step.

        `flat_enough` is a tolerance on the gradient, which may end the descent sooner.
        """
        options, inversion = self._options, self._inversion
        if options.converge_on == "gradient":
            flat_enough = flat_enough or options.tolerance
        kind = Full if inversion.is_linear else CONTROLS[options.step]
        control = kind(inversion, options.inner, self._rest)
        for _ in range(options.max_iterations):
            before, proposal = inversion.current, self.propose(rule, known)
            inversion.last_choice = proposal.choice
            step = control.step(proposal)
            if step is None:
                inversion.beta = proposal.choice.beta
            else:
                self._take(step, proposal)
            if proposal.held_back:
                continue
            if step is not None and inversion.is_linear:
                return proposal.choice.status
            at_rest = (
                step is None or self._is_at_rest(before, step, proposal) or self._is_flat(step, flat_enough)
            )
            if at_rest and not self._sensitivities.renew():
                return self._verdict(proposal)
        return Status.MAX_ITERATIONS

    def _take(self, step: Step, proposal: Proposal) -> None:
        inversion = self._inversion
        expected = max(inversion.start.objective(step.beta), proposal.objective)
        if step.point.objective(step.beta) > RUNAWAY * expected:
            raise Diverged
        self._sensitivities.moved(inversion.current, step.point)
        inversion.accept(step.point, step.beta, proposal.sensitivity)

    def _is_at_rest(self, before: Point, step: Step, proposal: Proposal) -> bool:
        if self._options.converge_on != "objective":
            return self._rest.is_small(before, step.point.model, proposal.sensitivity, step.beta)
        old, new = before.objective(step.beta), step.point.objective(step.beta)
        return abs(new - old) <= self._options.tolerance * old

    def _is_flat(self, step: Step, tolerance: float | None) -> bool:
        """|g|ᵀ|m − m_ref| is small beside the objective (Haber 1997, eq. 7.24)."""
        if tolerance is None or step.beta is None:
            return False
        point, weighting = step.point, self._inversion.weighting
        departure = point.model - self._inversion.reference
        pull = self._sensitivities.current().system.operator.adjoint(point.residual[None])[0]
        gradient = step.beta * (weighting.T @ (weighting @ departure)) - pull
        return np.abs(gradient) @ np.abs(departure) < tolerance * point.objective(step.beta)

    def _verdict(self, proposal: Proposal) -> Status:
        """Steps that were cut to nothing, far from where the linear problem points, are not convergence."""
        current = self._inversion.current
        far = not self._near.is_small(current, proposal.model, proposal.sensitivity, proposal.choice.beta)
        stuck = far and current.objective(proposal.choice.beta) > UNKEPT_PROMISE * proposal.objective
        return Status.DIVERGED if stuck else proposal.choice.status
