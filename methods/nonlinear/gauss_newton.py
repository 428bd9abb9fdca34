from pydantic import Field

from regbench import Inversion, Known, Rule, Status
from regbench.methods.nonlinear.blocks.descent import Descent, DescentSolver


class GaussNewton(DescentSolver):
    """Gauss-Newton, with the rule choosing anew on each linearized problem (Haber and Oldenburg 2000).

    With `chi2` it is Hammerquist's (2012) algorithm 1 for `step: full`, and 2 for `step: levenberg_marquardt`.
    """

    max_beta_fall: float | None = Field(None, gt=1)
    """A safeguard: β may fall by at most this factor in a step."""

    def rule_obstacle(self, rule: Rule) -> str | None:
        return (
            self.objective_obstacle("max_beta_fall") if self.max_beta_fall else None
        ) or super().rule_obstacle(rule)

    def invert(self, inversion: Inversion, rule: Rule, known: Known) -> Status:
        return Descent(self, inversion, self.max_beta_fall).run(rule, known)
