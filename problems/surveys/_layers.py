"""What the inversions of soundings for layers have in common."""

from typing import Any, Literal

import numpy as np
from pydantic import Field, PositiveFloat
from scipy import sparse

from regbench import Array, Axis, Grid, Matrix, Quantity

from .._operators import difference, midpoints
from ._survey import TableProblem, two_bodies

CONDUCTIVITY = Quantity("conductivity", "S/m")
LOG_CONDUCTIVITY = Quantity("ln(conductivity in S/m)")
BOUNDS = (np.log(1e-8), np.log(1e4))  # beyond any ground, so only a step gone wild meets them
# Small errors make the first steps from a uniform ground far too long for mere damping.
TRUST_REGION: dict[str, Any] = {"name": "gauss_newton", "step": "trust_region", "converge_on": "objective"}


class LayeredProblem(TableProblem):
    splits_cells = True

    layers: int | None = Field(default=None, ge=3, le=500)
    """The number of layers, the last being a half-space."""

    depth: PositiveFloat | None = None
    """The top of the half-space, in metres. By default somewhat below what the data sense."""

    weighting: Literal["flat", "smooth", "identity"] = "flat"
    """Penalize first differences, second differences, or the departure from the start."""

    start: PositiveFloat | None = None
    """The uniform conductivity of the start and the reference, in S/m. By default the data's average."""

    def split_layers(self, tops: Array) -> Array:
        return self.split(_edges(tops))[:-1]


def layer_grid(tops: Array) -> Grid:
    return Grid((Axis("depth", midpoints(_edges(tops))),))


def _edges(tops: Array) -> Array:
    """The half-space is drawn as thick as the layer above it."""
    return np.append(tops, 2 * tops[-1] - tops[-2])


def layer_weightings(count: int) -> dict[str, Matrix]:
    """A little of the identity holds the layers that no datum senses."""
    identity = sparse.eye_array(count, format="csr")
    return {
        "flat": sparse.vstack([difference(count), identity / count], format="csr"),
        "smooth": sparse.vstack([difference(count, 2), identity * (4 / count**2)], format="csr"),
        "identity": identity,
    }


def two_layers(count: int) -> Array:
    """A synthetic departure in log conductivity: a conductor above a resistor."""
    return 1.5 * two_bodies(Grid((Axis("depth", np.arange(count, dtype=float)),)))
