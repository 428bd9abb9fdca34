import numpy as np

from regbench import Array
from regbench.problems.classic._integral_equation import IntegralEquation


class Baart(IntegralEquation):
    """A very smooth kernel with a smooth solution. Severely ill-posed.

    K(s, t) = exp(s cos t) for s in [0, π/2] and t in [0, π]. f(t) = sin t gives g(s) = 2 sinh(s) / s.
    """

    t_range = (0, np.pi)

    def samples(self) -> Array:
        return super().samples() / 2

    def kernel(self, s: Array, t: Array) -> Array:
        return np.exp(s * np.cos(t))

    def solution(self, t: Array) -> Array:
        return np.sin(t)
