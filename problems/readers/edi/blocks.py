"""The data blocks of an EDI file, as checked numbers."""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from regbench import Array, InputError

from ..numbers import to_number

_USED = re.compile(r"FREQ|SPECTRA|(Z[XY]{2}[RI]?|(RHO|PHS)(XY|YX))(\.VAR|\.ERR)?")


class Block(NamedTuple):
    name: str
    options: dict[str, float]  # FREQ, AVGT and AVGF, as far as they are there
    values: Array  # with NaN for what is missing
    place: str


def read_blocks(path: Path, text: str) -> list[Block]:
    marked = re.search(r"^[ \t]*EMPTY\s*=\s*\"?([-+]?[.\d]+(?:[ED][-+]?\d+)?)", text, re.I | re.M)
    empty = _values(str(path), marked[1], 0)[0] if marked else 0
    blocks: list[Block] = []
    counts: dict[str, int] = {}
    line, counted = 1, 0
    for block in re.finditer(r"^[ \t]*>[ \t]*([\w.]+)(.*)((?:\n(?![ \t]*>[^!]).*)*)", text, re.M):
        name = block[1].upper()
        if not _USED.fullmatch(name):
            continue
        line, counted = line + text.count("\n", counted, block.start()), block.start()
        place = f"{path}, line {line}"
        # Options may run over several lines, up to the count, and values may follow that at once.
        whole = re.sub(r">!.*", "", block[2] + block[3])
        declared = re.search(r"//\s*(\d+)", whole)
        heading, body = (
            (whole[: declared.start()], whole[declared.end() :]) if declared else block.group(2, 3)
        )
        values = _values(place, body, empty)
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
        said = re.findall(r"\b(FREQ|AVGT|AVGF)\s*=\s*([^\s,]\S*)", heading.upper())
        blocks.append(Block(name, {key: _values(place, cell, 0)[0] for key, cell in said}, values, place))
    if not re.search(r"^[ \t]*>\s*END", text, re.I | re.M):
        raise InputError(f"{path}: there is no >END; the file seems to be cut short")
    if not counts.keys() & {"FREQ", "SPECTRA"}:
        raise InputError(f"{path}: it has neither >FREQ nor >SPECTRA")
    for name, _, values, place in blocks:  # those above >FREQ are not checked yet
        if name != "SPECTRA" and len(values) != counts.get("FREQ", len(values)):
            raise InputError(f"{place}: >{name} has {len(values)} values, not {counts['FREQ']}")
    return blocks


def _values(place: str, body: str, empty: float) -> Array:
    body = re.sub(r">!.*", "", body)
    body = re.sub(r"(?<=\d)-(?=\d*[.,])", " -", body)  # fixed columns leave no room before a minus sign
    has_commas = "." not in body and re.search(r"\d,\d", body) is not None
    values = []
    for cell in body.split() if has_commas else body.replace(",", " ").split():
        try:
            value = to_number(cell, "comma" if has_commas else "point")
        except ValueError:
            raise InputError(f"{place}: {cell[:40]!r} in this block is not a number") from None
        values.append(np.nan if abs(value) >= 1e30 or value == empty != 0 else value)
    return np.array(values)
