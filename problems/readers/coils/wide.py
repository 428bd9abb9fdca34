"""Which column holds which coils, in a table of one sounding a row."""

import re

import numpy as np

from regbench import InputError

from ..columns import Columns
from ..names import is_label, split_unit
from .meters import CMD, EMAGPY, Channel, Coil, numbered_channel, read_channel

PLACE = {"x": ["x|easting|east", "lon|long|longitude"], "y": ["y|northing|north", "lat|latitude"]}

_CMD_SPACINGS = {3: [0.32, 0.71, 1.18], 6: [0.2, 0.33, 0.5, 0.72, 1.03, 1.5]}  # Mini-Explorer, and its 6L


def names_coils(given: str | None) -> bool:
    return any(read_channel(entry.partition("=")[0]) for entry in (given or "").split(","))


def find_channels(columns: Columns, given: str | None) -> dict[int, tuple[str, Channel]]:
    """The name and the channel of each column of readings. `given` may also move the positions."""
    found = {at: (name, channel) for at, name in enumerate(columns.names) if (channel := read_channel(name))}
    entries = columns.entries(given) if given else []
    if given and "=" not in given:
        columns.places = {}
    for name, place in entries:
        before = found.pop(place, (None, None))[1]
        columns.places = {axis: at for axis, at in columns.places.items() if at != place}
        if channel := read_channel(name):
            header = columns.names[place] if columns.names else ""
            found[place] = name, _renamed(channel, before, header)
        elif axis := next(
            (axis for axis in PLACE if re.fullmatch("|".join(PLACE[axis]), name.lower())), None
        ):
            columns.places[axis] = place
        elif "=" in str(given) and name != "skip":
            raise InputError(f"--columns: {name!r} is none of x, y, skip and coils like VCP1.48f10000h1")
    for place, name in enumerate(columns.names):
        if place not in found and not given and re.match("hcp|vcp|prp", name.lower()):
            columns.table.notes.append(f"column {name!r} is not named like VCP1.48f10000h1, and is not used")
    return found


def unknown_coils(columns: Columns) -> InputError:
    """A refusal whose flag fits this very file."""
    columns.places = {axis: at for axis, at in columns.places.items() if axis in PLACE}
    free = [at for at in columns.free() if not (columns.names and is_label(columns.names[at]))]
    numbered = {at: said for at in free if columns.names and (said := numbered_channel(columns.names[at]))}
    if not any(part == "eca" for part, _ in numbered.values()):
        named = [
            at for at in free if columns.names and re.search("cond|ec|sig|s/m", columns.names[at].lower())
        ]
        if not columns.names and len(free) > 4:
            columns.places = dict(zip(PLACE, free, strict=False))
        numbered = {
            at: ("eca", at) for at in named or [at for at in free if at not in columns.places.values()]
        }
    numbers = sorted({number for part, number in numbered.values() if part == "eca"})
    spacings = dict(zip(numbers, _CMD_SPACINGS.get(len(numbers), range(1, len(numbers) + 1)), strict=True))
    entries = {at: role for role, at in columns.places.items()} | {
        at: f"HCP{spacings[number]:g}f30000h0" + "_err" * (part == "err")
        for at, (part, number) in numbered.items()
        if part in ("eca", "err") and number in spacings
    }
    which = (
        "A CMD Explorer has 1.48, 2.82 and 4.49 m at 10000 Hz, and a CMD's mode Lo is VCP. "
        "For a CMD Mini-Explorer on the ground in mode Hi"
        if len(numbers) in _CMD_SPACINGS
        else "With your meter's figures in place of these"
    )
    return InputError(
        f"{columns.table.path}: the file does not tell the coils of its readings. {columns.seen()}. Name each "
        f"like VCP1.48f10000h1: orientation, spacing in m, frequency in Hz, height in m. {which}, give --columns "
        + ",".join(entries.get(at, "skip") for at in range(columns.table.width))
    )


def _renamed(channel: Channel, before: Channel | None, header: str) -> Channel:
    """What the new name leaves out, the file's own name may still say."""
    if before is None:
        meter = CMD if header.lower().startswith("cond") and numbered_channel(header) else channel.meter
        return channel._replace(unit=channel.unit or split_unit(header)[1], meter=meter)
    sizes = np.where(np.isnan(channel.coil[1:]), before.coil[1:], channel.coil[1:])
    is_plain = channel.part == "eca" and before.part in ("quad", "half_space")
    return Channel(
        Coil(channel.coil.orientation or before.coil.orientation, *sizes.tolist()),
        before.part if is_plain else channel.part,
        channel.unit or before.unit,
        before.meter if channel.meter is EMAGPY else channel.meter,
    )
