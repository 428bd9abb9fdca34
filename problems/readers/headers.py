"""The ways in which a table names its columns."""

import re
from collections.abc import Sequence

from .names import UNIT, is_remark
from .numbers import is_missing, is_number
from .splitting import BLANKS, Line, is_value, split


def geo_eas_names(lines: Sequence[Line]) -> tuple[list[str], Sequence[Line]]:
    """Geo-EAS has a title, the number of columns (after which GSLIB may add a grid), and a name a line."""
    head = [(place, line) for place, line in enumerate(lines[:500]) if not line.is_comment]
    for start, (_, line) in enumerate(head[:10]):
        match = re.match(r'\s*"?(\d{1,3})"?(?:[\s,;]|$)', line.text)
        count = int(match[1]) if match else 0
        block = head[start + 1 : start + 1 + count]
        names = [named.text.strip(' \t,;"') for _, named in block]
        if count > 1 and len(names) == count and all(_is_name(name) for name in names):
            return names, lines[block[-1][0] + 1 :]
    return [], lines


def _is_name(text: str) -> bool:
    words = re.split(r'[\s,;"]+', text)
    return not is_value(words[0]) and sum(map(is_number, words)) < 2


def wider_header(above: Sequence[Line], delimiter: str, width: int) -> list[str]:
    """The names of all columns, where rows of `width` cells leave out the last ones for being empty."""
    for line in above[-2:]:
        names = header_readings(line.text, delimiter)[0]
        while names and not names[-1]:
            names.pop()
        # Blanks do not show which cell is absent, nor where a name of several words ends.
        is_placed = delimiter != BLANKS or all(map(is_remark, names[width:]))
        if len(names) > width > 1 and is_placed and not any(map(is_number, names)):
            others = (header_readings(other.text, delimiter) for other in above[above.index(line) + 1 :])
            if not any(len(cells) == width and not _are_units(cells) for found in others for cells in found):
                return names
    return []


def _are_units(cells: list[str]) -> bool:
    return all(re.fullmatch(f"({UNIT}|-)?", cell.lower().strip("()[] ")) for cell in cells)


def header_readings(text: str, delimiter: str) -> list[list[str]]:
    text = re.sub(r"^(columns?|fields|format)\s*[:=]\s*", "", text, flags=re.I)
    # A unit in brackets belongs to the name before it.
    words = re.findall(r"""[^\s,;(\["]+(?:\s*[(\[][^)\]]*[)\]])*|[(\[][^)\]]*[)\]]""", text)
    readings = [split(text, delimiter), re.split(r"\s*[\t,;]\s*|\s{2,}", text.strip()), words]
    if delimiter == BLANKS and '"' not in text:
        readings = [words, readings[1]]
    return [*readings, [cell for cell in readings[0] if not is_missing(cell)]]
