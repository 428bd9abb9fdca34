"""SEG EDI files, read by mt_metadata once they are checked and tidied."""

import re
import warnings
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from regbench import Array, InputError

from .numbers import to_number
from .soundings import Component, Sounding, geometric_mean

MAX_EDI_BYTES = 10**7
FIELD_UNITS_PER_OHM = 1e4 / (4 * np.pi)  # mV/km/nT

_PLACES = {"xy": (0, 1), "yx": (1, 0)}
_USED = re.compile(r"FREQ|Z[XY]{2}(R|I|\.VAR)|(RHO|PHS)(XY|YX)(\.ERR)?")
_SPECTRA_CHANNELS = ["HX", "HY", "HZ", "EX", "EY"]


def is_edi(text: str) -> bool:
    return re.search(r"^[ \t]*>\s*(HEAD|=\s*MTSECT|=\s*SPECTRASECT)", text, re.I | re.M) is not None


def read_edi(path: Path, text: str, component: Component | None = None, unit: str | None = None) -> Sounding:
    """`unit` is that of the impedances, `field` (mV/km/nT) or `ohm`. By default the header decides."""
    edi = _parse(path, _tidied(path, text))
    blocks, component = getattr(edi, "data_dict", {}), component or "determinant"
    frequencies = blocks.get("freq", edi.frequency)
    if "zxyr" in blocks or "zyxr" in blocks or not blocks:
        order = slice(None, None, 1 if np.array_equal(frequencies, edi.frequency, equal_nan=True) else -1)
        unit = unit or _stated_unit(text)
        scale = FIELD_UNITS_PER_OHM if unit == "ohm" else 1.0
        curve = _from_impedances(frequencies, scale * edi.z[order], scale * edi.z_err[order], component)
        typical = np.median(curve[0][np.isfinite(curve[0])]) if np.isfinite(curve[0]).any() else 1.0
        if typical < 0.02 and not unit:
            raise InputError(
                f"{path}: in mV/km/nT these impedances mean about {typical:.2g} Ω·m, so they may be in ohms; "
                "say which with --impedance-unit ohm or field"
            )
    else:  # mt_metadata would make impedances of these, but loses phases outside the first quadrant
        missing = np.full(len(frequencies), np.nan)
        modes = {
            mode: np.array(
                [
                    blocks.get(key, missing)
                    for key in (f"rho{mode}", f"phs{mode}", f"rho{mode}.err", f"phs{mode}.err")
                ]
            )
            for mode in _PLACES
        }
        curve = modes[component] if component in modes else geometric_mean(*modes.values())
    if not np.isfinite(curve[0]).any():
        raise InputError(
            f"{path}: it has no impedances or resistivities for the {component} component (--component)"
        )
    return Sounding(
        frequencies, curve[0], curve[1], curve[2], curve[3], f"EDI, {component} (--component)", []
    )


def _stated_unit(text: str) -> str | None:
    """UNITS is for lengths in the standard, but some programs name the impedances' there."""
    match = re.search(r"^[ \t]*UNITS\s*=\W*(ohm|milli_?volt|mv/km)", text, re.I | re.M)
    return None if match is None else "ohm" if match[1].lower() == "ohm" else "field"


def _from_impedances(frequencies: Array, tensors: Array, errors: Array, component: Component) -> Array:
    """ρ = 0.2 |Z|² / f. The root of a variance counts as the deviation of both parts of Z."""
    with np.errstate(all="ignore"):
        if component == "determinant":
            diagonal = np.eye(2, dtype=bool)
            tensors = np.where(diagonal & ~np.isfinite(tensors), 0, tensors)
            errors = np.where(diagonal & ~np.isfinite(errors), 0, errors)
            off_diagonal = tensors[:, 0, 1] * tensors[:, 1, 0]
            impedances = np.sqrt(tensors[:, 0, 0] * tensors[:, 1, 1] - off_diagonal) * (off_diagonal != 0)
            spread = np.linalg.norm(np.abs(tensors[:, ::-1, ::-1]) * errors, axis=(1, 2))
            is_stated = (errors[:, 0, 1] > 0) & (errors[:, 1, 0] > 0)
            relative = is_stated * spread / (2 * np.abs(impedances) ** 2)
        else:
            impedances = tensors[:, *_PLACES[component]]
            relative = errors[:, *_PLACES[component]] / np.abs(impedances)
        impedances = np.where(impedances == 0, np.nan, impedances)
        resistivities = 0.2 * np.abs(impedances) ** 2 / frequencies
    return np.array(
        [resistivities, np.angle(impedances, deg=True), 2 * relative * resistivities, np.degrees(relative)]
    )


def _tidied(path: Path, text: str) -> str:
    """Only the data, in plain numbers. mt_metadata reads as zero what it cannot parse, and trips on headers."""
    marked = re.search(r"^[ \t]*EMPTY\s*=\s*([-+.\deE]+)", text, re.I | re.M)
    kept: list[str] = []
    counts: dict[str, int] = {}
    for block in re.finditer(r"^[ \t]*>[ \t]*([\w.]+)(.*)((?:\n(?![ \t]*>[^!]).*)*)", text, re.M):
        name, options = block[1].upper(), block[2].partition("//")[0].upper()
        if name != "SPECTRA" and not _USED.fullmatch(name):
            continue
        line = text.count("\n", 0, block.start()) + 1
        place = f"{path}, line {line}"
        values = _values(place, block[3], marked[1] if marked else "1e32")
        declared = re.search(r"//\s*(\d+)", block[2] + block[3])
        expected = (
            int(declared[1]) if declared and name in ("FREQ", "SPECTRA") else counts.get("FREQ", len(values))
        )
        if len(values) != expected:
            raise InputError(
                f"{place}: >{name} has {len(values)} values, not {expected}; is the file cut short?"
            )
        if name in counts and name != "SPECTRA":
            raise InputError(f"{place}: a second >{name}; give each station a file of its own")
        counts[name] = len(values)
        heading = " ".join(f"{key}={value}" for key, value in re.findall(r"(FREQ|AVGT)\s*=\s*(\S+)", options))
        heading += " AVGT=1" if name == "SPECTRA" and "AVGT" not in heading else ""
        kept += [f">{name} {heading} // {len(values)}", " ".join(map(str, values))]
    if not re.search(r"^[ \t]*>\s*END", text, re.I | re.M):
        raise InputError(f"{path}: there is no >END; the file seems to be cut short")
    head = [">HEAD", "DATAID=station", "EMPTY=1e32", ">INFO", ">=DEFINEMEAS"]
    if "FREQ" in counts:
        section = [">=MTSECT", f"NFREQ={counts['FREQ']}"]
    elif "SPECTRA" in counts:
        section = [">=SPECTRASECT", f"NCHAN={_spectra_channels(path, text, counts['SPECTRA'])}"]
    else:
        raise InputError(f"{path}: it has neither >FREQ nor >SPECTRA")
    return "\n".join([*head, *section, *kept, ">END", ""])


def _values(place: str, body: str, empty: str) -> list[float]:
    body = re.sub(r">!.*|//\s*\d+", "", body)
    body = re.sub(r"(?<=\d)-(?=\d*[.,])", " -", body)  # fixed columns leave no room before a minus sign
    has_commas = "." not in body and re.search(r"\d,\d", body) is not None
    values = []
    for cell in body.split() if has_commas else body.replace(",", " ").split():
        try:
            value = to_number(cell, "comma" if has_commas else "point")
            values.append(np.nan if abs(value) >= 1e30 or value == float(empty) != 0 else value)
        except ValueError:
            raise InputError(f"{place}: {cell[:40]!r} in this block is not a number") from None
    return values


def _spectra_channels(path: Path, text: str, entries: int) -> int:
    """mt_metadata takes the channels to be in the usual order, and is right only where Hz is among them."""
    count = round(entries**0.5)
    kinds = {}
    for options in re.findall(r">\s*[HE]MEAS([^>]*)", text.upper()):
        found = dict(re.findall(r"(ID|CHTYPE)\s*=\s*\"?([\w.]+)", options))
        kinds[found.get("ID", "").strip("0")] = found.get("CHTYPE")
    listed = re.search(r"=SPECTRASECT[^>]*//\s*\d+([^>]*)", text.upper())
    order = [kinds.get(name.strip("0")) for name in listed[1].split()[:5]] if listed else []
    if count not in (5, 7) or (order and None not in order and order != _SPECTRA_CHANNELS):
        raise InputError(
            f"{path}: spectra must hold Hx, Hy, Hz, Ex, Ey and perhaps two remote channels, in that order; "
            "export impedances instead"
        )
    return count


def _parse(path: Path, text: str) -> Any:
    from loguru import logger
    from mt_metadata.transfer_functions.io.edi import EDI

    logger.disable("mt_metadata")
    try:
        with TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
            copy = Path(folder, "station.edi")
            copy.write_text(text, encoding="utf-8")
            return EDI(fn=copy)
    except (ArithmeticError, LookupError, TypeError, ValueError) as error:
        raise InputError(f"{path}: mt_metadata cannot read it: {error}") from None
    finally:
        logger.enable("mt_metadata")
