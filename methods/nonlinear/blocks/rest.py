"""When a step is small enough to end an inversion."""

import numpy as np

from regbench import Array, Inversion
from regbench.contracts.inversion import Point, Sensitivity

ROUNDING = 1e-10  # of the data


def relative_change(before: Array, after: Array) -> float:
    size = max(np.linalg.norm(before), np.linalg.norm(after))
    return float(np.linalg.norm(after - before) / size) if size else 0.0


class Rest:
    """The papers ask for a small relative change in the model, which one unknown in large units decides alone.

    Unless `as_printed`, that is asked of the regularized unknowns only, and the step must also be small in the
    objective's own terms: ‖J δ‖² + β‖W δ‖² at most `tolerance` times the objective.
    """

    def __init__(self, inversion: Inversion, tolerance: float, as_printed: bool) -> None:
        self._inversion = inversion
        self._tolerance = tolerance
        self._as_printed = as_printed

    def is_small(self, before: Point, model: Array, sensitivity: Sensitivity, beta: float | None) -> bool:
        inversion = self._inversion
        judged = slice(None) if self._as_printed else inversion.regularized
        if relative_change(before.model[judged], model[judged]) > self._tolerance:
            return False
        if self._as_printed:
            return True
        step = model - before.model
        in_data, in_model = sensitivity.matrix @ step, inversion.weighting @ step
        size = in_data @ in_data + (beta or 0.0) * (in_model @ in_model)
        return size <= max(self._tolerance * before.objective(beta), (ROUNDING * inversion.data_norm) ** 2)
