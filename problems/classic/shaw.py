import numpy as np

from regbench import Array
from regbench.problems.classic._integral_equation import IntegralEquation


class Shaw(IntegralEquation):
    """Light through a slit: restoring intensity against angle. Severely ill-posed.

    K(s, t) = (cos s + cos t)² (sin u / u)² with u = π (sin s + sin t), for angles in [−π/2, π/2].
    f is two Gaussian sources.
    """

    t_range = (-np.pi / 2, np.pi / 2)

    def kernel(self, s: Array, t: Array) -> Array:
        return ((np.cos(s) + np.cos(t)) * np.sinc(np.sin(s) + np.sin(t))) ** 2

    def solution(self, t: Array) -> Array:
        return 2 * np.exp(-6 * (t - 0.8) ** 2) + np.exp(-2 * (t + 0.5) ** 2)
