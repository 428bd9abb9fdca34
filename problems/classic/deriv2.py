import numpy as np

from regbench import Array
from regbench.problems.classic._integral_equation import IntegralEquation


class SecondDerivative(IntegralEquation):
    """The second derivative of noisy data. Mildly ill-posed.

    K(s, t) = min(s, t) (max(s, t) − 1) is the Green's function of g'' = f on [0, 1] with g(0) = g(1) = 0.
    f(t) = t gives g(s) = (s³ − s) / 6.
    """

    def kernel(self, s: Array, t: Array) -> Array:
        return np.minimum(s, t) * (np.maximum(s, t) - 1)

    def solution(self, t: Array) -> Array:
        return t
