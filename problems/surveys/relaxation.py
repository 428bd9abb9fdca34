from dataclasses import replace
from itertools import pairwise
from typing import Literal

import numpy as np
from pydantic import Field, PositiveFloat
from scipy.signal import find_peaks

from regbench import Array, Axis, Dataset, Grid, InputError, Problem, Quantity, Survey
from regbench.contracts.survey import FOLDS, View
from regbench.problems._operators import midpoints
from regbench.problems.readers.decays import Decay, read_decay
from regbench.problems.surveys._survey import AbsoluteErrors, TableProblem, span

MAX_SAMPLES = 200_000
LEAST_PEAK = 0.02  # of all amplitudes, for one to be named
WINDOWS = 500  # a decay of over twice as many samples is averaged in at most this many


class Relaxation(AbsoluteErrors, TableProblem):
    """A distribution of decay times, from a table of time and signal: NMR T2, fluorescence, induced polarization.

    signal(t) = Σ amplitude · exp(−t / time), with no amplitude below zero. The synthetic truth has two peaks, at
    0.4 and 0.65 of the range of times, on a logarithmic scale.
    """

    splits_cells = True

    offset: bool = False
    """Fit a constant too, of either sign."""

    counts: bool = False
    """The signal is counts of photons, whose errors are their square roots."""

    bins: int = Field(100, ge=5, le=1000)
    """The number of decay times, evenly spaced in their logarithm."""

    shortest: PositiveFloat | None = None
    """The shortest decay time. By default the first time after zero."""

    longest: PositiveFloat | None = None
    """The longest decay time. By default three times the last time, or with `offset` the last."""

    weighting: Literal["identity", "second_difference"] = "identity"
    """Penalize the amplitudes, or their curvature."""

    def survey(self) -> Survey:
        decay = self._from_peak(read_decay(self.file, self.columns, self.decimal))
        notes, unit, signal = decay.notes, decay.time_unit, decay.signal
        stated = np.sqrt(np.maximum(signal, 1)) if self.counts else decay.sigma
        sigma, errors = self.settle_errors(stated, signal, notes, self.sigma, decay.signal_unit)
        times = self._decay_times(decay.times)
        starts = _window_starts(len(signal))
        sizes = np.diff(starts, append=len(signal))

        def means(values: Array) -> Array:
            return np.add.reduceat(values, starts) / sizes

        if len(starts) < len(signal):
            notes.append(
                f"the {len(signal):,} samples were averaged in {len(starts)} windows, which widen with time"
            )
            if sigma is None:
                sigma = np.full(len(signal), _noise_level(signal))
                errors = f"{span(sigma, decay.signal_unit)} a sample, from the scatter between neighbours"
            sigma = np.sqrt(means(sigma**2) / sizes)
        observed, sampled = means(signal), means(decay.times)
        matrix = np.column_stack([means(np.exp(-decay.times / time)) for time in times]) / self._pieces
        # The best constant is the weighted mean of what the decays leave, so it drops out with the means.
        weights = np.ones(len(observed)) if sigma is None else sigma**-2
        weights = self.offset * weights / weights.sum()
        level, levels = weights @ observed, weights @ matrix
        share = midpoints(np.linspace(0, 1, len(times) + 1))
        peaks = sum(np.exp(-(((share - at) / 0.04) ** 2)) for at in (0.4, 0.65))
        amplitude, quantity = Quantity("amplitude", decay.signal_unit), Quantity("signal", decay.signal_unit)
        problem = Problem(
            matrix - levels,
            bounds=(0, None),
            true_model=np.ptp(observed) * peaks / (self.bins * np.mean(peaks)),
            data=observed - level,
            sigma=sigma,
            grid=Grid((Axis("time", times, unit),)),
            data_positions=sampled[:, None],
            position_unit=unit,
            model_quantity=amplitude,
            data_quantity=quantity,
        ).variant(weighting=self.weighting)
        dataset = Dataset(
            problem,
            decay.rows[starts],
            ["signal"] * len(starts),
            observed,
            sigma,
            # In turn: a block of early samples is all that tells of the fastest decays.
            np.arange(len(starts)) % FOLDS,
            lambda data: data + level,
            views=[View(quantity, Quantity("time", unit), sampled, is_x_logarithmic=bool(sampled[0] > 0))],
        )
        choices = {
            "data": f"{len(signal)} samples, at {span(decay.times, unit)}",
            "columns": decay.columns,
            "errors": errors,
            "grid": f"{self.bins} decay times (--bins), {span(times, unit)} (--shortest, --longest)",
            "weighting": f"{self.weighting} (--weighting)",
            "offset": "fitted" if self.offset else "none (--offset)",
        }

        def describe(model: Array) -> str:
            constant = f"{level - levels @ model:.3g} {decay.signal_unit}".strip()
            return _peaks(times, model, unit) + f" The offset is {constant}." * self.offset

        rules = ["auto", "gcv", "lcurve", *["discrepancy"] * (sigma is not None)]
        return Survey(
            [dataset],
            amplitude,
            choices,
            notes,
            [("tikhonov", rule) for rule in rules],
            bounds=(0, None),
            penalties=(),
            describe=describe,
        )

    def _from_peak(self, decay: Decay) -> Decay:
        """Without what comes before the pulse, as in fluorescence. Times then count from the peak."""
        count, times, signal = len(decay.times), decay.times, decay.signal
        if count > MAX_SAMPLES:
            raise InputError(f"{self.file}: {count:,} samples are over the limit of {MAX_SAMPLES:,}")
        self.check_size(count, [1], "")
        peak = int(np.argmax(signal))
        # A rise takes several samples, and one wild sample is none.
        rises = (
            2 <= peak < count / 2
            and np.sort(signal[peak - 1 : peak + 2])[1] - signal[:2].max() > np.ptp(signal) / 3
        )
        first = peak if rises else int(np.searchsorted(times, 0))
        if first:
            reason = f"the peak at {times[peak]:g}, from which times now count" if rises else "time zero"
            decay.notes.append(f"dropped {first} of {count} samples before {reason}")
        self.check_size(count - first, [1], "")
        signal, part = signal[first:], max(1, (count - first) // 10)
        early, late = signal[:part].mean(), signal[-part:].mean()
        if early <= late:
            raise InputError(
                f"{self.file}: the signal does not decay, but goes from about {early:.3g} to {late:.3g}; negate a "
                f"recovery and give --offset, or check the columns, which were read as {decay.columns} (--columns)"
            )
        if not self.offset and late < -4 * _noise_level(signal) / np.sqrt(part):
            decay.notes.append("the signal ends below zero, which no decay explains; try --offset")
        return replace(
            decay,
            times=times[first:] - (times[peak] if rises else 0),
            signal=signal,
            sigma=None if decay.sigma is None else decay.sigma[first:],
            rows=decay.rows[first:],
        )

    def _decay_times(self, times: Array) -> Array:
        shortest = self.shortest or times[times > 0].min()
        longest = self.longest or times[-1] * (1 if self.offset else 3)
        if longest <= shortest:
            raise InputError(f"{self.file}: --longest, {longest:g}, must be over --shortest, {shortest:g}")
        step = np.log(longest / shortest) / (self.bins - 1)
        return shortest * np.exp(midpoints(self.split(step * (np.arange(self.bins + 1) - 0.5))))


def _peaks(times: Array, amplitudes: Array, unit: str) -> str:
    """Each hump between two valleys, by its mean on the logarithmic scale and its share."""
    if not (total := amplitudes.clip(0).sum()):
        return "No decay is found."
    tops = find_peaks(np.pad(amplitudes, 1), prominence=LEAST_PEAK * amplitudes.max())[0] - 1
    valleys = [left + np.argmin(amplitudes[left:right]) for left, right in pairwise(tops)]
    humps = [
        f"{np.exp(np.average(np.log(own), weights=part)):.3g} {unit}".strip() + f" ({part.sum() / total:.0%})"
        for own, part in zip(np.split(times, valleys), np.split(amplitudes.clip(0), valleys), strict=True)
        if part.sum() >= LEAST_PEAK * total
    ]
    return f"Its amplitudes add up to {total:.3g}, in peaks about {', '.join(humps)}."


def _window_starts(count: int) -> Array:
    if count <= 2 * WINDOWS:
        return np.arange(count)
    return np.unique(np.geomspace(1, count + 1, WINDOWS, endpoint=False).astype(int)) - 1


def _noise_level(signal: Array) -> float:
    """From second differences, which a smooth decay hardly enters."""
    bends = np.abs(np.diff(signal, 2))
    return float(1.4826 * (np.median(bends) or bends.mean()) / np.sqrt(6)) or 1e-12 * float(np.ptp(signal))
