from typing import Any, Literal

import numpy as np
from pydantic import NonNegativeFloat, PositiveFloat, PositiveInt
from scipy import sparse

from regbench import Array, Axis, Dataset, Grid, InputError, Problem, Quantity, Survey
from regbench.contracts.survey import View, block_folds
from regbench.problems._constants import DENSITY_CONTRAST
from regbench.problems._operators import midpoints, smoothing
from regbench.problems.readers.columns import METRES
from regbench.problems.readers.stations import MILLIGALS, Stations, read_stations
from regbench.problems.surveys._ground import ground_of, hanging_prisms, lie_below_ground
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
GREATEST_CONTRAST = 3.0  # g/cm³: of a void, or of massive ore
PADDING = 3  # cells beyond the outermost stations
STRIKE = 100  # the length of a profile's prisms, in lengths of the profile


class Gravity(AbsoluteErrors, TableProblem):
    """Density contrast in prisms, from anomalies in a UBC-GIF or delimited file.

    A dense body gives a positive anomaly. Each column of prisms hangs from the ground, which is interpolated
    from the stations, so depth counts from the surface. Under a profile the prisms are long across it. The
    synthetic truth is two smooth bodies, of +0.3 and −0.21 g/cm³.
    """

    splits_cells = True

    coordinates: Literal["m", "km", "ft", "degrees"] | None = None
    """The unit of easting and northing. By default as the header says, or metres. Degrees are projected."""

    unit: Literal["mgal", "ugal", "gu"] | None = None
    """The unit of the anomaly. By default as the header says, or mGal."""

    regional: Literal["none", "mean", "plane"] = "none"
    """A background that is fitted and removed first, and added again to the predicted data."""

    elevation: float | None = None
    """The elevation of every station in metres, for a file that gives none. By default 0."""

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
        stations = read_stations(self.file, self.columns, self.decimal, self.unit, self.elevation)
        columns, observed = stations.columns, stations.anomalies
        notes = list(columns.table.notes)
        per_unit = MILLIGALS[self.unit] if self.unit else columns.factor("anomaly", MILLIGALS, "--unit mgal")
        unit = (self.unit or columns.unit("anomaly") or "mgal").replace("gal", "Gal").replace("uG", "µG")
        sigma, errors = self.settle_errors(stations.sigma, observed, notes, self.sigma, unit)
        plan, origin, metres = self._plan(stations)
        elevations = stations.positions[:, 2]
        self._check_reduced(plan, elevations, observed * per_unit, notes)
        regional = self._regional(plan, observed, notes)
        width = np.ptp(plan, axis=0).max()
        cell = self.cell or round_size(width / CELLS_ACROSS * max(1, len(plan) / 3000) ** 0.5)
        shape = [self.layers, *(np.ceil(np.ptp(plan, axis=0) / cell) + 2 * PADDING).tolist()]
        self.check_size(
            len(plan),
            shape[: 2 if stations.is_profile else 3],
            "give a larger --cell or fewer --layers",
            is_dense=True,
        )
        x_edges, y_edges = (
            self.split(covering_edges(along.min() - PADDING * cell, along.max() + PADDING * cell, cell))
            for along in plan.T
        )
        if stations.is_profile:
            y_edges = STRIKE * width * np.array([-0.5, 0.5])
        thickness = self.depth / self.layers if self.depth else round_size(width / 3 / self.layers)
        depth_edges = self.split(thickness * np.arange(self.layers + 1.0))
        depths, ys, xs = map(midpoints, (depth_edges, y_edges, x_edges))
        across = [] if stations.is_profile else [Axis("y", ys)]
        grid = Grid((Axis("depth", depths), *across, Axis("x", xs)))
        on_top = self._on_the_surface(plan, elevations, notes)
        ground = ground_of(plan[on_top], elevations[on_top] - self.clearance, x_edges, y_edges)
        matrix = hanging_prisms(np.column_stack([plan, -elevations]), ground, x_edges, y_edges, depth_edges)
        weightings = grid_weightings(grid.shape)
        distances = depths + cell / 4 + self.clearance
        decay = (distances[0] / distances) ** (0.5 if stations.is_profile else 1)  # the root of the kernels'
        weightings["depth"] = sparse.diags_array(np.repeat(decay, ground.size))
        weightings["depth_smooth"] = smoothing(grid.shape, 1.0) @ weightings["depth"]
        problem = Problem(
            matrix / per_unit,
            weighting=weightings[self.weighting],
            weightings=weightings,
            depth_weights=np.repeat(decay, ground.size),
            reference=self.start,
            true_model=0.3 * two_bodies(grid),
            data=observed - regional,
            sigma=sigma,
            grid=grid,
            data_positions=plan[:, : len(grid.axes) - 1],
            position_unit="m",
            model_quantity=DENSITY_CONTRAST,
            data_quantity=Quantity("gravity anomaly", unit),
        )
        components, folds = ["anomaly"] * len(plan), block_folds(plan)
        place: list[Any] = [
            Quantity("x", "m"),
            plan[:, 0],
            *([Quantity("y", "m"), plan[:, 1]] if across else []),
        ]
        views = [View(problem.data_quantity, *place)]
        depth, y, x = np.meshgrid(depths, ys, xs, indexing="ij")
        return Survey(
            [
                Dataset(
                    problem,
                    stations.rows,
                    components,
                    observed,
                    sigma,
                    folds,
                    lambda data: data + regional,
                    views=views,
                )
            ],
            DENSITY_CONTRAST,
            {
                "data": f"{len(plan)} stations over {width:.0f} m, {span(observed, unit)}",
                "regional": f"{self.regional} (--regional)",
                "columns": columns.describe(),
                "errors": errors,
                "grid": f"{' x '.join(map(str, grid.shape))} prisms ({', '.join(axis.name for axis in grid.axes)}), "
                f"{cell:g} m wide (--cell), "
                f"to {depth_edges[-1]:g} m below the ground (--depth, --layers)",
                "weighting": f"{self.weighting} (--weighting)",
                "start": f"a uniform {self.start:g} g/cm³ (--start)",
            },
            notes,
            linear_methods(matrix.shape, sigma is not None),
            cells={
                "x": origin[0] + x.ravel() / metres[0],
                **({"y": origin[1] + y.ravel() / metres[1]} if across else {}),
                "elevation": (ground - depth).ravel(),
            },
            bounds=(-GREATEST_CONTRAST, GREATEST_CONTRAST),
            weightings=["depth_smooth"],
            edge_flags={"depth": "--depth"},
            blind_to="a small dense body from a broad faint one: its depth and contrast owe much to the weighting",
        )

    def _plan(self, stations: Stations) -> tuple[Array, Array, Array]:
        """Easting and northing in metres, with their origin and the metres in a unit of the file."""
        columns, plan = stations.columns, stations.positions[:, :2]
        if not np.ptp(plan, axis=0).any():
            raise InputError(
                f"{self.file}: all stations lie at one place, as in one borehole; are the columns right (--columns)?"
            )
        could_be_degrees = (np.abs(plan) <= [360, 90]).all() and not stations.is_profile
        if self.coordinates == "degrees" or (stations.is_geographic and not self.coordinates):
            if not could_be_degrees:
                raise InputError(
                    f"{self.file}: the coordinates are not degrees; if they are metres, give --coordinates m"
                )
            longitudes = plan[0, 0] + (plan[:, 0] - plan[0, 0] + 180) % 360 - 180
            origin = np.array([longitudes.mean(), plan[:, 1].mean()])
            metres = np.radians(EARTH_RADIUS) * np.array([np.cos(np.radians(origin[1])), 1])
            return (np.column_stack([longitudes, plan[:, 1]]) - origin) * metres, origin, metres
        axes = [role for role in ("easting", "northing") if role in columns]
        unit = columns.unit(axes[0])
        width, relief = np.ptp(plan, axis=0).max(), np.ptp(stations.positions[:, 2])
        is_small = np.abs(plan).max() <= 360 and width < 10
        is_named = columns.name(axes[0]).startswith("lon") or unit == "deg"
        if not self.coordinates and (
            is_named or (is_small and unit in ("", "m")) or (not unit and width < relief)
        ):
            likely = ["degrees"] * bool(could_be_degrees) + (["km", "m"] if width < 100 else ["m", "km"])
            raise InputError(
                f"{self.file}: the stations span only {width:.3g}, so their coordinates may not be metres; "
                f"say what they are with {' or '.join(f'--coordinates {unit}' for unit in likely)}"
            )
        if self.coordinates:
            metres = np.full(2, METRES[self.coordinates])
        else:
            roles = axes[0], axes[-1] if columns.unit(axes[-1]) else axes[0]
            metres = np.array([columns.factor(role, METRES, "--coordinates m") for role in roles])
        return plan * metres, np.zeros(2), metres

    def _on_the_surface(self, plan: Array, elevations: Array, notes: list[str]) -> Array:
        below = lie_below_ground(plan, elevations)
        if np.sum(~below) < 4:
            raise InputError(
                f"{self.file}: nearly all stations lie below others, as in boreholes, so the ground is not known; "
                "add stations on the surface"
            )
        if below.any():
            notes.append(
                f"{below.sum()} stations lie steeply below others, as in a borehole; they are inverted where they "
                "are, and the ground follows the rest"
            )
        return ~below

    def _check_reduced(self, plan: Array, elevations: Array, milligals: Array, notes: list[str]) -> None:
        """No regional makes up for the reductions, since gravity falls by 0.2 to 0.3 mGal a metre of height."""
        level = np.median(milligals)
        is_g = any(9.76 < level / scale < 9.84 for scale in (1, 100)) and np.ptp(milligals) < 2e-3 * level
        if level > 9e5 or is_g:  # also in m/s² or Gal, where the header names no unit
            raise InputError(f"{self.file}: these are values of absolute gravity; reduce them to anomalies")
        terms = np.column_stack([np.ones(len(plan)), plan - plan.mean(axis=0)])
        both = np.column_stack([elevations, milligals])
        heights, rest = (both - terms @ np.linalg.lstsq(terms, both)[0]).T
        if len(plan) > 9 and heights.std() > 1:
            slope = heights @ rest / (heights @ heights)
            if -0.35 < slope < -0.15 and np.std(rest - slope * heights) < 0.3 * rest.std():
                notes.append(
                    f"the values fall by {-slope:.2f} mGal a metre of elevation, like gravity that is not yet "
                    "reduced to anomalies"
                )

    def _regional(self, plan: Array, observed: Array, notes: list[str]) -> Array:
        if self.regional == "none":
            if abs(observed.mean()) > 3 * observed.std():
                notes.append(
                    f"the anomalies share a level of {observed.mean():.4g}, which the prisms must explain too; "
                    "--regional mean or plane removes it"
                )
            return np.zeros(len(plan))
        terms = np.column_stack([np.ones(len(plan)), plan - plan.mean(axis=0)])
        terms = terms[:, : 1 if self.regional == "mean" else 3]
        return terms @ np.linalg.lstsq(terms, observed)[0]
