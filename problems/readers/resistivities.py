"""Checks apparent resistivities and their errors against the phases, which tell what unit they are in."""

from pathlib import Path
from typing import Literal, TypeAlias

import numpy as np
from scipy.integrate import cumulative_trapezoid

from regbench import Array, InputError

ResistivityUnit: TypeAlias = Literal["ohm-m", "log10", "ln"]

LOG_BASES = {"log10": np.log(10), "ln": 1.0}  # the change in ln ρ for one unit


def first_quadrant(phases: Array) -> tuple[Array, float]:
    """Phases as a layered earth has them, near 45°, and the sign that the file's time convention needed."""
    sign = -1.0 if np.nansum(np.sign(np.sin(np.radians(2 * phases)))) < 0 else 1.0
    return (sign * phases + 45) % 180 - 45, sign


@np.errstate(all="ignore")
def from_logarithms(values: Array, errors: Array, unit: str) -> tuple[Array, Array]:
    """Resistivities and their errors in Ω·m."""
    resistivities = np.exp(LOG_BASES[unit] * values)
    return resistivities, LOG_BASES[unit] * errors * resistivities


def check_not_logarithms(
    path: Path, frequencies: Array, values: Array, phases: Array, notes: list[str]
) -> None:
    """Over layers, d ln ρ / d ln f is near φ / 45° − 1. That shows on which scale small values lie."""
    usable = np.isfinite([frequencies, values, phases]).all(axis=0) & (frequencies > 0) & (values != 0)
    order = np.flatnonzero(usable)[np.argsort(frequencies[usable])]
    values = values[order]
    if len(values) < 3 or np.abs(values).max() > 14:  # ln 10⁶
        return
    slopes = first_quadrant(phases[order])[0] / 45 - 1
    implied = cumulative_trapezoid(slopes, np.log(frequencies[order]), initial=0)
    misfits = {unit: np.std(base * values - implied) for unit, base in LOG_BASES.items()}
    if values.max() > 7:
        del misfits["log10"]
    best = min(misfits, key=lambda unit: misfits[unit])
    linear = np.std(np.log(np.abs(values)) - implied)
    is_signed = np.mean(values < 0) > 0.1
    if is_signed or linear > max(2 * misfits[best], 0.15):
        reason = "some are negative" if is_signed else "only then do they agree with the phases"
        raise InputError(
            f"{path}: the resistivities, {values.min():.3g} to {values.max():.3g}, seem to be logarithms, as "
            f"{reason}. If so, give --resistivity-unit {best}; if not, --resistivity-unit ohm-m"
        )
    if misfits[best] < 1.5 * linear + 0.02:
        notes.append(
            f"no resistivity exceeds {values.max():.3g}; they were read as Ω·m, but if they are logarithms, "
            "give --resistivity-unit log10"
        )


@np.errstate(all="ignore")
def errors_in_ohm_metres(curve: Array, names: tuple[str, str], notes: list[str]) -> Array:
    """An impedance's error gives δρ / 2ρ = δφ in radians. That shows errors which are in another unit."""
    resistivities, _, errors, phase_errors = curve
    stated = (resistivities > 0) & (errors > 0) & (phase_errors > 0)
    if stated.sum() < 3:
        return errors
    implied = 2 * np.radians(phase_errors) * resistivities

    def mismatch(candidate: Array) -> float:
        return float(np.median(np.abs(np.log(implied / candidate))[stated]))

    for unit, base in (("decades", LOG_BASES["log10"]), ("a share of the resistivity", 1.0)):
        converted = base * errors * resistivities
        if mismatch(errors) > 0.4 and mismatch(converted) < min(0.25, mismatch(errors) / 8):
            notes.append(f"{names[0]} was read as {unit}, since only then does it agree with {names[1]}")
            return converted
    # Larger errors on resistivities are a usual guard against static shift.
    ratio = np.median((implied / errors)[stated])
    if not 1 / 30 < ratio < 3:
        notes.append(
            f"{names[0]} and {names[1]} disagree: the second implies {ratio:.2g} times the first, so the "
            f"{'resistivities' if ratio > 1 else 'phases'} weigh the most; --floor 2% evens them"
        )
    return errors
