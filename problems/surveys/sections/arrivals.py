"""First arrivals and their rays, by pyGIMLi's shortest paths through the cells."""

from typing import Any

import numpy as np
from scipy import sparse

from regbench import Array
from regbench.contracts.libraries.loading import load, quiet

from .meshing import Section

EDGE_NODES = 2  # on each edge, between its ends, through which a ray may pass
LARGEST_CONTRAST = 7.0  # in the logarithm, to each side of the median
SHOWN_RAYS = 400


class Arrivals:
    """The unknowns are ln velocities. The library's mesh is in units of `scale`, from `origin`."""

    def __init__(self, mesh: Any, sensors: Array, pairs: Array, origin: Array, scale: float) -> None:
        """`mesh` has a node at each of `sensors`, and its markers number the unknowns."""
        self._pg = pg = load("pygimli", "pygimli")
        self._origin, self._scale, self._mesh = origin, scale, mesh
        self._unknowns = np.array(mesh.cellMarkers())
        # One search serves all picks from a point, and a path is the same both ways.
        self._pairs = pairs if len(np.unique(pairs[:, 0])) <= len(np.unique(pairs[:, 1])) else pairs[:, ::-1]
        with quiet():
            self._scheme = pg.DataContainer()
            for x, z in sensors:
                self._scheme.createSensor([x, z], 1e-9)
            self._scheme.resize(len(pairs))
            for name, numbers in zip("sg", self._pairs.T, strict=True):
                self._scheme.registerSensorIndex(name)
                self._scheme[name] = numbers.astype(float)
            self._solver = pg.core.TravelTimeDijkstraModelling()
            self._solver.setThreadCount(1)
            self._solver.setData(self._scheme)
            self._solver.setMesh(mesh, ignoreRegionManager=True)
        self._traced: tuple[Array, sparse.csr_array] | None = None

    @classmethod
    def under(cls, section: Section, pairs: Array) -> "Arrivals":
        with quiet():
            mesh = section.ground.createMeshWithSecondaryNodes(EDGE_NODES)
        return cls(mesh, section.sensors, pairs, section.profile.surface[0], section.profile.spacing)

    @classmethod
    def through(cls, edges: list[Array], sensors: Array, pairs: Array) -> "Arrivals":
        """A grid of square cells, whose first axis runs fastest. The sensors may lie anywhere in it."""
        pg = load("pygimli", "pygimli")
        origin, scale = np.array([along[0] for along in edges]), edges[0][1] - edges[0][0]
        counts = np.array([len(along) - 1 for along in edges])
        places = np.clip((sensors - origin) / scale, 0, counts)
        with quiet():
            mesh = pg.createGrid(*(np.arange(count + 1.0) for count in counts))
            mesh.setCellMarkers(np.arange(counts.prod()))
            mesh = mesh.createMeshWithSecondaryNodes(EDGE_NODES)
            for place in places:
                node = mesh.createSecondaryNode(pg.Pos(*place), 1e-6)
                sides = (
                    np.clip(np.add(place, (i, j)), 0, counts - 0.5).astype(int)
                    for i in (-1e-6, 1e-6)
                    for j in (-1e-6, 1e-6)
                )
                for number in {int(column + counts[0] * row) for column, row in sides}:
                    mesh.cell(number).addSecondaryNode(node)
        return cls(mesh, places, pairs, origin, scale)

    def times(self, model: Array) -> Array:
        return self._lengths(model) @ np.exp(-model)

    def sensitivities(self, model: Array) -> sparse.csr_array:
        return sparse.csr_array(self._lengths(model) @ sparse.diags_array(-np.exp(-model)))

    def rays(self, model: Array) -> list[Array]:
        """Those of evenly chosen picks."""
        self._lengths(model)
        nodes = self._origin + self._scale * np.array(self._solver.mesh().positions(withSecNodes=True))[:, :2]
        chosen = np.unique(np.linspace(0, len(self._pairs) - 1, SHOWN_RAYS).astype(int))
        return [nodes[np.array(self._solver.way(*pair))] for pair in self._pairs[chosen].tolist()]

    def _lengths(self, model: Array) -> sparse.csr_array:
        """Of each ray in each cell. They give the times too, which spares a second search."""
        if self._traced is None or not np.array_equal(model, self._traced[0]):
            if not np.isfinite(model).all():
                raise FloatingPointError("a velocity is not finite")
            self._traced = None
            slowness = np.exp(np.clip(np.median(model) - model, -LARGEST_CONTRAST, LARGEST_CONTRAST))
            with quiet():
                self._solver.createJacobian(self._pg.Vector(slowness))
                entries = self._pg.utils.sparseMatrix2coo(self._solver.jacobian())
            lengths = sparse.csr_array(
                (entries.data, (entries.row, entries.col)), (len(self._pairs), len(model))
            )
            self._traced = model.copy(), self._scale * lengths
        return self._traced[1]
