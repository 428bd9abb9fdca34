from typing import Any, Literal

import numpy as np
from pydantic import PositiveFloat

from regbench import Array, Dataset, InputError, Problem, Quantity, Survey
from regbench.contracts.survey import View, block_folds
from regbench.contracts.text import read_text
from regbench.problems._constants import MU_0
from regbench.problems.readers.edi import MAX_EDI_BYTES, is_edi, read_edi
from regbench.problems.readers.resistivities import ResistivityUnit, first_quadrant
from regbench.problems.readers.soundings import Component, Sounding, read_sounding_table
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

LAYERS = 50
MAX_FREQUENCIES = 2000
METHODS: list[tuple[Any, Any]] = [
    *((TRUST_REGION, rule) for rule in (auto_rule(has_errors=True), "gcv", "likelihood")),
    ("occam", "discrepancy"),
]


class Mt(LayeredProblem):
    """Layers under a magnetotelluric sounding, from an EDI file or a table of resistivity and phase.

    The unknowns are log conductivities. The data are ½ ln ρₐ, then the phases in radians: the two parts of
    the impedance's logarithm, so that an error of 5% in the impedance is 10% in ρₐ and 2.9° in phase.
    Relative errors and floors are shares of the impedance. The synthetic truth is a conductor above a resistor.
    """

    component: Component | None = None
    """The element of the impedance tensor to invert. By default the determinant."""

    impedance_unit: Literal["field", "ohm", "m/s"] | None = None
    """The unit of an EDI file's impedances. By default `field`, mV/km/nT, unless the file shows another."""

    resistivity_unit: ResistivityUnit | None = None
    """Whether the resistivities, and their errors, are in Ω·m or logarithms. By default as the header says."""

    min_frequency: PositiveFloat | None = None
    """Leave out lower frequencies, in Hz."""

    max_frequency: PositiveFloat | None = None
    """Leave out higher frequencies, in Hz."""

    def survey(self) -> Survey:
        from regbench.problems.electromagnetic._mt import LayeredEarth, apparent_resistivity, phase

        sounding = self._read()
        notes = list(sounding.notes)
        rows = self._usable_rows(sounding, notes)
        frequencies, resistivities = sounding.frequencies[rows], sounding.resistivities[rows]
        phases, sign = first_quadrant(sounding.phases[rows])
        offsets = sounding.phases[rows] - sign * phases
        _note_phases(phases, sign, offsets, notes)
        stated = np.array(
            [sounding.resistivity_errors[rows] / resistivities / 2, np.radians(sounding.phase_errors[rows])]
        )
        stated = np.where(stated > 0, stated, stated[::-1]).ravel()  # one implies the other
        sigma, errors = self.relative_errors(
            None if np.isnan(stated).all() else stated, np.ones(len(stated)), notes
        )
        if sigma.max() > 1000 * sigma.min():
            notes.append(
                f"the least error is {100 * sigma.min():.2g}%, so a few data outweigh the rest, and few sites are "
                "that nearly layered; --floor 2% is usual"
            )
        tops = self.split_layers(self._tops(frequencies, resistivities))
        earth = LayeredEarth(frequencies, np.diff(tops))
        average = -np.mean(np.log(resistivities))
        start = np.log(self.start) if self.start else average
        weightings = layer_weightings(len(tops))

        def forward(model: Array) -> Array:
            response = earth.response(model)
            return _data(apparent_resistivity(response, frequencies), phase(response))

        def jacobian(model: Array) -> Array:
            relative = earth.sensitivity(model) / earth.response(model)[:, None]
            return np.vstack([relative.real, relative.imag])

        def to_file(data: Array) -> Array:
            halved_logs, radians = np.split(data, 2)
            return np.append(
                np.exp(2 * halved_logs), (sign * np.degrees(radians) + offsets) / sounding.degrees_per_unit
            )

        problem = Problem(
            forward_map=forward,
            jacobian_map=jacobian,
            weighting=weightings[self.weighting],
            weightings=weightings,
            bounds=BOUNDS,
            reference=np.full(len(tops), start),
            true_model=average + two_layers(len(tops)),
            data=_data(resistivities, phases),
            sigma=sigma,
            grid=layer_grid(tops),
            data_positions=np.log10(np.tile(frequencies, 2))[:, None],
            position_unit="log₁₀ Hz",
            model_quantity=LOG_CONDUCTIVITY,
            data_quantity=Quantity("logarithm of the impedance"),
        )
        per_unit = np.append(2 * resistivities, np.full(len(rows), np.degrees(1) / sounding.degrees_per_unit))
        dataset = Dataset(
            problem,
            np.tile(rows + 1, 2),
            ["resistivity"] * len(rows) + ["phase"] * len(rows),
            np.append(resistivities, sounding.phases[rows] / sounding.degrees_per_unit),
            sigma * per_unit,
            block_folds(np.tile(-np.log(frequencies), 2)),
            to_file,
            views=_views(frequencies, offsets, sounding.degrees_per_unit),
            sizes=np.ones(len(sigma)),
        )
        choices = {
            "data": f"{len(rows)} frequencies, {span(frequencies, 'Hz')}; {span(resistivities, 'Ω·m')}",
            "columns": sounding.source,
            "errors": f"{errors} ({span(100 * sigma)}% of the impedance; --floor raises them)",
            "grid": f"{len(tops)} layers (--layers), from {tops[1]:.3g} m thick "
            f"to a half-space at {tops[-1]:.0f} m (--depth)",
            "weighting": f"{self.weighting} (--weighting)",
            "start": f"a uniform {np.exp(start):.3g} S/m, or {np.exp(-start):.4g} Ω·m (--start)",
        }
        return Survey(
            [dataset],
            CONDUCTIVITY,
            choices,
            notes,
            METHODS,
            np.exp,
            {"top": tops},
            is_logarithmic=True,
            weightings=["smooth"],
            pictured=(Quantity("resistivity", "Ω·m"), lambda model: np.exp(-model)),
        )

    def _read(self) -> Sounding:
        text = read_text(self.file, MAX_EDI_BYTES)
        if is_edi(text):
            return read_edi(self.file, text, self.component, self.impedance_unit, self.resistivity_unit)
        return read_sounding_table(
            self.file, self.component, self.columns, self.decimal, self.resistivity_unit
        )

    def _usable_rows(self, sounding: Sounding, notes: list[str]) -> Array:
        """From the highest frequency down, so that the file's order makes no difference."""
        frequencies, total = sounding.frequencies, len(sounding.frequencies)
        if total > MAX_FREQUENCIES:
            raise InputError(f"{self.file}: {total:,} frequencies are over the limit of {MAX_FREQUENCIES:,}")
        kept = np.ones(total, dtype=bool)
        for usable, fault in (
            (
                np.isfinite([frequencies, sounding.resistivities, sounding.phases]).all(axis=0),
                "with a missing value",
            ),
            (
                (frequencies > 0) & (sounding.resistivities > 0),
                "whose frequency or resistivity is not positive",
            ),
            (
                (frequencies >= (self.min_frequency or 0)) & (frequencies <= (self.max_frequency or np.inf)),
                "outside the band",
            ),
        ):
            if count := np.sum(kept & ~usable):
                notes.append(f"dropped {count} of {total} frequencies {fault}")
            kept &= usable
        self.check_size(2 * kept.sum(), [1], "")
        rows = np.flatnonzero(kept)
        if len(np.unique(frequencies[rows])) <= len(rows) / 2:
            raise InputError(
                f"{self.file}: its frequencies repeat; give each station and component a file of its own"
            )
        return rows[np.argsort(-frequencies[rows], kind="stable")]

    def _tops(self, frequencies: Array, resistivities: Array) -> Array:
        skin_depths = np.sqrt(resistivities / (np.pi * frequencies * MU_0))
        bottom = self.depth or 1.5 * skin_depths.max()
        first = min(skin_depths.min() / 5, bottom / 20)
        return np.append(0, np.geomspace(first, bottom, (self.layers or LAYERS) - 1))


def _views(frequencies: Array, offsets: Array, degrees_per_unit: float) -> list[View]:
    """Phases are drawn on the one branch that most of them have in the file."""
    period, periods = Quantity("period", "s"), np.tile(1 / frequencies, 2)
    is_phase = np.arange(len(periods)) >= len(frequencies)
    resistivity = Quantity("apparent resistivity", "Ω·m")
    phase = Quantity("phase", "°" if degrees_per_unit == 1 else "as in the file")
    turns = np.tile(offsets - np.sort(offsets)[len(offsets) // 2], 2) / degrees_per_unit
    return [
        View(resistivity, period, periods, shown=~is_phase, is_logarithmic=True, is_x_logarithmic=True),
        View(phase, period, periods, shown=is_phase, is_x_logarithmic=True, offset=turns),
    ]


def _data(resistivities: Array, degrees: Array) -> Array:
    return np.append(np.log(resistivities) / 2, np.radians(degrees))


def _note_phases(phases: Array, sign: float, offsets: Array, notes: list[str]) -> None:
    turned = np.mean(np.abs(offsets) > 90) > 0.5
    if sign < 0:
        notes.append("the phases follow the time convention exp(−iωt), and were negated")
    if turned:
        notes.append("the phases were turned by 180° into the first quadrant")
    if outside := np.sum((phases <= 0) | (phases >= 90)):
        notes.append(
            f"{outside} phases lie outside 0° to 90°, which no layered earth explains; "
            "--min-frequency, --max-frequency or another --component may avoid them"
        )
