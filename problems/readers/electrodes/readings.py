"""What both formats come to."""

from dataclasses import dataclass

import numpy as np

from regbench import Array

REMOTE = -1  # the number of an electrode at infinity
ONLY_PROFILES = "`ert` is limited to 2-D profiles, so give each line a file of its own"


@dataclass(frozen=True, eq=False)
class ElectrodeReadings:
    """A row of each array is a row of the file. NaN marks what is missing."""

    electrodes: Array  # a row each: x, y and elevation, in metres
    numbers: Array  # of A, B, M and N, counted from 0
    resistivities: Array | None  # apparent ones, in Ω·m
    resistances: Array | None  # in Ω, with their signs
    factors: Array | None  # the geometric factors that made the resistivities, where the file tells
    errors: Array | None  # as shares of the readings
    is_valid: Array
    lines: list[int]
    may_be_buried: bool  # False where the second coordinate could as well lie in the map's plane
    columns: str
    notes: list[str]


def tape_factors(along: Array, numbers: Array) -> Array:
    """The geometric factors that a meter works out from distances along the tape, knowing no heights."""
    a, b, m, n = np.where(numbers == REMOTE, np.nan, along[numbers]).T
    with np.errstate(all="ignore"):
        terms = [1 / abs(a - m), -1 / abs(a - n), -1 / abs(b - m), 1 / abs(b - n)]
        return 2 * np.pi / np.nansum(terms, axis=0)


def draped(along: Array, heights: Array) -> Array:
    """x and elevation of places along a tape, given `heights` as rows of tape distance and elevation."""
    tape, elevation = heights[np.argsort(heights[:, 0], kind="stable")].T
    knots = np.union1d(tape, along[np.isfinite(along)])
    z = np.interp(knots, tape, elevation)
    steps = np.sqrt(np.maximum(np.diff(knots) ** 2 - np.diff(z) ** 2, 0))
    x = np.append(0, np.cumsum(steps))
    first = np.nanmin(along)
    return np.column_stack(
        [np.interp(along, knots, x) - np.interp(first, knots, x) + first, np.interp(along, knots, z)]
    )
