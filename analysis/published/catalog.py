"""The 33 published tables: what each shows, and its values as printed."""

import csv
import math
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from typing import Literal

from regbench.errors import unknown_name

SOURCES = {
    "haber1997": "Haber (1997)",
    "haber2000": "Haber and Oldenburg (2000)",
    "hammerquist2012": "Hammerquist (2012)",
}

ITERATE = " iterate "

Shape = Literal["by_noise", "by_method", "by_iterate", "by_weighting"]


@dataclass(frozen=True)
class PublishedValue:
    noise: str
    method: str  # empty for what belongs to the draw, such as the true misfit
    quantity: str
    printed: str
    note: str = ""

    @property
    def label(self) -> str:
        """The method's label in a study: "TSM iterate 2" is a row of the method "TSM"."""
        return self.method.partition(ITERATE)[0]

    @property
    def number(self) -> float:
        """The printed value, or its correction where the note gives one."""
        correction = re.search(r"misprint.* ([\d.]+E-?\d+)$", self.note)
        return float(correction.group(1) if correction else self.printed or "nan")


@dataclass(frozen=True)
class PublishedTable:
    id: str
    shape: Shape
    subject: str
    noise: str = "white"  # the noise model that its levels refer to, if it prints any
    remark: str = ""

    @property
    def source(self) -> str:
        return SOURCES[self.id.partition("_")[0]]

    @property
    def number(self) -> str:
        return self.id.partition("_")[2].replace("_", ".")

    @property
    def values(self) -> list[PublishedValue]:
        return _printed_values()[self.id]

    @property
    def noises(self) -> list[str]:
        return list(dict.fromkeys(value.noise for value in self.values))

    @property
    def methods(self) -> list[str]:
        """The labels that a study gives to the methods of this table."""
        return list(dict.fromkeys(value.label for value in self.values if value.method))

    def answers(self, printed_noise: str, noise: str, levels: Sequence[float]) -> bool:
        """Whether a study's noise is the printed one. Where the paper prints none, any is."""
        wanted = noise_levels(printed_noise)
        return not wanted or (
            noise == self.noise and len(levels) == len(wanted) and all(map(math.isclose, levels, wanted))
        )


def table_obstacle(
    table_id: str, problems: int, methods: Collection[str], noises: Sequence[tuple[str, Sequence[float]]]
) -> str | None:
    """Why an experiment with these method labels and (noise name, levels) cannot feed a table, if so.

    One that has only some of the table's methods or levels can, and leaves gaps.
    """
    if table_id not in TABLES:
        return unknown_name("table", table_id, TABLES)
    table = TABLES[table_id]
    if problems != 1:
        return f"table {table_id} shows one problem, but this experiment has {problems}"
    if not set(table.methods) & set(methods):
        return f"table {table_id} needs a method with one of the labels {', '.join(table.methods)}"
    matches = [sum(table.answers(printed, *noise) for noise in noises) for printed in table.noises]
    if not any(matches):
        levels = [
            list(wanted) if len(wanted) > 1 else wanted[0] for wanted in map(noise_levels, table.noises)
        ]
        return f"table {table_id} needs {table.noise} noise with some of the levels {levels}"
    if max(matches) > 1:
        return f"table {table_id} has one row where this experiment has {max(matches)} noises or levels"
    return None


def noise_levels(label: str) -> tuple[float, ...]:
    """The `level` and `second_level` that a published noise label stands for, as far as it gives them."""
    if label.endswith("%"):
        return (round(float(label[:-1]) / 100, 12),)
    parts = {kind: float(level) for level, kind in re.findall(r"([\d.]+)(N1|N2|N|C)", label)}
    return tuple(parts[kind] for kind in ("N1", "N2", "C", "N") if kind in parts)


@cache
def _printed_values() -> dict[str, list[PublishedValue]]:
    tables: dict[str, list[PublishedValue]] = {}
    _, *rows = csv.reader(files(__package__).joinpath("values.csv").read_text("utf-8").splitlines())
    for table, *value in rows:
        tables.setdefault(table, []).append(PublishedValue(*value))
    return tables


def _series(source: str, shape: Shape, subject: str, *numbers: str) -> list[PublishedTable]:
    return [PublishedTable(f"{source}_{number.replace('.', '_')}", shape, subject) for number in numbers]


_ESTIMATES = "Noise estimates on 1-D gravity"
_VARIANTS = "F is the full space, S a Krylov subspace and L the L-curve."
_FIRST_STEP = "Norms are relative to that of the linearized data, b − F(m₀) + J m₀."
_WHOLE = "Norms are relative to ‖b‖."

TABLES = {
    table.id: table
    for table in [
        PublishedTable(
            "haber1997_6_1", "by_noise", f"{_ESTIMATES}, proportional noise", "proportional", _VARIANTS
        ),
        PublishedTable(
            "haber1997_6_2",
            "by_noise",
            f"{_ESTIMATES}, mixed noise",
            "mixed",
            f"{_VARIANTS} N1 is proportional noise and N2 white noise.",
        ),
        PublishedTable(
            "haber1997_6_3", "by_noise", f"{_ESTIMATES}, correlated noise", "correlated", _VARIANTS
        ),
        PublishedTable(
            "haber1997_6_4",
            "by_noise",
            f"{_ESTIMATES}, partly correlated noise",
            "correlated_plus_white",
            f"{_VARIANTS} N is white noise and C correlated noise.",
        ),
        *_series("haber1997", "by_method", "Subspace methods on 2-D gravity", "6.5", "6.6", "6.7"),
        *_series("haber1997", "by_method", "Hybrid methods on 2-D gravity", "6.8", "6.9", "6.10"),
        *_series("haber1997", "by_method", "The linearized interface problem", "6.11", "6.12", "6.13"),
        PublishedTable("haber1997_6_14", "by_noise", "CGLS with GCV on 3-D gravity"),
        *_series("haber1997", "by_method", "Borehole tomography", "6.15", "6.16", "6.17"),
        PublishedTable("haber1997_6_18", "by_method", "SPECT"),
        PublishedTable(
            "haber1997_7_1",
            "by_iterate",
            "The two-stage method on the fault example",
            remark="The paper's rows are not consecutive exact steps; ours are, so only the starts agree.",
        ),
        *_series("haber1997", "by_method", "The interface problem", "10.1", "10.2"),
        PublishedTable("haber1997_10_3", "by_method", "The interface problem with a distant reference"),
        PublishedTable("haber1997_10_4", "by_method", "The interface problem from a distant start"),
        *_series("haber1997", "by_method", "Magnetotellurics from a half-space", "10.5", "10.6"),
        PublishedTable("haber1997_10_7", "by_method", "Magnetotellurics from a near start"),
        PublishedTable(
            "haber1997_10_8",
            "by_method",
            "Magnetotelluric field data",
            remark="The true misfit is the noise norm that the stated errors imply.",
        ),
        PublishedTable("haber2000_1", "by_noise", "Magnetotellurics, first iteration", remark=_FIRST_STEP),
        PublishedTable("haber2000_2", "by_noise", "Magnetotellurics, whole inversion", remark=_WHOLE),
        PublishedTable(
            "haber2000_3", "by_noise", "The interface problem, first iteration", remark=_FIRST_STEP
        ),
        PublishedTable("haber2000_4", "by_noise", "The interface problem, whole inversion", remark=_WHOLE),
        PublishedTable("hammerquist2012_4_1", "by_weighting", "Model errors in cross-well tomography"),
        PublishedTable("hammerquist2012_4_2", "by_weighting", "Model errors in EM38 sounding"),
    ]
}
