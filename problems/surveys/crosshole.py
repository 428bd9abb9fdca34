from typing import Any, Literal

import numpy as np
from pydantic import PositiveFloat
from scipy import sparse
from scipy.spatial import KDTree

from regbench import Array, Axis, Dataset, Grid, InputError, Problem, Quantity, Survey
from regbench.contracts.survey import View, block_folds
from regbench.problems._operators import midpoints
from regbench.problems.readers.picks import Picks, read_picks, velocity_scatter
from regbench.problems.surveys._survey import (
    AbsoluteErrors,
    TableProblem,
    covering_edges,
    grid_weightings,
    linear_methods,
    round_size,
    span,
    two_bodies,
)
from regbench.problems.surveys.sections.bending import BENT_CELLS, with_bent_rays
from regbench.problems.tomography._rays import ray_matrix

MAX_CROSSINGS = 10**8  # picks times the cells along the grid's sides
FASTER, SLOWER = 5, 20  # how far a cell's velocity may lie from the best uniform one
LIGHT = 0.2998  # m/ns


class Crosshole(AbsoluteErrors, TableProblem):
    """Tomography of travel times in a Geo-EAS, delimited or pyGIMLi .sgt file.

    The unknowns are slownesses, in the file's units, or with bent rays the logarithms of velocities. The synthetic
    truth departs from the best uniform slowness by two smooth bodies, of +10% and −7%.
    """

    splits_cells = True
    jacobian_tolerance = 0.05  # bent rays' times have a kink wherever two paths tie

    vertical: Literal["depth", "elevation"] | None = None
    """Whether z points down or up. By default as its name or the format says, or else up if never positive."""

    time_unit: Literal["s", "ms", "us", "ns"] | None = None
    """The unit of the times, for labels, where the file does not name it. Nothing is converted."""

    separation: PositiveFloat | None = None
    """The distance between the holes, for a file that has depths only."""

    rays: Literal["straight", "bent"] = "straight"
    """Bent rays take the quickest path through the model. They need pyGIMLi, and holes in one plane."""

    cell: PositiveFloat | None = None
    """The side of a cell. By default about the sensors' spacing."""

    weighting: Literal["smooth", "identity"] = "smooth"
    """Penalize the Laplacian, or the departure from the start."""

    start: PositiveFloat | None = None
    """The uniform velocity of the start and the reference. By default the one that fits best."""

    def survey(self) -> Survey:
        picks = read_picks(self.file, self.columns, self.decimal, self.separation, self.time_unit)
        notes, length, time = list(picks.notes), picks.length_unit or "m", self.time_unit or picks.time_unit
        sigma, errors = self.settle_errors(picks.sigma, picks.times, notes, self.sigma, time)
        sensors, vertical = self._with_depths(picks)
        distances = np.linalg.norm(picks.receivers - picks.sources, axis=1)
        local, plan = _in_plane(sensors, distances)
        self._check_geometry(picks, local, notes)
        cell = self.cell or _cell_size(local, 10_000 if self.rays == "straight" else BENT_CELLS)
        shape = np.ceil(np.ptp(local, axis=(0, 1)) / cell).clip(1)
        self.check_size(len(distances), shape.tolist(), "give a larger --cell")
        if len(distances) * shape.sum() > MAX_CROSSINGS:
            raise InputError(
                f"{self.file}: the rays may cross over {MAX_CROSSINGS:,} cells; give a larger --cell"
            )
        edges = [
            self.split(covering_edges(along.min(), along.max(), cell)) for along in np.moveaxis(local, 2, 0)
        ]
        names = ["x", "depth"] if len(edges) == 2 else ["x", "y", "depth"]
        grid = Grid(
            tuple(Axis(*axis, length) for axis in zip(names, map(midpoints, edges), strict=True))[::-1]
        )
        matrix = ray_matrix(*local, *edges)
        # A ray that leaves the plane a little keeps its true length.
        matrix = sparse.diags_array(distances / matrix.sum(axis=1)) @ matrix
        weights = 1 if sigma is None else sigma**-2
        best = np.sum(weights * distances * picks.times) / np.sum(weights * distances**2)
        slowness = 1 / self.start if self.start else best
        weightings = grid_weightings(grid.shape)
        problem = Problem(
            matrix,
            weighting=weightings[self.weighting],
            weightings=weightings,
            reference=slowness,
            true_model=best * (1 + 0.1 * two_bodies(grid)),
            data=picks.times,
            sigma=sigma,
            grid=grid,
            data_positions=np.hstack([*local]),
            position_unit=length,
            model_quantity=Quantity("slowness", f"{time or 'time unit'}/{length}"),
            data_quantity=Quantity("travel time", time),
        )
        velocity = Quantity("velocity", f"{length}/{time or 'time unit'}")
        # A ray and its reverse are one measurement, so they are held out together.
        folds = block_folds(np.hstack([sensors.sum(axis=0), np.abs(sensors[1] - sensors[0])]))
        points, numbers = np.unique(np.vstack([*local]), axis=0, return_inverse=True)
        shown: dict[str, Any] = {
            "views": [_view(local, distances, problem)],
            "sensors": numbers.reshape(2, -1).T,
        }
        dataset = Dataset(problem, picks.rows, ["time"] * len(distances), picks.times, sigma, folds, **shown)
        fastest = max(best / FASTER, 1 / LIGHT if velocity.unit == "m/ns" and best > 1 / LIGHT else 0)
        straight = Survey(
            [dataset],
            velocity,
            {
                "data": f"{len(distances)} picks, {span(picks.times, time)}; {vertical}",
                "columns": picks.columns,
                "errors": errors,
                "grid": f"{' x '.join(map(str, grid.shape))} cells ({', '.join(names[::-1])}) "
                f"of {cell:g} {length} (--cell)",
                "weighting": f"{self.weighting} (--weighting)",
                "start": f"a uniform {1 / slowness:.4g} {velocity.unit} (--start)",
            },
            notes,
            linear_methods(matrix.shape, sigma is not None),
            to_value=np.reciprocal,
            cells={} if plan is None else _map_coordinates(grid, plan),
            is_positive=True,
            bounds=(fastest, SLOWER * best) if best > 0 else None,
            weightings=["first_difference"],
            stations=points if len(edges) == 2 else None,
        )
        return straight if self.rays == "straight" else with_bent_rays(self.file, straight, local, edges)

    def _with_depths(self, picks: Picks) -> tuple[Array, str]:
        """Sources, then receivers, as (x, y, depth)."""
        sensors = np.array([picks.sources, picks.receivers])
        top = sensors[..., 2].max()
        if (self.vertical or picks.vertical or ("depth" if top > 0 else "elevation")) == "depth":
            return sensors, "z is depth (--vertical)"
        sensors[..., 2] = max(top, 0) - sensors[..., 2]
        return sensors, f"z is elevation (--vertical), and depth counts down from {max(top, 0):g}"

    def _check_geometry(self, picks: Picks, local: Array, notes: list[str]) -> None:
        points = np.unique(np.vstack([*local]), axis=0)
        if _lie_along_surface(points):
            raise InputError(
                f"{self.file}: all sensors lie along the surface, as in a refraction survey, which `refraction` "
                "reads; `crosshole` needs sensors on at least two sides of the ground that it images"
            )
        if not np.ptp(points[:, 0]):
            raise InputError(f"{self.file}: all sensors lie in one hole; are the columns right (--columns)?")
        if np.ptp(points[:, :-1], axis=0).max() < 1e-3 * np.ptp(points[:, -1]):
            raise InputError(
                f"{self.file}: the holes are {np.ptp(points[:, 0]):.2g} apart and {np.ptp(points[:, -1]):.3g} "
                "deep, so their positions seem to be in degrees; project them to the unit of the depths"
            )
        if velocity_scatter(picks.sources, picks.receivers, picks.times) > 1:
            notes.append("the times hardly follow the distances; check the columns (--columns)")
        repeats = len(picks.times) - len(np.unique(np.column_stack([*local, picks.times]), axis=0))
        if repeats:
            notes.append(f"{repeats} picks repeat an earlier one exactly; a comparison counts each once")


def _view(local: Array, distances: Array, problem: Problem) -> View:
    """A pick for each pair of depths, if the picks join two holes. Otherwise times against distances."""
    unit, depths = problem.position_unit, local[..., -1]
    if len(np.unique(depths, axis=1).T) < 0.8 * len(np.unique(np.hstack([*local]), axis=0)):
        return View(problem.data_quantity, Quantity("distance", unit), distances)
    return View(
        problem.data_quantity,
        Quantity("source depth", unit),
        depths[0],
        Quantity("receiver depth", unit),
        depths[1],
    )


def _lie_along_surface(points: Array) -> bool:
    """Whether the sensors, sorted by x, form one gentle profile. In holes they stand above one another."""
    extents = np.ptp(points, axis=0)
    if len(extents) == 3:
        return bool(extents[2] < 0.02 * extents[:2].max())
    steps = np.abs(np.diff(points, axis=0))
    return bool(np.mean(steps[:, 1] < steps[:, 0]) > 0.9 and steps[:, 1].sum() < extents[0])


def _in_plane(sensors: Array, distances: Array) -> tuple[Array, Array | None]:
    """Sensors as (x, depth) if one vertical plane holds them; and, if it is oblique, its origin and direction."""
    plan = np.vstack([*sensors])[:, :2]
    if not np.ptp(plan[:, 1]):
        return sensors[..., [0, 2]], None
    direction = np.linalg.svd(plan - plan.mean(axis=0), full_matrices=False)[2][0]
    direction *= np.sign(direction[np.argmax(np.abs(direction))])
    along, across = np.moveaxis(
        (sensors[..., :2] - plan.mean(axis=0)) @ [direction, [direction[1], -direction[0]]], 2, 0
    )
    if np.ptp(across) > 0.1 * np.median(distances):
        return sensors, None
    origin = plan.mean(axis=0) + along.min() * direction
    return np.stack([along - along.min(), sensors[..., 2]], axis=-1), np.array([origin, direction])


def _map_coordinates(grid: Grid, plan: Array) -> dict[str, Array]:
    along = np.tile(grid.axes[1].centres, grid.shape[0])
    return {"x": plan[0, 0] + along * plan[1, 0], "y": plan[0, 1] + along * plan[1, 1]}


def _cell_size(local: Array, most: int) -> float:
    """The sensors' spacing, as far as that gives between 400 and `most` cells."""
    points = np.unique(np.vstack([*local]), axis=0)
    spacing = np.median(KDTree(points).query(points, 2)[0][:, 1])
    extents = np.ptp(points, axis=0)
    finest, coarsest = (np.prod(extents) / np.array([most, 400])) ** (1 / len(extents))
    return round_size(np.clip(spacing, finest, coarsest))
