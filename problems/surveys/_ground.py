"""The ground under gravity stations, and the prisms that hang from it."""

import numpy as np
from scipy.spatial import KDTree

from regbench import Array

from .._operators import midpoints

STEEP = 1.5  # rise over run: 56°, which ground between two stations hardly ever has
LEAST_DROP = 3.0  # metres, more than a tripod's height


def lie_below_ground(plan: Array, elevations: Array) -> Array:
    """Which stations are in a borehole or a mine: steeply below a neighbour, or the sunken top of such a string."""
    points = np.column_stack([plan, elevations])
    nearest = KDTree(points).query(points, min(len(points), 17))[1][:, 1:]
    rises = elevations[nearest] - elevations[:, None]
    is_steep = np.abs(rises) > STEEP * np.linalg.norm(plan[nearest] - plan[:, None], axis=2)
    below = (is_steep & (rises > LEAST_DROP)).any(axis=1)
    tops = ~below & is_steep[:, :2].any(axis=1) & (is_steep & below[nearest]).any(axis=1)
    if tops.any() and np.sum(others := ~below & ~tops) >= 4:
        around = _interpolated(plan[others], elevations[others], plan[tops], 1e-6)
        below[tops] = elevations[tops] < around - 0.01
    return below


def ground_of(plan: Array, elevations: Array, x_edges: Array, y_edges: Array) -> Array:
    """The top of each column: interpolated by inverse distance, and never above a station that stands on it."""
    centres = np.stack(np.meshgrid(midpoints(x_edges), midpoints(y_edges)), axis=-1)
    ground = _interpolated(plan, elevations, centres, 1e-6 * (x_edges[1] - x_edges[0]))
    own = (np.searchsorted(y_edges, plan[:, 1]) - 1, np.searchsorted(x_edges, plan[:, 0]) - 1)
    np.minimum.at(ground, own, elevations)
    return ground


def hanging_prisms(
    stations: Array, ground: Array, x_edges: Array, y_edges: Array, depth_edges: Array
) -> Array:
    from regbench.problems._prisms import prism_matrix

    matrix = np.empty((len(stations), len(depth_edges) - 1, *ground.shape))
    for (row, column), top in np.ndenumerate(ground):
        sides = x_edges[column : column + 2], y_edges[row : row + 2]
        matrix[:, :, row, column] = prism_matrix(stations, *sides, depth_edges - top)
    return matrix.reshape(len(stations), -1)


def _interpolated(plan: Array, elevations: Array, places: Array, least: float) -> Array:
    distances, nearest = KDTree(plan).query(places, 4)
    weights = 1 / (distances + least) ** 2
    return np.sum(weights * elevations[nearest], axis=-1) / weights.sum(axis=-1)
