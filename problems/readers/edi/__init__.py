"""SEG EDI files with impedances, spectra, or resistivities and phases."""

import re
from collections import defaultdict
from pathlib import Path

import numpy as np

from regbench import Array, InputError

from ..resistivities import (
    LOG_BASES,
    ResistivityUnit,
    check_not_logarithms,
    errors_in_ohm_metres,
    from_logarithms,
)
from ..soundings import Component, Sounding, geometric_mean
from .blocks import read_blocks
from .spectra import from_spectra

MAX_EDI_BYTES = 10**7
FIELD_UNITS_PER_OHM = 1e4 / (4 * np.pi)  # mV/km/nT

_FIELD_UNITS = {"field": 1.0, "ohm": FIELD_UNITS_PER_OHM, "m/s": 1e-3}
_PLACES = {"xy": (0, 1), "yx": (1, 0)}

# By component: resistivities, phases, and the errors of both.
Curves = dict[str, Array]


def is_edi(text: str) -> bool:
    return re.search(r"^[ \t]*>\s*(HEAD|=\s*MTSECT|=\s*SPECTRASECT)", text, re.I | re.M) is not None


@np.errstate(all="ignore")
def read_edi(
    path: Path,
    text: str,
    component: Component | None = None,
    unit: str | None = None,
    resistivity_unit: ResistivityUnit | None = None,
) -> Sounding:
    """`unit` is that of the impedances: `field` (mV/km/nT), `ohm` or `m/s`. By default the file decides."""
    found = read_blocks(path, text)
    stated = {block.name: block.values for block in found}
    blocks = defaultdict(lambda: np.full(len(frequencies), np.nan), stated if "FREQ" in stated else {})
    if "FREQ" in stated:
        frequencies: Array = stated["FREQ"]
        tensors, errors = _impedances(blocks)
    else:
        frequencies, tensors, errors = from_spectra(path, text, [b for b in found if b.name == "SPECTRA"])
    notes: list[str] = []
    curves = _from_impedances(frequencies, tensors, errors)
    if has_impedances := bool(_present(curves)):
        scale = _FIELD_UNITS[unit or _impedance_unit(path, text, curves, blocks, notes)]
        curves = _from_impedances(frequencies, scale * tensors, scale * errors)
    else:
        curves = {mode: _stated_curve(blocks, mode) for mode in _PLACES}
        curves["determinant"] = curves["xy"] + curves["yx"]  # so far only to see where both are there
    chosen = _choose(path, _present(curves), component, notes)
    curve, modes = curves[chosen], [chosen] if chosen in _PLACES else list(_PLACES)
    if not has_impedances or not (curve[2] > 0).any():
        parts = [
            _checked_curve(path, blocks, mode, resistivity_unit, has_impedances, notes) for mode in modes
        ]
        own = parts[0] if len(parts) == 1 else geometric_mean(*parts)
        if not has_impedances:
            curve = own
        elif (own[2:] > 0).any():
            notes.append("the impedances have no variances, so the errors are those of >RHO and >PHS")
            curve[2:] = own[2] / own[0] * curve[0], own[3]
    if chosen == "determinant" and _is_reversed(tensors):
        notes.append(
            "Zxy and Zyx lie in one quadrant, as where a channel is reversed, so the determinant was negated"
        )
    source = f"EDI, {chosen} (--component)"
    return Sounding(frequencies, curve[0], curve[1], curve[2], curve[3], source, list(dict.fromkeys(notes)))


def _present(curves: Curves) -> list[str]:
    return [name for name, curve in curves.items() if (np.isfinite(curve[1]) & (abs(curve[0]) > 0)).any()]


def _choose(path: Path, present: list[str], wanted: str | None, notes: list[str]) -> str:
    if not present:
        raise InputError(f"{path}: it has neither impedances nor resistivities with phases, for xy or for yx")
    if (wanted or "determinant") in present:
        return wanted or "determinant"
    if wanted:
        raise InputError(f"{path}: it has no data for the {wanted} component; give --component {present[0]}")
    notes.append(f"the file allows no determinant, so its {present[0]} component is inverted")
    return present[0]


def _deviations(blocks: dict[str, Array], name: str) -> Array:
    roots = np.sqrt(blocks[f"{name}.VAR"])
    return np.where(blocks[f"{name}.ERR"] > 0, blocks[f"{name}.ERR"], roots)


def _impedances(blocks: dict[str, Array]) -> tuple[Array, Array]:
    """The tensors, and the deviation of each part of their entries: its own if stated, or else the entry's."""
    tensors, errors = [], []
    for name in ("ZXX", "ZXY", "ZYX", "ZYY"):
        tensors.append(blocks[f"{name}R"] + 1j * blocks[f"{name}I"])
        real, imaginary = (_deviations(blocks, name + part) for part in "RI")
        own = np.where(np.fmin(real, imaginary) > 0, np.hypot(real, imaginary) / np.sqrt(2), np.nan)
        own = np.where(own > 0, own, np.fmax(real, imaginary))
        errors.append(np.where(own > 0, own, _deviations(blocks, name)))
    return np.transpose(tensors).reshape(-1, 2, 2), np.transpose(errors).reshape(-1, 2, 2)


def _stated_curve(blocks: dict[str, Array], mode: str) -> Array:
    names = f"RHO{mode.upper()}", f"PHS{mode.upper()}"
    return np.array([*(blocks[name] for name in names), *(_deviations(blocks, name) for name in names)])


def _checked_curve(
    path: Path, blocks: dict[str, Array], mode: str, unit: str | None, is_spare: bool, notes: list[str]
) -> Array:
    """The resistivities and phases of one mode, in Ω·m. A spare curve only lends its errors."""
    curve = _stated_curve(blocks, mode)
    if unit in LOG_BASES:
        curve[0], curve[2] = from_logarithms(curve[0], curve[2], str(unit))
        return curve
    if unit is None and not is_spare:
        check_not_logarithms(path, blocks["FREQ"], curve[0], curve[1], notes)
    rho, phase = (
        f"{name}.ERR" if np.isfinite(blocks[f"{name}.ERR"]).any() else f"{name}.VAR"
        for name in (f"RHO{mode.upper()}", f"PHS{mode.upper()}")
    )
    curve[2] = errors_in_ohm_metres(curve, (rho, phase), notes)
    return curve


def _impedance_unit(path: Path, text: str, curves: Curves, blocks: dict[str, Array], notes: list[str]) -> str:
    """By the file's own resistivities, or by UNITS, which the standard keeps for lengths."""
    ratios = np.concatenate([blocks[f"RHO{mode.upper()}"] / curves[mode][0] for mode in _PLACES])
    for unit, scale in _FIELD_UNITS.items():
        if (ratios > 0).any() and abs(np.log(np.median(ratios[ratios > 0]) / scale**2)) < 0.1:
            notes += [f"the impedances are in {unit}, as the file's resistivities show"] * (unit != "field")
            return unit
    if match := re.search(r"^[ \t]*UNITS\s*=\W*(ohm|milli_?volt|mv/km)", text, re.I | re.M):
        return "ohm" if match[1].lower() == "ohm" else "field"
    typical = np.nanmedian([curves[mode][0] for mode in _PLACES])
    if not 0.02 <= typical <= 1e6:
        likely = "ohm" if typical < 1 else "m/s"
        raise InputError(
            f"{path}: in mV/km/nT these impedances mean about {typical:.2g} Ω·m, so they may be in {likely}. "
            f"If so, give --impedance-unit {likely}; if not, --impedance-unit field"
        )
    return "field"


def _is_reversed(tensors: Array) -> bool:
    """Over any layered earth, Zyx = −Zxy. Whether four fifths of the frequencies have the other sign."""
    signs = np.sign((tensors[:, 0, 1] * tensors[:, 1, 0].conj()).real)
    return bool(np.sum(signs > 0) > 4 * np.sum(signs < 0))


def _from_impedances(frequencies: Array, tensors: Array, errors: Array) -> Curves:
    """ρ = 0.2 |Z|² / f."""

    def curve(impedances: Array, deviations: Array) -> Array:
        impedances = np.where(np.isfinite(impedances) & (impedances != 0), impedances, np.nan)
        resistivities, relative = 0.2 * np.abs(impedances) ** 2 / frequencies, deviations / np.abs(impedances)
        phases = np.angle(impedances, deg=True)
        return np.array([resistivities, phases, 2 * relative * resistivities, np.degrees(relative)])

    curves = {mode: curve(tensors[:, *place], errors[:, *place]) for mode, place in _PLACES.items()}
    diagonal = np.eye(2, dtype=bool)
    tensors = np.where(diagonal & ~np.isfinite(tensors), 0, tensors)
    errors = np.where(diagonal & ~np.isfinite(errors), 0, errors)
    off_diagonal = tensors[:, 0, 1] * tensors[:, 1, 0]
    determinants = (tensors[:, 0, 0] * tensors[:, 1, 1] - off_diagonal) * (-1 if _is_reversed(tensors) else 1)
    roots = np.sqrt(determinants) * (off_diagonal != 0)
    spread = np.linalg.norm(np.abs(tensors[:, ::-1, ::-1]) * errors, axis=(1, 2))
    is_stated = (errors[:, 0, 1] > 0) & (errors[:, 1, 0] > 0)
    return curves | {"determinant": curve(roots, is_stated * spread / (2 * np.abs(roots)))}
