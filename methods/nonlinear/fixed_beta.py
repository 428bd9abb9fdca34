from pydantic import Field, PositiveInt

from regbench import Inversion, Known, Rule, Status
from regbench.contracts.objective import Objective
from regbench.methods.nonlinear.blocks.descent import Descent, DescentSolver


class FixedBeta(DescentSolver):
    """Minimizes the nonlinear objective at the β of the rule `fixed` (Haber 1997, sections 7.3 and 7.4.1)."""

    tolerance: float = Field(1e-7, gt=0, lt=1)
    """The relative change that ends the descent."""

    max_iterations: PositiveInt = 300
    """The most steps."""

    def rule_obstacle(self, rule: Rule) -> str | None:
        if rule.given_beta is None:
            return "fixed_beta needs the rule `fixed` with a `beta`; beta_search finds one"
        return super().rule_obstacle(rule)

    def outer_obstacle(self, objective: Objective) -> str | None:
        return self.step_obstacle(objective)

    def invert(self, inversion: Inversion, rule: Rule, known: Known) -> Status:
        return Descent(self, inversion).run(rule, known)
