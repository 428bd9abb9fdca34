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


@dataclass(frozen=True, eq=False)
class Noise:
    """One realization of ε, and what a rule may know of it."""

    sigma: Array  # the nominal standard deviation of each datum, never the realized size
    uncorrelated: Array | None = None
    correlated: Array | None = None
    unclassified: Array | None = None  # such as the noise in a user's data, given their true model

    @property
    def total(self) -> Array:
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
        """Why this noise has no meaning for these data, if so."""
        return None

    @abstractmethod
    def draw(self, problem: Problem, clean: Array, levels: Levels, rng: np.random.Generator) -> Noise: ...
