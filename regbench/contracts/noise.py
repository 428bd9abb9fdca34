"""The contract of a noise model."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from pydantic import PositiveFloat

from ..linalg.arrays import Array
from .plugin import Plugin
from .problem import Problem

Levels = tuple[float, ...]
"""The numbers that set a noise's size, one a part, as shares of ‖b‖: `(0.01,)` is 1%."""


@dataclass(frozen=True, eq=False)
class Noise:
    """One realization of the noise ε, and what a rule may know of it. Each array is in the data's unit.

    Parameters
    ----------
    sigma
        The nominal standard deviation of each datum, never the realized size.
    uncorrelated, correlated
        The parts of ε, where it has them.
    unclassified
        A part of unknown kind, such as the noise in a user's data, given their true model.
    """

    sigma: Array
    uncorrelated: Array | None = None
    correlated: Array | None = None
    unclassified: Array | None = None

    @property
    def total(self) -> Array:
        """ε, the sum of the parts."""
        parts = [part for part in (self.uncorrelated, self.correlated, self.unclassified) if part is not None]
        return np.sum(parts, axis=0)


class NoiseModel(Plugin):
    """A plug-in that draws noise. Each part has an expected ‖ε‖² of (level · ‖b‖)²."""

    kind: ClassVar[str] = "noise"

    reference_sigma: PositiveFloat | None = None
    """Also draw the reference model, so that W(m_ref − m_true) is white with this deviation."""

    @property
    def level_count(self) -> int:
        """How many numbers make a level: two for a two-part noise, none if an option sets the size."""
        return 1

    def obstacle(self, problem: Problem, clean: Array) -> str | None:
        """Why this noise has no meaning for the `clean` data of this `problem`, if so."""
        return None

    @abstractmethod
    def draw(self, problem: Problem, clean: Array, levels: Levels, rng: np.random.Generator) -> Noise:
        """One realization.

        Parameters
        ----------
        problem
            Its `data_positions` tell which data are neighbours.
        clean
            The data without noise; or ones if they are logarithms, whose errors are shares of the readings.
        levels
            `level_count` shares of ‖clean‖.
        rng
            The only source of randomness.

        Returns
        -------
        Noise
            In the unit of `clean`.
        """
