from typing import Literal

import numpy as np
from pydantic import NonNegativeFloat, PositiveFloat, PositiveInt
from scipy import sparse
from scipy.spatial import KDTree

from regbench import Array, Axis, Dataset, Grid, InputError, Problem, Quantity, Survey
from regbench.contracts.survey import random_folds
from regbench.problems._constants import DENSITY_CONTRAST
from regbench.problems._operators import midpoints, smoothing
from regbench.problems.readers.columns import METRES
from regbench.problems.readers.stations import MILLIGALS, Stations, read_stations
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

EARTH_RADIUS = 6_371_000.0
CELLS_ACROSS = 24
PADDING = 3  # cells beyond the outermost stations


class Gravity(AbsoluteErrors, TableProblem):
    """Density contrast in prisms, from anomalies in a UBC-GIF or delimited file.

    A dense body gives a positive anomaly. Each column of prisms hangs from the ground, which is interpolated
    from the stations, so depth counts from the surface. The synthetic truth is two smooth bodies, of
    +0.3 and −0.21 g/cm³.
    """

    coordinates: Literal["m", "km", "ft", "degrees"] | None = None
    """The unit of easting and northing. By default as the header says, or metres. Degrees are projected."""

    unit: Literal["mgal", "ugal", "gu"] | None = None
    """The unit of the anomaly. By default as the header says, or mGal."""

    regional: Literal["none", "mean", "plane"] = "none"
    """A background that is fitted and removed first, and added again to the predicted data."""

    clearance: NonNegativeFloat = 0.0
    """The stations' height above the ground in metres, for an airborne survey."""

    cell: PositiveFloat | None = None
    """The width of a cell in metres. By default about a 24th of the survey's."""

    depth: PositiveFloat | None = None
    """How deep the grid reaches, in metres. By default a third of the survey's width."""

    layers: PositiveInt = 12
    """The number of cells from the surface down."""

    weighting: Literal["depth", "depth_smooth", "smooth", "identity"] = "depth"
    """`depth` divides by depth, against the kernels' decay (Li and Oldenburg 1998). `smooth` is the Laplacian."""

    start: float = 0.0
    """The uniform density contrast of the start and the reference, in g/cm³."""

    def survey(self) -> Survey:
        stations = read_stations(self.file, self.columns, self.decimal)
        columns, observed = stations.columns, stations.anomalies
        notes = list(columns.table.notes)
        per_unit = MILLIGALS[self.unit] if self.unit else columns.factor("anomaly", MILLIGALS, "--unit")
        unit = (self.unit or columns.unit("anomaly") or "mgal").replace("gal", "Gal").replace("uG", "µG")
        sigma, errors = self.settle_errors(stations.sigma, observed, notes, self.sigma, unit)
        plan, origin, metres = self._plan(stations)
        regional = self._regional(plan, observed, per_unit, notes)
        width = np.ptp(plan, axis=0).max()
        cell = self.cell or round_size(width / CELLS_ACROSS * max(1, len(plan) / 3000) ** 0.5)
        shape = [self.layers, *(np.ceil(np.ptp(plan, axis=0) / cell) + 2 * PADDING).tolist()]
        self.check_size(len(plan), shape, "give a larger --cell or fewer --layers", is_dense=True)
        x_edges, y_edges = (
            covering_edges(along.min() - PADDING * cell, along.max() + PADDING * cell, cell)
            for along in plan.T
        )
        thickness = self.depth / self.layers if self.depth else round_size(width / 3 / self.layers)
        depth_edges = thickness * np.arange(self.layers + 1.0)
        depths, ys, xs = map(midpoints, (depth_edges, y_edges, x_edges))
        grid = Grid((Axis("depth", depths), Axis("y", ys), Axis("x", xs)))
        elevations = stations.positions[:, 2]
        ground = _ground(plan, elevations - self.clearance, x_edges, y_edges)
        matrix = _hanging_prisms(np.column_stack([plan, -elevations]), ground, x_edges, y_edges, depth_edges)
        weightings = grid_weightings(grid.shape)
        distances = depths + cell / 4 + self.clearance
        weightings["depth"] = sparse.diags_array(np.repeat(distances[0] / distances, ground.size))
        weightings["depth_smooth"] = smoothing(grid.shape, 1.0) @ weightings["depth"]
        problem = Problem(
            matrix / per_unit,
            weighting=weightings[self.weighting],
            weightings=weightings,
            reference=self.start,
            true_model=0.3 * two_bodies(grid),
            data=observed - regional,
            sigma=sigma,
            grid=grid,
            data_positions=plan,
            position_unit="m",
            model_quantity=DENSITY_CONTRAST,
            data_quantity=Quantity("gravity anomaly", unit),
        )
        components, folds = ["anomaly"] * len(plan), random_folds(plan)
        depth, y, x = np.meshgrid(depths, ys, xs, indexing="ij")
        return Survey(
            [
                Dataset(
                    problem, stations.rows, components, observed, sigma, folds, lambda data: data + regional
                )
            ],
            DENSITY_CONTRAST,
            {
                "data": f"{len(plan)} stations over {width:.0f} m, {span(observed, unit)}",
                "regional": f"{self.regional} (--regional)",
                "columns": columns.describe(),
                "errors": errors,
                "grid": f"{' x '.join(map(str, grid.shape))} prisms (depth, y, x), {cell:g} m wide (--cell), "
                f"to {depth_edges[-1]:g} m below the ground (--depth, --layers)",
                "weighting": f"{self.weighting} (--weighting)",
                "start": f"a uniform {self.start:g} g/cm³ (--start)",
            },
            notes,
            linear_methods(matrix.shape, sigma is not None),
            cells={
                "x": origin[0] + x.ravel() / metres[0],
                "y": origin[1] + y.ravel() / metres[1],
                "elevation": (ground - depth).ravel(),
            },
        )

    def _plan(self, stations: Stations) -> tuple[Array, Array, Array]:
        """Easting and northing in metres, with their origin and the metres in a unit of the file."""
        columns, plan = stations.columns, stations.positions[:, :2]
        if not np.ptp(plan, axis=0).any():
            raise InputError(
                f"{self.file}: all stations lie at one place; are the columns right (--columns)?"
            )
        could_be_degrees = (np.abs(plan) <= [360, 90]).all()
        if self.coordinates == "degrees":
            if not could_be_degrees:
                raise InputError(
                    f"{self.file}: the coordinates are not longitudes and latitudes (--coordinates)"
                )
            longitudes = plan[0, 0] + (plan[:, 0] - plan[0, 0] + 180) % 360 - 180
            origin = np.array([longitudes.mean(), plan[:, 1].mean()])
            metres = np.radians(EARTH_RADIUS) * np.array([np.cos(np.radians(origin[1])), 1])
            return (np.column_stack([longitudes, plan[:, 1]]) - origin) * metres, origin, metres
        unit = self.coordinates or columns.unit("easting")
        is_named = columns.name("easting").startswith("lon") or unit == "deg"
        width, relief = np.ptp(plan, axis=0).max(), np.ptp(stations.positions[:, 2])
        is_small = np.abs(plan).max() <= 360 and width < 10
        if not self.coordinates and (
            is_named or (is_small and unit in ("", "m")) or (not unit and width < relief)
        ):
            raise InputError(
                f"{self.file}: the stations span only {width:.3g}, so their coordinates seem to be degrees"
                f"{'' if is_named else ' or kilometres'}, not metres; say which with --coordinates degrees, km or m"
            )
        metres = np.full(
            2, METRES[unit] if self.coordinates else columns.factor("easting", METRES, "--coordinates")
        )
        return plan * metres, np.zeros(2), metres

    def _regional(self, plan: Array, observed: Array, per_unit: float, notes: list[str]) -> Array:
        if self.regional == "none":
            if np.median(observed) * per_unit > 9e5:
                raise InputError(
                    f"{self.file}: these are values of absolute gravity; reduce them to anomalies"
                )
            if abs(observed.mean()) > 3 * observed.std():
                notes.append(
                    f"the anomalies share a level of {observed.mean():.4g}, which the prisms must explain too; "
                    "--regional mean or plane removes it"
                )
            return np.zeros(len(plan))
        terms = np.column_stack([np.ones(len(plan)), plan - plan.mean(axis=0)])
        terms = terms[:, : 1 if self.regional == "mean" else 3]
        return terms @ np.linalg.lstsq(terms, observed)[0]


def _ground(plan: Array, elevations: Array, x_edges: Array, y_edges: Array) -> Array:
    """The top of each column: interpolated by inverse distance, and never above a station that stands on it."""
    centres = np.stack(np.meshgrid(midpoints(x_edges), midpoints(y_edges)), axis=-1)
    distances, nearest = KDTree(plan).query(centres, 4)
    weights = 1 / (distances + 1e-6 * (x_edges[1] - x_edges[0])) ** 2
    ground = np.sum(weights * elevations[nearest], axis=-1) / weights.sum(axis=-1)
    own = (np.searchsorted(y_edges, plan[:, 1]) - 1, np.searchsorted(x_edges, plan[:, 0]) - 1)
    np.minimum.at(ground, own, elevations)
    return ground


def _hanging_prisms(
    stations: Array, ground: Array, x_edges: Array, y_edges: Array, depth_edges: Array
) -> Array:
    from regbench.problems._prisms import prism_matrix

    matrix = np.empty((len(stations), len(depth_edges) - 1, *ground.shape))
    for (row, column), top in np.ndenumerate(ground):
        sides = x_edges[column : column + 2], y_edges[row : row + 2]
        matrix[:, :, row, column] = prism_matrix(stations, *sides, depth_edges - top)
    return matrix.reshape(len(stations), -1)
