"""Exact and approximate sensitivities (Haber 1997, chapter 9)."""

from typing import Literal

import numpy as np
from scipy.sparse.linalg import aslinearoperator

from regbench import Inversion
from regbench.contracts.inversion import Point, Sensitivity
from regbench.linalg.cost import spend
from regbench.linalg.operator import product_flops

Kind = Literal["exact", "chord", "shamanskii", "broyden"]


class Sensitivities:
    def __init__(self, inversion: Inversion, kind: Kind) -> None:
        self._inversion = inversion
        self._kind = kind
        self._held: Sensitivity | None = None
        self._uses = 0

    def current(self) -> Sensitivity:
        if self._held is None or self._kind == "exact":
            self._held, self._uses = self._inversion.sensitivity(), 0
        return self._held

    def next(self) -> Sensitivity:
        """The sensitivity for one more step."""
        sensitivity = self.current()
        self._uses += 1
        return sensitivity

    def moved(self, before: Point, after: Point) -> None:
        """Broyden's update: the least change that explains the step just taken (eq. 9.26)."""
        step = after.model - before.model
        if self._kind != "broyden" or self._held is None or not step.any():
            return
        matrix = self._held.matrix
        column = (before.residual - after.residual - self._held.system.operator.apply(step[None])[0])[:, None]
        row = step[None] / (step @ step)
        if isinstance(matrix, np.ndarray):
            spend(2 * matrix.size)
            updated = column * row
            updated += matrix
        else:
            updated = aslinearoperator(matrix) + aslinearoperator(column) @ aslinearoperator(row)
            updated.flops = product_flops(matrix) + 2 * sum(matrix.shape)
        self._held = self._inversion.approximate(updated)

    def renew(self) -> bool:
        """Shamanskii's method starts afresh wherever an old sensitivity has led as far as it can."""
        if self._kind == "shamanskii" and self._uses > 1:
            self._held = None
        return self._held is None
