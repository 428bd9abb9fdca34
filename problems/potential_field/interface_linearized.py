from regbench import Problem
from regbench.problems.potential_field._interface import InterfaceSurvey


class InterfaceLinearized(InterfaceSurvey):
    """Linear imaging of an interface, against data from the nonlinear map (Haber 1997, 6.1.3).

    The matrix is the Jacobian of `interface` at zero relief: g = GΔρ ∬ h m / r(h)³ dx dy, with m in metres
    and g in mGal. What that leaves out acts as correlated noise. W = I − 0.01∇².
    """

    def build(self) -> Problem:
        return self.nonlinear_problem().linearize()
