"""How induction meters and their programs name a column of readings."""

import re
from typing import NamedTuple

import numpy as np

from ..names import split_unit

# Horizontal coplanar coils are vertical dipoles, and the other way round.
ORIENTATIONS = {
    **dict.fromkeys(["hcp", "vmd", "v", "vd", "vdm", "vert", "vertical"], "HCP"),
    **dict.fromkeys(["vcp", "hmd", "h", "hd", "hdm", "horiz", "horizontal"], "VCP"),
    **dict.fromkeys(["prp", "perp", "perpendicular"], "PRP"),
}


class Coil(NamedTuple):
    """NaN, or an empty orientation, stands for what the file does not say."""

    orientation: str
    spacing: float
    frequency: float
    height: float


class Meter(NamedTuple):
    origin: str  # of the defaults, in words
    defaults: Coil
    caveat: str = ""


EMAGPY = Meter("as in EMagPy", Coil("HCP", np.nan, 30_000.0, 0.0))
EM38 = Meter("as for an EM38", Coil("HCP", 1.0, 14_600.0, 0.0))
EM38_MK2 = Meter("as for an EM38-MK2", Coil("HCP", np.nan, 14_500.0, 0.0))
DUALEM = Meter("as for a DUALEM on the ground", Coil("HCP", np.nan, 9000.0, 0.0))
GEM2 = Meter(
    "as for a GEM-2 that is carried",
    Coil("HCP", 1.66, np.nan, 1.0),
    "one transmitter and one receiver are modelled, without a GEM-2's bucking coil",
)
PROFILER = Meter("as for a Profiler EMP-400 on the ground", Coil("HCP", 1.21, np.nan, 0.0))
CMD = EMAGPY._replace(
    caveat="a CMD meter is calibrated for a height: give --calibration-height 0 for F-0m, or 1 for F-1m"
)


class Channel(NamedTuple):
    """One column of readings."""

    coil: Coil
    part: str  # eca, quad, inph, err, or half_space: the conductivity of the uniform ground that fits
    unit: str
    meter: Meter


_NUMBER = r"\d+(?:[.,]\d*)?(?:e[+]?\d+)?|\.\d+"
_EMAGPY = re.compile(rf"(hcp|vcp|prp|vmd|hmd)({_NUMBER})((?:[fh](?:{_NUMBER}))*)m?(?:_(inph|quad|err))?")
_PARTS = {
    **dict.fromkeys(["", "qp", "c", "con", "cond", "conductivity", "ec", "eca"], "eca"),
    **dict.fromkeys(["q", "quad", "quadrature"], "quad"),
    **dict.fromkeys(["i", "ip", "inp", "inph", "inphase"], "inph"),
    **dict.fromkeys(["err", "error", "std", "sd"], "err"),
}


def read_channel(header: str) -> Channel | None:
    """None unless the name tells the coils or the frequency."""
    name, unit = split_unit(header)
    if unit in ("m", "hz", "khz"):  # of the number in the name
        name, unit = name + unit, ""
    if match := _EMAGPY.fullmatch(name):
        said = {
            key: _float(text) for key, text in re.findall(rf"([sfh])({_NUMBER})", f"s{match[2]}{match[3]}")
        }
        coil = Coil(ORIENTATIONS[match[1]], *(said.get(letter, np.nan) for letter in "sfh"))
        return Channel(coil, match[4] or "eca", unit, EMAGPY)
    if unit.isdecimal() and (part := _PARTS.get(name.replace("-", ""))):  # Quad[15000]
        return Channel(Coil("", np.nan, float(unit), np.nan), part, "ppm" * (part == "quad"), PROFILER)
    words = re.sub(r"[\s_-]|\.(?!\d)", "", name)
    if match := re.fullmatch(r"([ci])([vh])(\d\.\d+)m?", words):  # CV-1.0m
        coil = Coil(ORIENTATIONS[match[2]], float(match[3]), np.nan, np.nan)
        return Channel(coil, _PARTS[match[1]], unit, EM38_MK2)
    return _by_frequency(words, unit) or _by_spacing(words, unit)


def numbered_channel(header: str) -> tuple[str, int] | None:
    """The part and the number of a column like a CMD's `Cond.1[mS/m]`, which does not tell its coils."""
    match = re.fullmatch(r"([a-z]+)[\W_]*(\d)\W*", split_unit(header)[0])
    return (_PARTS[match[1]], int(match[2])) if match and match[1] in _PARTS else None


def _by_frequency(words: str, unit: str) -> Channel | None:
    """Q_5010Hz, EC5010Hz[mS/m]"""
    match = re.fullmatch(r"([a-z]*)(\d+(?:\.\d+)?)(k?)hz([a-z]*)", words)
    if match is None or (word := match[1] + match[4]) not in _PARTS or not word:
        return None
    part = "quad" if word == "qp" else "half_space" if word == "ec" else _PARTS[word]
    coil = Coil("", np.nan, float(match[2]) * (1e3 if match[3] else 1), np.nan)
    return Channel(coil, part, unit or "ppm" * (part == "quad"), GEM2)


def _by_spacing(words: str, unit: str) -> Channel | None:
    """HCP1QP, PRPHIP, 2m PRP Cond"""
    match = re.fullmatch(r"(.*)(hcp|vcp|prp|perp)(.*)", words)
    if match is None:
        return None
    rest = re.fullmatch(r"([a-z]*?)(\d+(?:[.,]\d+)?|^h)m?([a-z]*)", match[1] + match[3])
    if rest is None or (part := _PARTS.get(rest[1] + rest[3])) is None:
        return None
    orientation, spacing = ORIENTATIONS[match[2]], 0.5 if rest[2] == "h" else _float(rest[2])
    # A DUALEM names both receivers of a pair after the coplanar one, and the other lies 0.1 m further out.
    if orientation == "PRP" and spacing % 0.5 == 0:
        spacing = round(spacing + 0.1, 6)
    return Channel(
        Coil(orientation, spacing, np.nan, np.nan), part, unit, EMAGPY if match[2] == "vcp" else DUALEM
    )


def _float(text: str) -> float:
    return float(text.replace(",", "."))
