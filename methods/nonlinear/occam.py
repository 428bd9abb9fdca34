from functools import partial
from typing import Literal

from pydantic import Field, PositiveInt

from regbench import Inversion, Known, Rule, Status
from regbench.contracts.inversion import Point
from regbench.methods.nonlinear.blocks.inner import OuterSolver
from regbench.methods.nonlinear.blocks.occam_search import Delegate, OccamSearch
from regbench.methods.nonlinear.blocks.rest import Rest
from regbench.methods.nonlinear.blocks.steps import Full, Proposal

WORSENED = 2.0  # a last misfit this many times the best one


class Occam(OuterSolver):
    """Occam's inversion (Constable et al. 1987), the two-stage method of Haber (1997, section 7.4.2).

    Each step takes the largest β whose model meets the target on the nonlinear map, or else the β that fits best.
    """

    second_stage: bool = True
    """Go on at the target until the model is at rest. Without it this is Hammerquist's (2012) algorithm 3."""

    line_search: Literal["local", "scan"] = "local"
    """Walk from the last β, or try the whole range from the top."""

    converge_on: Literal["solution", "model"] = "solution"
    """What must fall below `tolerance`: the change in both the model and its fit, or in the model, as printed."""

    tolerance: float = Field(1e-3, gt=0, lt=1)
    """The relative change that ends the inversion."""

    search_tolerance: float = Field(0.002, gt=0, lt=1)
    """The relative distance at which the target counts as met."""

    max_iterations: PositiveInt = 30
    """The most steps."""

    def rule_obstacle(self, rule: Rule) -> str | None:
        return self.target_obstacle(rule) or super().rule_obstacle(rule)

    def invert(self, inversion: Inversion, rule: Rule, known: Known) -> Status:
        rest = Rest(inversion, self.tolerance, as_printed=self.converge_on == "model")
        # Whether each step met the target; its model and β.
        steps: list[tuple[bool, Point, float | None]] = [(False, inversion.current, None)]
        status = Status.MAX_ITERATIONS
        for _ in range(self.max_iterations):
            before, sensitivity = inversion.current, inversion.sensitivity()
            target = rule.target(known.sigma, inversion.n_data, sensitivity.system.null_dimension)
            assert target is not None
            candidates = inversion.linearize(self.inner, sensitivity)
            guess = inversion.beta or candidates.select(rule, known).parameter
            search = OccamSearch(inversion, target, self.search_tolerance, self.line_search == "scan")
            choice = candidates.select(Delegate(search=partial(search.choose, guess=guess)), known)
            inversion.last_choice, point = choice, search.point
            if point is None:  # no β gives a physical model, so shorten the step
                step = Full(inversion, self.inner, rest).step(Proposal(choice, sensitivity, rule, known))
                assert step is not None
                point = step.point
            inversion.accept(point, choice.beta, sensitivity)
            met = choice.status is not Status.TARGET_UNREACHABLE
            steps.append((met, point, choice.beta))
            if (met and not self.second_stage) or rest.is_small(
                before, point.model, sensitivity, choice.beta
            ):
                status = choice.status
                break
        # The last good model is the last that met the target, or else the one that fits best.
        _, good, beta = min(reversed(steps), key=lambda step: 0 if step[0] else step[1].misfit)
        last = inversion.current
        if good is not last:
            inversion.accept(good, beta)
        return Status.DIVERGED if not met and last.misfit > WORSENED * good.misfit else status
