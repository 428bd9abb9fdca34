"""Hypotheses on the true model: stationary random fields, which the cosine transform makes diagonal."""

from functools import cached_property
from math import prod

import numpy as np
from scipy import fft, ndimage, sparse

from ...contracts.geometry import Grid, Mesh
from ...linalg.arrays import Array

LENGTHS = (0.004, 0.012, 0.035, 0.1, 0.3, 1.0)  # of correlation, over the longest side
SMOOTHNESS = {0.5: 0.5, 1.0: 0.2, 2.0: 0.15, 6.0: 0.15}  # Matérn's ν, with its prior probability
LEVEL_VARIANCE = 10.0  # of the field's mean level over that of the rest: enough to leave it to the data
POINTS_A_CELL = 4  # of the lattice that is laid over a mesh


class Lattice:
    """Evenly spaced points that stand for the cells. A grid is its own, so lengths count in cells."""

    def __init__(self, cells: Grid | Mesh) -> None:
        self._gather: sparse.csr_array | None = None
        if isinstance(cells, Grid):
            self.shape = tuple(side for side in cells.shape if side > 1) or (1,)
        else:
            places = cells.centres - cells.centres.min(axis=0)
            extents = np.maximum(places.max(axis=0), 1e-3 * places.max() or 1.0)
            indices = np.rint(places / np.sqrt(extents.prod() / (POINTS_A_CELL * len(places)))).astype(int)
            self.shape = tuple(map(int, indices.max(axis=0) + 1))
            nearest = np.ravel_multi_index(tuple(indices.T), self.shape)
            self._gather = sparse.eye_array(prod(self.shape), format="csr")[nearest]
        self.size = prod(self.shape)
        self._axes = tuple(range(1, len(self.shape) + 1))

    def to_modes(self, rows: Array) -> Array:
        """The transpose of `to_cells`."""
        values = rows if self._gather is None else rows @ self._gather
        return fft.dctn(values.reshape(-1, *self.shape), axes=self._axes, norm="ortho").reshape(len(rows), -1)

    def to_cells(self, rows: Array) -> Array:
        return self._at_cells(fft.idctn(rows.reshape(-1, *self.shape), axes=self._axes, norm="ortho"))

    @cached_property
    def wavenumbers(self) -> Array:
        """Of each mode, in radians over the longest side."""
        along = np.ix_(*(np.pi * np.arange(side) * max(self.shape) / side for side in self.shape))
        return np.sqrt(sum(values**2 for values in along)).ravel()

    def spectrum(self, length: float, smoothness: float, wavenumbers: Array | None = None) -> Array:
        """The variance of each mode of a Matérn field, up to a factor."""
        scaled = length * (self.wavenumbers if wavenumbers is None else wavenumbers)
        return (1 + scaled**2 / (2 * smoothness)) ** -(smoothness + len(self.shape) / 2)

    def variances(self, spectrum: Array) -> Array:
        """Of each cell, given those of the modes. A squared cosine is a constant plus one twice as fast."""
        values = spectrum.reshape(self.shape)
        for axis, side in enumerate(self.shape):
            values = np.moveaxis(values, axis, -1)
            turned = values * np.exp(1j * np.pi * np.arange(side) / side)
            doubled = fft.ifft(turned).real + (values.sum(axis=-1) - values[..., 0])[..., None] / side
            values = np.moveaxis(doubled, -1, axis)
        return self._at_cells(values[None])[0]

    def blurred(self, values: Array) -> Array:
        """Each cell's mean with its neighbours on a grid, against the scatter of an estimate from samples."""
        if self._gather is not None:
            return values
        return ndimage.uniform_filter(values.reshape(self.shape), 3, mode="nearest").ravel()

    def _at_cells(self, values: Array) -> Array:
        rows = values.reshape(len(values), -1)
        return rows if self._gather is None else rows @ self._gather.T


def with_free_level(spectrum: Array, is_seen: bool) -> Array:
    """A level that the data cannot see is taken to be as uncertain as the rest."""
    level = max(spectrum[0], (LEVEL_VARIANCE if is_seen else 1) * spectrum[1:].sum())
    return np.append(level, spectrum[1:])


def sees_level(image_of_ones: Array, squared_norm: float) -> bool:
    """`squared_norm` is the sum of the matrix's squared entries."""
    return bool(image_of_ones @ image_of_ones > 0.1 * squared_norm)
