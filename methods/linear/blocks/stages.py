"""Subspace methods that enlarge their subspace until the rule's choice lies well inside it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from regbench import Array, Candidates, Choice, Known, Status, System
from regbench.contracts.families.path import Path, Step
from regbench.contracts.family import RuleLike
from regbench.linalg import dense
from regbench.linalg.cost import SharedSteps, spend
from regbench.linalg.spectrum import RESOLUTION

TRUSTED_SHARE = 0.8  # the last vectors of a subspace approximate singular vectors badly
LOOK_AHEAD = 6  # a choice with fewer vectors after it may only be a pause in the misfit's fall


@dataclass(frozen=True, eq=False)
class Stage:
    path: Path
    complete: bool  # no larger subspace could add anything

    @property
    def trusted(self) -> int:
        return int(TRUSTED_SHARE * self.path.search_limit)


class Stages(Candidates):
    def __init__(self, stages: Iterator[Stage]) -> None:
        self._stages = SharedSteps(stages)

    def select(self, rule: RuleLike, known: Known) -> Choice:
        for stage in self._stages:
            choice = stage.path.select(rule, known)
            farthest = min(stage.trusted, stage.path.search_limit - LOOK_AHEAD)
            if stage.complete or (choice.status is Status.OK and choice.parameter <= farthest):
                return choice
        nothing_to_fit = choice.status is Status.BOUNDARY and choice.parameter == 0
        return choice if nothing_to_fit else replace(choice, status=Status.MAX_ITERATIONS)


class SubspaceSvd:
    """The truncated SVD of Ā Q, for any vectors Q (Haber 1997, eqs. 4.28 and 4.41)."""

    def __init__(self, system: System, vectors: Array) -> None:
        mixtures, values, images = dense.svd(system.apply(vectors))
        kept = values > RESOLUTION * values.max(initial=0)
        self.images = images[kept]
        self.directions = dense.multiply(mixtures[kept] / values[kept, None], vectors)

    def steps(self, solution: Array, residual: Array) -> Step:
        """The solutions and residuals after fitting `residual` with one singular vector, two, and so on."""
        coefficients = dense.multiply(residual, self.images.T)[:, None]
        spend(2 * (self.directions.size + self.images.size))
        return (
            solution + np.cumsum(coefficients * self.directions, axis=0),
            residual - np.cumsum(coefficients * self.images, axis=0),
        )
