from math import exp, log

import numpy as np
from pydantic import Field, PositiveInt

from regbench import Inversion, Known, Rule, Status, Target
from regbench.linalg.spectrum import RESOLUTION, largest_singular_value
from regbench.methods.nonlinear.blocks.descent import Descent, DescentSolver
from regbench.methods.nonlinear.blocks.trials import Trial, give_up
from regbench.methods.rules.fixed import Fixed

SECOND_BETA = 0.9  # of the first
LOOSE_GRADIENT = 0.01
LONGEST_STEP = log(10)
STALL = 0.01  # a relative fall in the misfit so small that the target may be out of reach


class Cooling(DescentSolver):
    """Lowers β slowly from 2σ²max, minimizing loosely at each, until the target is met (Haber 1997, section 8.1)."""

    misfit_reduction: float = Field(0.5, gt=0, lt=1)
    """η: each new β aims to cut the squared misfit to this share."""

    norm_growth: float = Field(0.5, gt=0)
    """γ: but the squared model norm may grow by this share at most."""

    search_tolerance: float = Field(0.01, gt=0, lt=1)
    """The relative distance from the target that ends the cooling."""

    max_trials: PositiveInt = 100
    """The most values of β."""

    def rule_obstacle(self, rule: Rule) -> str | None:
        return self.target_obstacle(rule) or super().rule_obstacle(rule)

    def invert(self, inversion: Inversion, rule: Rule, known: Known) -> Status:
        descent, system = Descent(self, inversion), inversion.sensitivity().system
        target = rule.target(known.sigma, inversion.n_data, system.null_dimension)
        assert target is not None
        beta = first = 2 * largest_singular_value(system) ** 2 or 1.0
        trials: list[Trial] = []
        near = False
        for _ in range(self.max_trials):
            status = descent.run(Fixed(beta=beta), known, self.tolerance if near else LOOSE_GRADIENT)
            trials.append(Trial(beta, inversion.current))
            excess = trials[-1].measure(target) / target.value - 1
            if near and abs(excess) <= self.search_tolerance:
                return status
            if excess < 0 and beta > 1e6 * first:
                return Status.BOUNDARY
            if excess > 0 and (
                beta < RESOLUTION**2 * first or _is_hopeless(descent, trials, rule, known, target)
            ):
                return give_up(inversion, trials, target)
            beta, near = self._cool(trials, target)
        return Status.MAX_ITERATIONS

    def _cool(self, trials: list[Trial], target: Target) -> tuple[float, bool]:
        """The next β (eq. 8.12), and whether it is predicted to meet the target."""
        last = trials[-1]
        measure, norm = last.measure(target), last.point.model_norm**2
        excess = measure - target.value
        growth = min((1 - self.misfit_reduction) * measure / last.beta, self.norm_growth * norm)
        near = excess <= last.beta * growth
        if len(trials) == 1:
            return last.beta * SECOND_BETA, near
        earlier = trials[-2]
        cooled = log(earlier.beta / last.beta)
        # Near the target, its own secant is surer than the slope of the L-curve.
        wanted = excess if near else growth
        gained = earlier.measure(target) - measure if near else norm - earlier.point.model_norm**2
        length = min(abs(wanted * cooled / gained), LONGEST_STEP) if cooled * gained > 0 else log(2)
        return last.beta * exp(-np.sign(excess) * max(length, 1e-4)), near


def _is_hopeless(descent: Descent, trials: list[Trial], rule: Rule, known: Known, target: Target) -> bool:
    """The misfit has stalled, and the linearized problem sees no way to the target from here either."""
    last = trials[-1]
    warmer = [trial for trial in trials if trial.beta >= 3 * last.beta]
    if not warmer or last.measure(target) < (1 - STALL) * warmer[-1].measure(target):
        return False
    choice = descent.propose(rule, known).choice
    return choice.status is Status.TARGET_UNREACHABLE and choice.parameter >= last.beta
