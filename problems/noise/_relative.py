"""Noise whose size is a fraction of the data's."""

import numpy as np

from regbench import Array, NoiseModel, Problem


class RelativeNoise(NoiseModel):
    def obstacle(self, problem: Problem, clean: Array) -> str | None:
        return None if clean.any() else "its level is a fraction of the noise-free data, which are all zero"


def uniform_sigma(clean: Array, level: float) -> Array:
    """The one deviation, repeated for each datum, that gives an expected ‖ε‖² of (level · ‖b‖)²."""
    return np.full(len(clean), level * np.sqrt(np.mean(clean**2)))
