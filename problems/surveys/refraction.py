from typing import Literal

import numpy as np
from pydantic import Field
from scipy import sparse
from scipy.optimize import least_squares

from regbench import Array, Dataset, InputError, Mesh, Problem, Quantity, Survey
from regbench.contracts.libraries.usual import pygimli_methods
from regbench.contracts.survey import View, block_folds
from regbench.problems.readers.picks import read_picks, velocity_scatter
from regbench.problems.surveys._survey import AbsoluteErrors, span
from regbench.problems.surveys.sections.arrivals import Arrivals
from regbench.problems.surveys.sections.options import SectionProblem, two_bodies
from regbench.problems.surveys.sections.profile import find_profile

MAX_SENSORS, MAX_PICKS = 400, 10_000
ASSUMED_ERROR = 0.03  # of the median time


class Refraction(AbsoluteErrors, SectionProblem):
    """Velocity under a 2-D profile, from first arrivals in a pyGIMLi .sgt file or a table. Needs pyGIMLi.

    The unknowns are the logarithms of velocities, in the file's units. The start and the reference are the
    gradient with depth that fits best. The synthetic truth departs from it by two smooth bodies, of ±30%.
    """

    vertical_weight: float = Field(0.25, ge=0.01, le=1)
    """The weight of a change with depth against one along the profile. Below 1 it favours layers."""

    vertical: Literal["depth", "elevation"] | None = None
    """Whether z points down or up. By default up, unless its name says depth."""

    time_unit: Literal["s", "ms", "us", "ns"] | None = None
    """The unit of the times, for labels, where the file does not name it. Nothing is converted."""

    def survey(self) -> Survey:
        picks = read_picks(self.file, self.columns, self.decimal, None, self.time_unit)
        notes, length, time = list(picks.notes), picks.length_unit or "m", self.time_unit or picks.time_unit
        sensors = np.vstack([picks.sources, picks.receivers])
        sensors[:, 2] *= -1 if (self.vertical or picks.vertical) == "depth" else 1
        profile = find_profile(sensors, may_be_buried=False)
        if profile is None:
            raise InputError(
                f"{self.file}: the sensors do not lie along one line on the surface; `refraction` is limited to 2-D "
                "profiles, and `crosshole --rays bent` is for sensors in holes"
            )
        for count, limit, what in (
            (len(profile.points), MAX_SENSORS, "sensors"),
            (len(picks.times), MAX_PICKS, "picks"),
        ):
            if count > limit:
                raise InputError(
                    f"{self.file}: {count:,} {what} are over the limit of {limit:,}; split the profile"
                )
        pairs = profile.numbers.reshape(2, -1).T
        kept = pairs[:, 0] != pairs[:, 1]
        if not kept.all():
            notes.append(
                f"dropped {np.sum(~kept)} of {len(kept)} picks whose source and receiver all but coincide"
            )
        pairs, times = pairs[kept], picks.times[kept]
        self.check_size(len(times), [1], "")
        if velocity_scatter(picks.sources, picks.receivers, picks.times) > 3:
            notes.append("the times hardly follow the distances; check the columns (--columns)")
        sigma, errors = self.settle_errors(
            None if picks.sigma is None else picks.sigma[kept], times, notes, self.sigma, time
        )
        if sigma is None:
            sigma = np.full(len(times), ASSUMED_ERROR * np.median(times))
            errors = f"{span(sigma, time)}, which is {ASSUMED_ERROR:.0%} of the median time, assumed"
            notes.append(f"no errors are stated, so {span(sigma, time)} is assumed; give them with --sigma")
        shots, geophones = profile.points[pairs.T]
        offsets = np.linalg.norm(geophones - shots, axis=1)
        section, grid = self.section(profile, offsets.max() / 3, 250, unit=length)
        mesh, arrivals = section.mesh, Arrivals.under(section, pairs)
        top, gradient = _best_gradient(offsets, times)
        start = np.log(top + gradient * profile.depth_of(mesh.centres).clip(0))
        velocity, arrival = (
            Quantity("velocity", f"{length}/{time or 'time unit'}"),
            Quantity("travel time", time),
        )
        positions = np.column_stack([shots[:, 0], geophones[:, 0]])
        problem = Problem(
            forward_map=arrivals.times,
            jacobian_map=arrivals.sensitivities,
            weighting=_layered_differences(mesh, self.vertical_weight),
            reference=start,
            true_model=start + np.log(1.3) * two_bodies(profile, mesh),
            data=times,
            sigma=sigma,
            mesh=mesh,
            data_positions=positions,
            position_unit=length,
            model_quantity=Quantity("ln velocity", f"ln {velocity.unit}"),
            data_quantity=arrival,
        )
        view = View(arrival, Quantity("x", length), geophones[:, 0], curves=pairs[:, 0])
        # A ray and its reverse are one measurement, so they are held out together.
        folds = block_folds(np.sort(positions, axis=1))
        dataset = Dataset(
            problem, picks.rows[kept], ["time"] * len(times), times, sigma, folds, views=[view], sensors=pairs
        )
        choices = {
            "data": f"{len(times)} picks from {len(np.unique(pairs[:, 0]))} shots, {span(times, time)}",
            "columns": picks.columns,
            "errors": errors,
            "grid": grid,
            "weighting": "first differences of the departure from the start, "
            f"those with depth weighing {self.vertical_weight:g} (--vertical-weight)",
            "start": f"{span(np.exp(start), velocity.unit)}, growing with depth",
        }
        return Survey(
            [dataset],
            velocity,
            choices,
            notes,
            pygimli_methods(has_errors=True, has_rays=True),
            np.exp,
            profile.coordinates(mesh.centres),
            is_slow=True,
            stations=profile.points,
            paths=arrivals.rays,
        )


def _layered_differences(mesh: Mesh, weight: float) -> sparse.csr_array:
    jumps = mesh.differences(1)
    steps = jumps @ mesh.centres
    steepness = np.abs(steps[:, 1]) / np.linalg.norm(steps, axis=1)
    return sparse.csr_array(sparse.diags_array(1 + (weight - 1) * steepness) @ jumps)


def _best_gradient(offsets: Array, times: Array) -> tuple[float, float]:
    """v = v₀ + g z, whose first arrivals are t = (2 / g) asinh(g x / 2v₀). Some gradient is kept, so that rays dive."""
    speed, far = np.median(offsets / times), offsets.max()

    def misfits(logarithms: Array) -> Array:
        top, bend = speed * np.exp(logarithms[0]), np.exp(logarithms[1]) / far
        return (2 / (bend * top) * np.arcsinh(bend * offsets / 2) - times) / np.median(times)

    limits = [-6, np.log(0.5)], [3, np.log(100)]
    best = least_squares(misfits, [0, 1], bounds=limits, loss="soft_l1", f_scale=0.1).x
    top = float(speed * np.exp(best[0]))
    return top, top * float(np.exp(best[1])) / far
