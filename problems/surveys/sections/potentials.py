"""Transfer resistances and their sensitivities, from pyGIMLi's 2.5-D potentials."""

from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from regbench import Array
from regbench.contracts.libraries.loading import load, quiet

from .meshing import Section, mesh_section
from .profile import Profile

LARGEST_CONTRAST = 14.0  # in the logarithm, to each side of the median; the solver loses its digits past it
BLOCK_ENTRIES = 4 * 10**6


class Potentials:
    """Quadratic elements, for the whole potential of each electrode, so that the sensitivities are exact."""

    def __init__(self, section: Section) -> None:
        self._pg = pg = load("pygimli", "pygimli")
        self._scale, self._count = section.profile.spacing, len(section.sensors)
        self._unknowns = np.array(section.ground.cellMarkers())
        with quiet():
            self._mesh = section.ground.createP2()
            # The library solves for every electrode, whatever the readings, but wants one.
            self._scheme = pg.DataContainerERT()
            for x, z in section.sensors:
                self._scheme.createSensor([x, z])
            self._scheme.createFourPointData(0, 0, -1, 1, -1)
            self._scheme["k"] = [1.0]
            self._solver = pg.core.DCMultiElectrodeModelling(verbose=False)
            self._solver.setThreadCount(1)
            self._solver.setData(self._scheme)
            self._solver.setMesh(self._mesh, ignoreRegionManager=True)
            self._fields = pg.Matrix()
            self._solver.collectSubPotentials(self._fields)
        self._nodes = KDTree(np.array(self._mesh.positions())[:, :2]).query(section.sensors)[1]
        # A comparison comes back to each method's model several times.
        self._poles, self._solve = lru_cache(64)(self._pole_potentials), lru_cache(1)(self._fields_of)
        self._shares = lru_cache(6)(self._shares_of)

    def resistances(self, model: Array, numbers: Array) -> Array:
        """In Ω, for ln resistivities in Ω·m and rows of A, B, M and N, where −1 is remote."""
        poles = self._poles(_contrasts(model))
        return np.exp(np.median(model)) / self._scale * _of_readings(poles[None], numbers)[0]

    def sensitivities(self, model: Array, numbers: Array) -> Array:
        """∂ ln R / ∂ ln ρ."""
        return self._shares(_contrasts(model), numbers.astype(np.int64).tobytes()).copy()

    def _pole_potentials(self, contrasts: bytes) -> Array:
        potentials = self._solve(contrasts)[1]
        poles = np.einsum("k,kij->ij", np.array(self._solver.weights()), potentials[:, :, self._nodes])
        return (poles + poles.T) / 2

    def _shares_of(self, contrasts: bytes, readings: bytes) -> Array:
        """By reciprocity, ∂R is the sum over wavenumbers k of u_ABᵀ (stiffness + k² mass) u_MN / ρ.

        The library's `createJacobian` takes that sum reading by reading. For all pairs of electrodes at once it is
        a product of matrices, and many times faster.
        """
        resistivities, potentials = self._solve(contrasts)
        numbers = np.frombuffer(readings, np.int64).reshape(-1, 4)
        wavenumbers, weights = np.array(self._solver.kValues()), np.array(self._solver.weights())
        dofs, stiffness, mass = self._elements
        by_cell = np.empty((len(dofs), len(numbers)))
        by_node = np.ascontiguousarray(potentials.transpose(2, 0, 1))
        entries = self._count * max(self._count, dofs.shape[1] * len(weights))
        for cells in np.array_split(np.arange(len(dofs)), 1 + len(dofs) * entries // BLOCK_ENTRIES):
            fields = by_node[dofs[cells]].transpose(0, 2, 1, 3)  # cell, wavenumber, node, electrode
            matrices = stiffness[cells, None] + wavenumbers[:, None, None] ** 2 * mass[cells, None]
            loads = (weights[:, None, None] * matrices) @ fields
            shape = len(cells), -1, self._count
            by_cell[cells] = _of_readings(
                fields.reshape(shape).transpose(0, 2, 1) @ loads.reshape(shape), numbers
            )
        gather = sparse.csr_array((1 / resistivities, (self._unknowns, np.arange(len(dofs)))))
        parts = (gather @ by_cell).T
        # A factor on every resistivity is that factor on every reading.
        return parts / parts.sum(axis=1, keepdims=True)

    def _fields_of(self, contrasts: bytes) -> tuple[Array, Array]:
        """The resistivity of each of the library's cells; and the potentials, by wavenumber, electrode and node."""
        resistivities = np.exp(np.frombuffer(contrasts))[self._unknowns]
        with quiet():
            self._solver.response(self._pg.Vector(resistivities))
        return resistivities, np.array(self._fields).reshape(len(self._solver.weights()), self._count, -1)

    @cached_property
    def _elements(self) -> tuple[Array, Array, Array]:
        """The nodes of each cell, and the library's matrices of ∫∇u·∇v and ∫uv over it."""
        element: Any = self._pg.matrix.ElementMatrix()
        parts = [
            (list(cell.ids()), np.array(element.ux2uy2uz2(cell).mat()), np.array(element.u2(cell).mat()))
            for cell in self._mesh.cells()
        ]
        dofs, stiffness, mass = map(np.array, zip(*parts, strict=True))
        return dofs, stiffness, mass


def _contrasts(model: Array) -> bytes:
    """All that the potentials depend on, but for a factor."""
    if not np.isfinite(model).all():
        raise FloatingPointError("a resistivity is not finite")
    return np.clip(model - np.median(model), -LARGEST_CONTRAST, LARGEST_CONTRAST).tobytes()


def _of_readings(poles: Array, numbers: Array) -> Array:
    """From a stack of values for each pair of electrodes to those of four."""
    a, b, m, n = numbers.T
    pairs = ((a, m, 1), (a, n, -1), (b, m, -1), (b, n, 1))
    return np.asarray(sum(poles[:, i, j] * (sign * ((i >= 0) & (j >= 0))) for i, j, sign in pairs))


def uniform_resistances(profile: Profile, numbers: Array, padding: float) -> Array:
    """Of 1 Ω·m under any surface. A section's own cells are too large at the electrodes, by 3% in a reading."""
    depth = profile.depth_of(profile.points).max() + max(0.2 * profile.length, 2 * profile.spacing)
    section = mesh_section(profile, depth, depth, padding=padding, is_sharp=True)
    return Potentials(section).resistances(np.zeros(len(section.mesh.cells)), numbers)


def half_space_resistances(points: Array, numbers: Array, depths: Array) -> Array:
    """Of 1 Ω·m below a plane, by the distances between the electrodes, and their images if they are buried."""
    squares = np.sum((points[:, None] - points) ** 2, axis=2) + np.diag(np.full(len(points), np.inf))
    poles = (squares**-0.5 + (squares + 4 * np.outer(depths, depths)) ** -0.5) / (4 * np.pi)
    return _of_readings(poles[None], numbers)[0]


def median_depths(points: Array, numbers: Array) -> Array:
    """Above which half of a reading's sensitivity lies, in a half-space (Edwards 1977)."""
    distances = np.linalg.norm(points[:, None] - points, axis=2) + np.diag(np.full(len(points), np.inf))
    depths = np.geomspace(0.05 * distances.min(), 2 * np.ptp(points, axis=0).max(), 300)
    below = np.array(
        [_of_readings(np.hypot(distances, 2 * depth)[None] ** -1, numbers)[0] for depth in depths]
    )
    return depths[np.argmax(below / _of_readings(1 / distances[None], numbers) < 0.5, axis=0)]
