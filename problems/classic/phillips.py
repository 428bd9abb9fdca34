import numpy as np

from regbench import Array
from regbench.problems.classic._integral_equation import IntegralEquation


class Phillips(IntegralEquation):
    """Deconvolution of a raised cosine from itself. Mildly ill-posed.

    K(s, t) = f(s − t) on [−6, 6], with f(t) = 1 + cos(πt / 3) for |t| < 3 and zero elsewhere.
    """

    t_range = (-6, 6)

    def kernel(self, s: Array, t: Array) -> Array:
        return self.solution(s - t)

    def solution(self, t: Array) -> Array:
        return np.where(np.abs(t) < 3, 1 + np.cos(np.pi * t / 3), 0.0)
