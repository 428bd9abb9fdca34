from math import inf

from pydantic import Field

from regbench import Inversion, Known, Rule, Status
from regbench.contracts.objective import Objective
from regbench.methods.nonlinear.blocks.descent import Descent, DescentSolver
from regbench.methods.nonlinear.blocks.safeguard import Safeguard
from regbench.methods.rules.auto import Auto
from regbench.methods.rules.gcv import Gcv

SAFE_FALL = 100.0  # a step may reach singular values down to a tenth of the last step's
AUTO_PATIENCE = 10  # steps, before which the rises of its β are part of the descent


class GaussNewton(DescentSolver):
    """Gauss-Newton, with the rule choosing anew on each linearized problem (Haber and Oldenburg 2000).

    With `chi2` it is Hammerquist's (2012) algorithm 1 for `step: full`, and 2 for `step: levenberg_marquardt`.
    """

    max_beta_fall: float | None = Field(None, gt=1)
    """β may fall by at most this factor in a step, the first time from 2σ²max."""

    safeguard: bool = True
    """With `gcv`: take 100 for `max_beta_fall` unless told, and hold a β that keeps jumping. The papers do neither.
    With `auto`: hold a β that still jumps after ten steps."""

    def rule_obstacle(self, rule: Rule) -> str | None:
        needs_beta = self.max_beta_fall and type(rule) is not Gcv
        return (self.objective_obstacle("max_beta_fall") if needs_beta else None) or super().rule_obstacle(
            rule
        )

    def outer_obstacle(self, objective: Objective) -> str | None:
        return self.step_obstacle(objective)

    def invert(self, inversion: Inversion, rule: Rule, known: Known) -> Status:
        guarded = self.safeguard and type(rule) is Gcv and not inversion.is_linear
        fall = self.max_beta_fall or (SAFE_FALL if guarded else None)
        safeguard = Safeguard(self.inner, fall, ends_cycles=guarded) if fall else None
        if not fall and self.safeguard and type(rule) is Auto and not inversion.is_linear:
            safeguard = Safeguard(self.inner, inf, ends_cycles=True, patience=AUTO_PATIENCE)
        return Descent(self, inversion, safeguard).run(rule, known)
