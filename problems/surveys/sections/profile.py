"""Sensors in one vertical section, and the ground's surface above them."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from regbench import Array

SAME_PLACE = 0.02  # of the sensors' spacing
CROOKED = 0.15  # how far a line may stray sideways, as a share of its length
BURIED_SHARE = 0.25  # with more sensors below others, they stand in holes


@dataclass(frozen=True, eq=False)
class Profile:
    points: Array  # distinct, from left to right: the place along the profile, and the elevation
    numbers: Array  # which of them each sensor is
    surface: Array  # likewise
    spacing: float
    plan: Array | None  # the place along, x and y of points on the line, if it does not follow the x axis

    @property
    def length(self) -> float:
        return float(np.ptp(self.points[:, 0]))

    def depth_of(self, places: Array) -> Array:
        return np.interp(places[:, 0], *self.surface.T) - places[:, 1]

    def coordinates(self, places: Array) -> dict[str, Array]:
        """What `places` do not tell: the depth below the surface, and where they lie on the map."""
        found = {"depth": self.depth_of(places)}
        if self.plan is not None:
            along, *ends = self.plan.T
            found |= {
                name: np.interp(places[:, 0], along, end)
                for name, end in zip(("easting", "northing"), ends, strict=True)
            }
        return found


def find_profile(sensors: Array, may_be_buried: bool) -> Profile | None:
    """Sensors come as x, y and elevation. None if they cover an area or a volume, or stand in holes unasked."""
    along, plan = sensors[:, 0], None
    if np.ptp(sensors[:, 1]) > 1e-6 * np.ptp(along):
        if (unrolled := _unrolled(sensors[:, :2])) is None:
            return None
        along, plan = unrolled
    points, numbers = np.unique(np.column_stack([along, sensors[:, 2]]), axis=0, return_inverse=True)
    if len(points) < 3 or not np.ptp(points[:, 0]):
        return None
    tree = KDTree(points)
    # The second neighbour too, as a shot may stand right beside each geophone.
    spacing = float(np.median(tree.query(points, 3)[0][:, 2]))
    groups = connected_components(tree.sparse_distance_matrix(tree, SAME_PLACE * spacing))[1]
    _, firsts, groups = np.unique(groups, return_index=True, return_inverse=True)
    points, numbers = points[firsts], groups[numbers.ravel()]
    columns = np.cumsum(np.append(0, np.diff(points[:, 0]) > SAME_PLACE * spacing))
    tops = np.array(
        [max(points[columns == column], key=lambda point: point[1]) for column in np.unique(columns)]
    )
    steps = np.abs(np.diff(tops, axis=0))
    is_gentle = len(steps) > 0 and np.mean(steps[:, 1] < 1.5 * steps[:, 0]) >= 0.8
    if is_gentle and len(tops) >= (1 - BURIED_SHARE) * len(points):
        return Profile(points, numbers, tops, spacing, plan)
    if may_be_buried and points[:, 1].max() <= 0:
        on_top = points[points[:, 1] > -SAME_PLACE * spacing]
        ends = [[x, 0.0] for x in points[[0, -1], 0] if not np.isclose(on_top[:, 0], x, 0, spacing / 4).any()]
        return Profile(points, numbers, np.unique(np.vstack([on_top, *ends]), axis=0), spacing, plan)
    return Profile(points, numbers, tops, spacing, plan) if may_be_buried and is_gentle else None


def _unrolled(places: Array) -> tuple[Array, Array] | None:
    """Distances along a line on the map, which may bend a little. Parallel lines zigzag when taken as one."""
    distinct, which = np.unique(places, axis=0, return_inverse=True)
    centred = distinct - distinct.mean(axis=0)
    axes = np.linalg.svd(centred, full_matrices=False)[2]
    along, across = (centred @ axes.T).T
    along *= np.sign(axes[0, np.argmax(np.abs(axes[0]))])
    order = np.argsort(along)
    distances = np.append(0, np.cumsum(np.linalg.norm(np.diff(distinct[order], axis=0), axis=1)))
    if np.ptp(across) > CROOKED * np.ptp(along) or distances[-1] > (1 + CROOKED) * np.ptp(along):
        return None
    return distances[np.argsort(order)][which.ravel()], np.column_stack([distances, distinct[order]])
