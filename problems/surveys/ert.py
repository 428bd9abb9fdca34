from dataclasses import replace

import numpy as np
from pydantic import PositiveFloat

from regbench import Array, Dataset, InputError, Problem, Quantity, Survey
from regbench.contracts.libraries.usual import pygimli_methods
from regbench.contracts.survey import View, block_folds
from regbench.contracts.text import read_text
from regbench.problems.readers.electrodes.readings import ONLY_PROFILES, REMOTE, ElectrodeReadings
from regbench.problems.readers.electrodes.res2dinv import read_res2dinv
from regbench.problems.readers.electrodes.unified import read_unified
from regbench.problems.readers.table import MAX_TABLE_BYTES, read_lines
from regbench.problems.surveys._survey import span
from regbench.problems.surveys.sections.options import SectionProblem, two_bodies
from regbench.problems.surveys.sections.potentials import (
    Potentials,
    half_space_resistances,
    median_depths,
    uniform_resistances,
)
from regbench.problems.surveys.sections.profile import Profile, find_profile

MAX_ELECTRODES, MAX_READINGS = 200, 5000
ASSUMED_ERROR = 0.03  # pyGIMLi's
# A reading is this small beside the potential at one spacing only where M and N share theirs.
NULL_READING = 1e-5
RESISTIVITY, APPARENT = Quantity("resistivity", "Ω·m"), Quantity("apparent resistivity", "Ω·m")


class Ert(SectionProblem):
    """Resistivity under a 2-D profile, from a file in pyGIMLi's unified format or RES2DINV's. Needs pyGIMLi.

    The unknowns and the data are the logarithms of resistivities and apparent resistivities. The synthetic truth
    departs from the median apparent resistivity by two smooth bodies, of 5 and 1/5 times that.
    """

    start: PositiveFloat | None = None
    """The uniform resistivity of the start, in Ω·m. By default the median apparent one."""

    def survey(self) -> Survey:
        readings = self._read()
        notes = list(readings.notes)
        profile, numbers = self._profile(readings, notes)
        depths = profile.depth_of(profile.points)
        flat = half_space_resistances(profile.points, numbers, depths)
        rows = self._usable(readings, numbers, flat * profile.spacing, notes)
        pseudo_depths = median_depths(profile.points, numbers)
        reach = np.clip(
            2 * pseudo_depths[rows].max(), 2 * profile.spacing, max(0.4 * profile.length, 2 * profile.spacing)
        )
        padding = 5 * max(profile.length, depths.max())
        section, grid = self.section(profile, reach, 150, padding=padding, halves_gaps=True)
        mesh, potentials = section.mesh, Potentials(section)
        # Dividing by the readings of uniform ground cancels most of the mesh's error.
        uniform = potentials.resistances(np.zeros(len(mesh.cells)), numbers)
        exact = uniform_resistances(profile, numbers, padding) if np.ptp(profile.surface[:, 1]) else flat
        factors, origin = _geometric_factors(readings, flat, exact, rows, notes)
        observed = _apparent_resistivities(readings, factors, rows, notes)
        rows = _without(rows, ~(observed > 0), readings, "whose apparent resistivity is not positive", notes)
        self.check_size(len(rows), [len(mesh.cells)], "")
        gains = (np.abs(factors * exact) / np.where(uniform, uniform, 1))[rows]
        numbers, observed = numbers[rows], observed[rows]
        sigma, errors = self._errors(readings, rows, notes)
        middle = np.log(np.median(observed))
        places = np.where(numbers == REMOTE, np.nan, profile.points[numbers, 0])
        centres = (np.nanmean(places[:, :2], axis=1) + np.nanmean(places[:, 2:], axis=1)) / 2
        buried = np.nanmean(np.where(numbers == REMOTE, np.nan, depths[numbers]), axis=1)
        positions = np.column_stack([centres, np.where(buried > 0, buried, pseudo_depths[rows])])
        problem = Problem(
            forward_map=lambda model: np.log(np.abs(gains * potentials.resistances(model, numbers))),
            jacobian_map=lambda model: potentials.sensitivities(model, numbers),
            weighting=mesh.differences(1),
            reference=np.full(len(mesh.cells), np.log(self.start) if self.start else middle),
            true_model=middle + np.log(5) * two_bodies(profile, mesh),
            data=np.log(observed),
            sigma=sigma,
            mesh=mesh,
            has_logarithmic_data=True,
            data_positions=positions,
            position_unit="m",
            model_quantity=Quantity("ln resistivity", "ln Ω·m"),
            data_quantity=Quantity("ln apparent resistivity", "ln Ω·m"),
        )
        view = View(
            APPARENT,
            Quantity("x", "m"),
            centres,
            Quantity("pseudo-depth", "m"),
            positions[:, 1],
            is_logarithmic=True,
        )
        # Reciprocal readings have the same position, and so are held out together.
        folds = block_folds((positions / profile.spacing).round(3))
        dataset = Dataset(problem, rows + 1, ["rhoa"] * len(rows), observed, sigma * observed, folds, np.exp)
        choices = {
            "data": f"{len(rows)} readings on {len(profile.points)} electrodes, {span(observed, 'Ω·m')}",
            "columns": readings.columns,
            "geometric factors": origin,
            "errors": errors,
            "grid": grid,
            "weighting": "first differences between neighbouring cells",
            "start": f"a uniform {np.exp(problem.start[0]):.4g} Ω·m (--start)",
        }
        return Survey(
            [replace(dataset, views=[view], sensors=numbers, sizes=np.ones(len(rows)))],
            RESISTIVITY,
            choices,
            notes,
            pygimli_methods(has_errors=True, has_rays=False),
            np.exp,
            profile.coordinates(mesh.centres),
            is_logarithmic=True,
            is_slow=True,
            stations=profile.points,
        )

    def _read(self) -> ElectrodeReadings:
        text = read_text(self.file, MAX_TABLE_BYTES)
        return read_res2dinv(self.file, text, self.columns, self.decimal) or read_unified(
            self.file, read_lines(self.file), self.columns, self.decimal
        )

    def _profile(self, readings: ElectrodeReadings, notes: list[str]) -> tuple[Profile, Array]:
        """The electrodes in use, and each reading's among them."""
        used = np.unique(readings.numbers[readings.numbers != REMOTE])
        if len(used) < 4:
            raise InputError(
                f"{self.file}: the valid readings use {len(used)} electrodes, and at least 4 are needed"
            )
        places = readings.electrodes[used]
        distances = np.linalg.norm(places - np.median(places, axis=0), axis=1)
        is_far = distances > 4 * np.quantile(distances, 0.85)
        if is_far.any():
            notes.append(
                f"{is_far.sum()} electrodes lie far from the rest, and are taken to be infinitely far"
            )
        profile = find_profile(places[~is_far], readings.may_be_buried)
        if profile is None:
            raise InputError(
                f"{self.file}: the electrodes do not lie along one line, as in a 3-D survey or around a closed "
                f"body; {ONLY_PROFILES}. Electrodes in holes need the axes `x z`, with z = 0 at the surface"
            )
        counts = len(profile.points), int(readings.is_valid.sum())
        for count, limit, what in zip(
            counts, (MAX_ELECTRODES, MAX_READINGS), ("electrodes", "readings"), strict=True
        ):
            if count > limit:
                raise InputError(
                    f"{self.file}: {count:,} {what} are over the limit of {limit:,}; split the profile"
                )
        renumbered = np.full(len(readings.electrodes) + 1, REMOTE)  # the last is where REMOTE points
        renumbered[used[~is_far]] = profile.numbers
        return profile, renumbered[readings.numbers]

    def _usable(self, readings: ElectrodeReadings, numbers: Array, sizes: Array, notes: list[str]) -> Array:
        values = readings.resistances if readings.resistivities is None else readings.resistivities
        ordered = np.sort(numbers, axis=1)
        repeats = ((ordered[:, 1:] == ordered[:, :-1]) & (ordered[:, 1:] != REMOTE)).any(axis=1)
        rows = np.arange(len(numbers))
        for unusable, what in (
            (~readings.is_valid, "marked as not valid, or without their electrodes"),
            (~np.isfinite(values), "with a missing value, or no current"),
            (repeats, "that use an electrode twice"),
            (2 * np.pi * np.abs(sizes) < NULL_READING, "that uniform ground would make zero"),
        ):
            rows = _without(rows, unusable, readings, what, notes)
        self.check_size(len(rows), [1], "")
        return rows

    def _errors(self, readings: ElectrodeReadings, rows: Array, notes: list[str]) -> tuple[Array, str]:
        """As shares, which are those of the logarithms."""
        stated = None if readings.errors is None else np.nan_to_num(readings.errors[rows], posinf=0)
        if (stated is None or not (stated > 0).any()) and not (self.relative_error or self.floor):
            notes.append(
                f"no errors are stated, so {ASSUMED_ERROR:.0%} is assumed; give them with --relative-error"
            )
            return np.full(len(rows), ASSUMED_ERROR), f"{ASSUMED_ERROR:.0%} of each datum, assumed"
        sigma, origin = self.relative_errors(stated, np.ones(len(rows)), notes)
        if np.median(sigma) < 0.01 and not (self.relative_error or self.floor):
            notes.append(
                "most errors are under 1%, as from stacking, which a 2-D model seldom meets; try --floor 2%"
            )
        return sigma, f"{origin} ({span(100 * sigma)}%)"


def _without(rows: Array, unusable: Array, readings: ElectrodeReadings, what: str, notes: list[str]) -> Array:
    if len(dropped := rows[unusable[rows]]):
        lines = ", ".join(str(readings.lines[row]) for row in dropped[:5]) + ", ..." * (len(dropped) > 5)
        notes.append(f"dropped {len(dropped)} of {len(unusable)} readings {what} (line {lines})")
    return rows[~unusable[rows]]


def _geometric_factors(
    readings: ElectrodeReadings, flat: Array, exact: Array, rows: Array, notes: list[str]
) -> tuple[Array, str]:
    """Those that made the file's apparent resistivities, or else the true ones. Both arrays are of 1 Ω·m."""
    with np.errstate(all="ignore"):
        if readings.resistivities is None:
            return 1 / exact, "of a half-space" if exact is flat else "computed for the topography"
        if readings.factors is not None:
            is_near = np.abs(np.log(np.abs(readings.factors * exact))) < np.log(2)
            if np.mean(is_near[rows]) > 0.8:
                return np.where(is_near, readings.factors, 1 / flat), "those that made the file's values"
            notes.append("the file's geometric factors do not fit its electrodes, and are not used")
        return 1 / flat, "of a half-space" + ", taken to be those of the file's values" * (exact is not flat)


def _apparent_resistivities(
    readings: ElectrodeReadings, factors: Array, rows: Array, notes: list[str]
) -> Array:
    values = readings.resistivities
    if values is None:
        assert readings.resistances is not None
        values = readings.resistances * np.nan_to_num(factors, posinf=0, neginf=0)
        if np.mean(readings.resistances[rows] < 0) < 0.01 and np.mean(factors[rows] < 0) > 0.05:
            notes.append(
                "the resistances are positive where the geometric factors are not, and are read as sizes"
            )
            values = values * np.sign(factors)
    if np.mean(values[rows] < 0) > 0.9:
        notes.append("nearly all readings are negative, as with M and N swapped, and were negated")
        return -values
    return values
