from math import exp, log

from pydantic import Field, PositiveInt

from regbench import Inversion, Known, Rule, Status
from regbench.methods.nonlinear.blocks.descent import Descent, DescentSolver
from regbench.methods.nonlinear.blocks.trials import Trial, give_up
from regbench.methods.rules.fixed import Fixed

FIRST_STEP = log(2)
LONGEST_STEP = log(10)
DECADES = 8  # searched to either side of the first trial


class BetaSearch(DescentSolver):
    """Whole inversions at trial β, with a secant search until the rule is met (Haber 1997, section 7.4.1).

    A target is met by the nonlinear misfit. Any other rule is met when it picks, on the problem linearized at the
    solution, the β that gave that solution. The first trial is the rule's choice at the start.
    """

    warm_start: bool = True
    """Begin each inversion at the last solution, not at the start."""

    search_tolerance: float = Field(1e-3, gt=0, lt=1)
    """The relative distance from the target, or from the rule's β, that ends the search."""

    max_trials: PositiveInt = 30
    """The most inversions."""

    def rule_obstacle(self, rule: Rule) -> str | None:
        return self.objective_obstacle(self.name) or super().rule_obstacle(rule)

    def invert(self, inversion: Inversion, rule: Rule, known: Known) -> Status:
        descent = Descent(self, inversion)
        proposal = descent.propose(rule, known)
        target = rule.target(known.sigma, inversion.n_data, proposal.sensitivity.system.null_dimension)
        if not proposal.choice.beta or rule.given_beta is not None:
            return descent.run(rule, known)
        first = position = log(proposal.choice.beta)
        trials: list[Trial] = []
        excesses: list[tuple[float, float]] = []  # by log β; each rises with β
        for _ in range(self.max_trials):
            if trials and not self.warm_start:
                inversion.accept(inversion.start)
            status = descent.run(Fixed(beta=exp(position)), known)
            trials.append(Trial(exp(position), inversion.current))
            if target is not None:
                excess = log(max(trials[-1].measure(target) / target.value, 1e-300))
            else:
                choice = descent.propose(rule, known).choice
                excess = position - log(choice.parameter)
                status = choice.status if status is Status.OK else status
            if abs(excess) <= self.search_tolerance:
                return status
            excesses.append((position, excess))
            following = _next_trial(excesses)
            if abs(following - position) <= self.search_tolerance**2:  # the measure jumps across the target
                return status if abs(excess) <= self.search_tolerance**0.5 else Status.MAX_ITERATIONS
            if abs(following - first) > DECADES * log(10):
                return give_up(inversion, trials, target) if target and excess > 0 else Status.BOUNDARY
            position = following
        return Status.MAX_ITERATIONS


def _next_trial(excesses: list[tuple[float, float]]) -> float:
    """The secant step, kept inside the bracket once there is one."""
    position, excess = excesses[-1]
    direction = -1 if excess > 0 else 1
    if len(excesses) == 1:
        return position + direction * FIRST_STEP
    earlier, earlier_excess = excesses[-2]
    slope = (excess - earlier_excess) / (position - earlier)
    length = min(abs(excess) / slope, LONGEST_STEP) if slope > 0 else LONGEST_STEP
    across = [abs(other - position) for other, value in excesses if value * excess < 0]
    return position + direction * (min(across) / 2 if across and length >= min(across) else length)
