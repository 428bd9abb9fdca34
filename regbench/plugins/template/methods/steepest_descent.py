from collections.abc import Iterator

import numpy as np

from regbench import Array, IterativeSolver, System


class SteepestDescent(IterativeSolver):
    """Steepest descent on the misfit, with an exact line search."""

    def iterate(self, system: System, data: Array) -> Iterator[tuple[Array, Array]]:
        # Every array has a row for each draw. `system` counts the cost, and the rule decides when to stop.
        solutions, residuals = np.zeros((len(data), system.size)), data
        while True:
            gradients = system.adjoint(residuals)
            images = system.apply(gradients)
            descents = np.sum(gradients**2, axis=1, keepdims=True)
            bends = np.sum(images**2, axis=1, keepdims=True)
            lengths = descents / np.where(bends > 0, bends, np.inf)
            solutions, residuals = solutions + lengths * gradients, residuals - lengths * images
            yield solutions, residuals
