"""Jacobians by finite differences."""

from collections.abc import Callable

import numpy as np

from ..arrays import Array

RELATIVE_STEP = 1e-7


def finite_difference_jacobian(
    forward: Callable[[Array], Array], model: Array, predicted: Array, bounds: tuple[float, float]
) -> Array:
    """One-sided differences from `predicted` = forward(model): one forward run an unknown."""
    # Steps follow the model's own scale, so that slownesses of 1e-4 and depths of 1e4 both work.
    typical = np.abs(model).mean() or 1.0
    steps = RELATIVE_STEP * np.maximum(np.abs(model), 0.1 * typical)
    steps[model + steps >= bounds[1]] *= -1
    jacobian = np.empty((len(predicted), len(model)))
    for index, step in enumerate(steps):
        moved = model.copy()
        moved[index] += step
        jacobian[:, index] = (forward(moved) - predicted) / (moved[index] - model[index])
    return jacobian
