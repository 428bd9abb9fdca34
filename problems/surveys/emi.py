from functools import cache
from typing import Any, Literal

import numpy as np
from pydantic import NonNegativeFloat, PositiveFloat, PositiveInt

from regbench import Array, Dataset, InputError, Problem, Quantity, Survey
from regbench.contracts.survey import FOLDS
from regbench.problems._constants import MU_0
from regbench.problems.readers.coils import MILLISIEMENS, Coil, Readings, read_readings
from regbench.problems.surveys._layers import (
    BOUNDS,
    CONDUCTIVITY,
    LOG_CONDUCTIVITY,
    TRUST_REGION,
    LayeredProblem,
    layer_grid,
    layer_weightings,
    two_layers,
)
from regbench.problems.surveys._survey import auto_rule, span

LAYERS = 12
FEW_SOUNDINGS = 10  # beyond which total variation would take too long
MIN_READINGS = 3
MAX_READINGS = 1000  # in one sounding
MAX_SOUNDINGS = 20_000  # inverted at once
CALIBRATION = 0.05  # S/m, the ground that a calibrated meter reads truly
# Few steps, since a file may hold many soundings that no layers fit.
METHODS: list[tuple[Any, Any]] = [
    *(
        (TRUST_REGION | {"max_iterations": 15}, rule)
        for rule in (auto_rule(has_errors=True), "likelihood", "chi2")
    ),
    ({"name": "occam", "max_iterations": 15}, "discrepancy"),
]


class Emi(LayeredProblem):
    """Layers under each sounding of an induction meter, from a meter's export, EMagPy's CSV or a table.

    The unknowns are log conductivities. A reading is the quadrature Q as an apparent conductivity,
    4Q / (μ₀ωr²), with no correction for height, and is modelled with full induction. A study inverts one
    sounding. The synthetic truth is a conductor above a resistor.
    """

    unit: Literal["mS/m", "S/m", "ppt", "ppm"] | None = None
    """The unit of the readings. By default as the header says, or mS/m, and ppt for `_quad` columns."""

    orientation: Literal["HCP", "VCP", "PRP"] | None = None
    """The coils' orientation, where the file gives none."""

    spacing: PositiveFloat | None = None
    """The coils' separation in metres, where the file gives none."""

    frequency: PositiveFloat | None = None
    """The frequency in Hz, where the file gives none."""

    height: NonNegativeFloat | None = None
    """The coils' height above the ground in metres, where the file gives none."""

    calibration_height: NonNegativeFloat | None = None
    """For a meter calibrated to read 50 mS/m over such ground from this height: 1 for GF's F-1m, 0 for F-0m."""

    sounding: PositiveInt | None = None
    """Invert only this sounding, counted from 1. A study takes the first by default."""

    max_soundings: PositiveInt = 1000
    """Of a file with more soundings, `compare` inverts this many, evenly spread."""

    def build(self) -> Problem:
        return LayeredProblem.build(self.model_copy(update={"max_soundings": 1}))

    def survey(self) -> Survey:
        readings = read_readings(self.file, self.columns, self.decimal, self.unit)
        notes = list(readings.notes)
        members, total = self._soundings(readings, notes)
        if len(readings.coils) > MAX_READINGS:
            raise InputError(
                f"{self.file}: {len(readings.coils):,} coil settings are over the limit of {MAX_READINGS:,}"
            )
        coils = self._completed(readings, notes)
        per_unit = np.array([self._per_unit(*pair) for pair in zip(coils, readings.coil_units, strict=True)])
        gains = _gains(coils)
        if readings.meter.caveat and self.calibration_height is None:
            notes.append(readings.meter.caveat)
        elif self.calibration_height is None and _seems_calibrated(readings, per_unit, gains):
            notes.append(
                "the readings do not fall with height as they should, so the meter may be calibrated for its "
                "height; if so, give --calibration-height"
            )
        if self.calibration_height is not None:
            per_unit *= _gains([coil._replace(height=self.calibration_height) for coil in coils])
        scales = per_unit[readings.coil]
        for index in readings.half_space_coils:
            own = readings.coil == index
            scales[own] *= _gains_over(coils[index], readings.values[own] * scales[own])
        values = readings.values * scales
        # A reading near zero is no more precise than the others.
        sizes = np.maximum(np.abs(values), 0.1 * np.median(np.abs(values)) or 1.0)
        sigma, errors = self.relative_errors(
            None if readings.sigma is None else readings.sigma * scales, sizes, notes
        )
        if negative := np.sum(values < 0):
            notes.append(f"{negative} readings are negative, as near metal or from a calibration that is off")
        bottom = self.depth or 1.5 * max(coil.spacing for coil in coils)
        tops = self.split_layers(bottom * np.linspace(0, 1, self.layers or LAYERS) ** 1.5)
        count = len(tops)
        weightings, grid = layer_weightings(count), layer_grid(tops)

        @cache
        def instrument(used: tuple[int, ...]) -> Any:
            return _meter([coils[index] for index in used], np.diff(tops))

        def dataset(which: Array) -> Dataset:
            meter = instrument(tuple(readings.coil[which]))
            average = np.log(np.clip(np.median(values[which] / gains[readings.coil[which]]) / 1e3, 1e-4, 10))
            problem = Problem(
                forward_map=lambda model: meter.readings(np.exp(model)),
                jacobian_map=lambda model: meter.jacobian(np.exp(model)) * np.exp(model),
                weighting=weightings[self.weighting],
                weightings=weightings,
                bounds=BOUNDS,
                reference=np.full(count, np.log(self.start) if self.start else average),
                true_model=average + two_layers(count),
                data=values[which],
                sigma=sigma[which],
                grid=grid,
                model_quantity=LOG_CONDUCTIVITY,
                data_quantity=Quantity("apparent conductivity", "mS/m"),
            )
            number = int(readings.soundings[which[0]])
            place = {axis: float(along[which[0]]) for axis, along in readings.places.items()}
            return Dataset(
                problem,
                readings.rows[which],
                [readings.coil_names[index] for index in readings.coil[which]],
                readings.values[which],
                sigma[which] / scales[which],
                np.random.default_rng(number).permutation(len(which)) % FOLDS,
                lambda data: data / scales[which],
                ({"sounding": number} if total > 1 else {}) | place,
                sizes=sizes[which],
            )

        datasets = [dataset(which) for which in members]
        starts = np.exp([one.problem.start[0] for one in datasets])
        choices = {
            "data": f"{len(datasets)} of {total} sounding(s), {len(coils)} coil settings, {span(values, 'mS/m')}",
            "columns": readings.columns,
            "errors": errors,
            "grid": f"{count} layers (--layers), to a half-space at {bottom:.3g} m (--depth)",
            "weighting": f"{self.weighting} (--weighting)",
            "start": f"uniform, {span(starts, 'S/m')} (--start)",
        }
        return Survey(
            datasets,
            CONDUCTIVITY,
            choices,
            notes,
            METHODS,
            np.exp,
            {"top": tops},
            is_logarithmic=True,
            penalties=["total_variation"] if len(datasets) <= FEW_SOUNDINGS else [],
        )

    def _soundings(self, readings: Readings, notes: list[str]) -> tuple[list[Array], int]:
        """The readings of each sounding to invert, and how many soundings the file has."""
        order = np.argsort(readings.soundings, kind="stable")
        numbers, firsts, counts = np.unique(readings.soundings[order], return_index=True, return_counts=True)
        if counts.max(initial=0) > MAX_READINGS:
            raise InputError(
                f"{self.file}: a sounding has {counts.max():,} readings, over the limit of {MAX_READINGS:,}"
            )
        usable = np.flatnonzero((counts >= MIN_READINGS) & (numbers == (self.sounding or numbers)))
        if not len(usable):
            which = f"sounding {self.sounding}" if self.sounding else "sounding"
            raise InputError(
                f"{self.file}: there is no {which} with the {MIN_READINGS} readings that layers need"
            )
        if not self.sounding and len(usable) < len(numbers):
            notes.append(
                f"dropped {len(numbers) - len(usable)} of {len(numbers)} soundings with under {MIN_READINGS} readings"
            )
        if len(usable) > self.max_soundings:
            notes.append(
                f"only {self.max_soundings} of the {len(usable)} soundings are inverted, evenly spread; "
                f"--max-soundings {len(usable)} inverts all"
            )
            usable = usable[np.linspace(0, len(usable) - 1, self.max_soundings).round().astype(int)]
        if len(usable) > MAX_SOUNDINGS:
            raise InputError(
                f"{self.file}: {len(usable):,} soundings are over the limit of {MAX_SOUNDINGS:,} (--max-soundings)"
            )
        return [order[firsts[index] : firsts[index] + counts[index]] for index in usable], len(numbers)

    def _completed(self, readings: Readings, notes: list[str]) -> list[Coil]:
        coils, meter = readings.coils, readings.meter
        for part, unit in (("orientation", ""), ("spacing", " m"), ("frequency", " Hz"), ("height", " m")):
            given = getattr(self, part)
            value = getattr(meter.defaults, part) if given is None else given
            lacking = [np.isnan(getattr(coil, part)) if unit else not coil.orientation for coil in coils]
            if any(lacking) and given is None:
                taken = f"{value:g}{unit}" if unit else value
                notes.append(
                    f"the file gives no {part}, so it is taken as {taken}, {meter.origin}; --{part} sets it"
                )
            if given is not None and not any(lacking):
                raise InputError(f"{self.file}: every {part} is given with the columns; leave out --{part}")
            coils = [
                coil._replace(**{part: value}) if lacks else coil
                for coil, lacks in zip(coils, lacking, strict=True)
            ]
        for coil in coils:
            if not (0 < coil.spacing <= 1000 and 100 <= coil.frequency <= 1e6 and 0 <= coil.height <= 500):
                raise InputError(
                    f"{self.file}: no induction meter has coils {coil.spacing:g} m apart, {coil.height:g} m above the "
                    f"ground, at {coil.frequency:g} Hz; lengths must be in metres and frequencies in Hz"
                )
        return coils

    def _per_unit(self, coil: Coil, unit: str) -> float:
        """The mS/m of apparent conductivity in one unit of the file."""
        quadrature = 4e3 / (MU_0 * 2 * np.pi * coil.frequency * coil.spacing**2)
        units = MILLISIEMENS | {"ppt": quadrature / 1e3, "ppm": quadrature / 1e6}
        if unit not in units:
            raise InputError(
                f"{self.file}: the unit {unit!r} of the readings is not known; give it, as in --unit mS/m"
            )
        return units[unit]


def _meter(coils: list[Coil], thicknesses: Array) -> Any:
    from regbench.problems.electromagnetic._induction import Coils

    orientations, spacings, frequencies, heights = map(np.array, zip(*coils, strict=True))
    return Coils(orientations, spacings, frequencies, heights, thicknesses)


def _gains(coils: list[Coil]) -> Array:
    """The share of a uniform ground's conductivity that each coil reads."""
    return _meter(coils, np.ones(1)).readings(np.full(2, CALIBRATION)) / (1e3 * CALIBRATION)


def _gains_over(coil: Coil, grounds: Array) -> Array:
    """The same share, for one coil over uniform grounds of these conductivities in mS/m."""
    meter, tabulated = _meter([coil], np.ones(1)), np.geomspace(0.01, 1e4, 121)
    shares = [meter.readings(np.full(2, ground / 1e3))[0] / ground for ground in tabulated]
    return np.interp(np.log(np.maximum(grounds, tabulated[0])), np.log(tabulated), shares)


def _seems_calibrated(readings: Readings, per_unit: Array, gains: Array) -> bool:
    """Whether raised coils agree much better as they stand than once their heights are allowed for."""
    values = np.abs(readings.values * per_unit[readings.coil])
    used = np.unique(readings.coil)
    typical = np.log([np.median(values[readings.coil == index]) or 1 for index in used])
    shares = np.log(np.abs(gains[used]))
    return bool(np.ptp(shares) > 0.7 and 2 * np.std(typical) < np.std(typical - shares))
