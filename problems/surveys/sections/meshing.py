"""Triangles under a profile, made by pyGIMLi."""

from dataclasses import dataclass
from itertools import pairwise
from math import ceil, log2
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from regbench import Array, Mesh
from regbench.contracts.libraries.loading import load, quiet

from .profile import Profile

SURFACE, FAR, INNER, SENSOR = -1, -2, 1, -99  # pyGIMLi's markers of edges and nodes
QUALITY = 33  # the least angle, in degrees


@dataclass(frozen=True, eq=False)
class Section:
    """pyGIMLi's tolerances are absolute, so its mesh is in units of the sensors' spacing, from the first sensor."""

    profile: Profile
    mesh: Mesh  # of the unknowns, in the file's coordinates
    ground: Any  # pyGIMLi's mesh. A cell's marker is its unknown; the padding continues the nearest one.
    sensors: Array  # in its coordinates


def mesh_section(
    profile: Profile,
    depth: float,
    cell: float,
    *,
    interface: float | None = None,
    padding: float = 0.0,
    halves_gaps: bool = False,
    is_sharp: bool = False,
    factor: int = 1,
    unit: str = "m",
) -> Section:
    """Cells of sides up to about `cell`, down to `depth` below the surface, within `padding` of further ground.

    With `factor`, each is split along its sides by the next power of two, and its parts follow one another.
    If `is_sharp`, the cells shrink to a tenth of the spacing at each sensor.
    """
    pg = load("pygimli", "pygimli")
    origin, scale = profile.surface[0], profile.spacing
    sensors, surface = ((points - origin) / scale for points in (profile.points, profile.surface))
    if halves_gaps:
        surface = np.unique(np.vstack([surface, (surface[1:] + surface[:-1]) / 2]), axis=0)
    depths = [level / scale for level in (interface, depth) if level]
    margin = max(2.0, 0.03 * np.ptp(surface[:, 0])) if padding else 0.5
    surface = np.vstack([surface[0] - [margin, 0], surface, surface[-1] + [margin, 0]])
    with quiet():
        outline = _outline(pg, sensors, surface, depths, padding / scale, 0.43 * (cell / scale) ** 2)
        for x, z in sensors.tolist() if is_sharp else ():
            outline.createNode([x, z - 0.1])
        ground = pg.meshtools.createMesh(outline, quality=QUALITY, smooth=[1, 4])
        ground.setCellMarkers(
            np.where(np.array(ground.cellMarkers()) > 0, np.arange(ground.cellCount()) + 1, 0)
        )
        for _ in range(ceil(log2(factor))):
            ground = ground.createH2()
    parents, nodes = np.array(ground.cellMarkers()), origin + scale * np.array(ground.positions())[:, :2]
    corners = np.array([list(one.ids()) for one in ground.cells()])
    inside = np.argsort(parents, kind="stable")[np.sum(parents == 0) :]
    centres = nodes[corners].mean(axis=1)
    below = profile.depth_of(centres)
    # Layers go on sideways, and keep to their side of the interface.
    places = np.column_stack([centres[:, 0], 4 * below, 1e9 * (below > (interface or np.inf))])
    ground.setCellMarkers(KDTree(places[inside]).query(places)[1])
    used, cells = np.unique(corners[inside], return_inverse=True)
    return Section(profile, Mesh(nodes[used], cells.reshape(-1, 3), unit), ground, sensors)


def _outline(
    pg: Any, sensors: Array, surface: Array, depths: list[float], padding: float, area: float
) -> Any:
    outline, nodes = pg.Mesh(dim=2, isGeometry=True), {}
    for x, z in sensors.tolist():
        nodes[x, z] = outline.createNode([x, z], SENSOR)

    def line(points: Any, marker: int) -> None:
        ends = [(x, z) for x, z in np.asarray(points).tolist()]
        nodes.update({end: outline.createNode(end) for end in ends if end not in nodes})
        for first, second in pairwise(ends):
            outline.createEdge(nodes[first], nodes[second], marker)

    levels = [surface, *(_lowered(surface, depth, depth < depths[-1]) for depth in depths)]
    line(surface, SURFACE)
    for level in levels[1:]:
        line(level, INNER)
    for upper, lower in pairwise(levels):
        outline.addRegionMarker([upper[0, 0] + 1e-3, (upper[0, 1] + lower[0, 1]) / 2], 1, area)
    floor = levels[-1][:, 1].min() - padding
    feet = []
    for end, step in ((0, -padding), (-1, padding)):
        line([level[end] for level in levels], INNER)
        if padding:
            # Only the surface and the interface go on into the padding.
            far = [level[end] + [step, 0] for level in levels[:-1]]
            for level, point in zip(levels, far, strict=False):
                line([level[end], point], SURFACE if level is surface else INNER)
            feet.append([far[0][0], floor])
            line([*far, feet[-1]], FAR)
    line(np.reshape(feet, (-1, 2)), FAR)
    return outline


def _lowered(surface: Array, depth: float, is_exact: bool) -> Array:
    """The surface, moved down. Fewer corners make for fewer cells."""
    if is_exact:
        slopes = np.diff(surface[:, 1]) / np.diff(surface[:, 0])
        return surface[np.r_[True, np.abs(np.diff(slopes)) > 1e-9, True]] - [0, depth]
    x = np.linspace(surface[0, 0], surface[-1, 0], 2 + int(2 * np.ptp(surface[:, 0]) / depth))
    z = np.interp(x, *surface.T)
    z[[0, -1]] = surface[[0, -1], 1]
    # Clear of any hollow between two corners.
    return np.column_stack(
        [x, z - depth - max(0, np.max(np.interp(surface[:, 0], x, z) - surface[:, 1]) - depth / 4)]
    )
