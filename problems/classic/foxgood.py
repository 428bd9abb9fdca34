import numpy as np

from regbench import Array
from regbench.problems.classic._integral_equation import IntegralEquation


class FoxGoodwin(IntegralEquation):
    """Fox and Goodwin's equation, with a straight line as its solution. Severely ill-posed.

    K(s, t) = √(s² + t²) on [0, 1]. f(t) = t gives g(s) = ((1 + s²)^(3/2) − s³) / 3.
    """

    def kernel(self, s: Array, t: Array) -> Array:
        return np.hypot(s, t)

    def solution(self, t: Array) -> Array:
        return t
