"""What the problems that read a file have in common: options, errors, weightings and methods."""

from collections.abc import Sequence
from math import prod
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
from pydantic import Field, PositiveFloat, PrivateAttr
from scipy import sparse

from regbench import Array, Grid, InputError, Matrix, Problem, SurveyFactory

from .._operators import bump, smoothing
from ..readers.numbers import Decimal

MAX_UNKNOWNS = 300_000
MAX_DENSE_ENTRIES = 10**8
MIN_DATA = 5
FALLBACK_ERROR = 0.05
FULL_SPACE_FLOPS = 3e10  # past this, the default methods are all iterative


class FileProblem(SurveyFactory):
    splits_cells: ClassVar[bool] = False  # whether `survey` passes its cells' edges through `split`
    _pieces: int = PrivateAttr(1)

    file: Path
    """The data file."""

    decimal: Decimal | None = None
    """The decimal mark of a text file, where the file does not settle it."""

    relative_error: float | None = Field(default=None, gt=0, le=1)
    """Replace the errors by this share of each datum, such as 5%."""

    floor: float | None = Field(default=None, gt=0, le=1)
    """Raise each error to at least this share of its datum, such as 2%."""

    def build_finer(self, factor: int) -> Problem | None:
        finer = self.model_copy()
        finer._pieces = factor
        return finer.build() if self.splits_cells else None

    def split(self, edges: Array) -> Array:
        """These edges, and in a finer problem those that divide each cell evenly."""
        count = len(edges)
        return np.interp(np.arange(self._pieces * (count - 1) + 1) / self._pieces, np.arange(count), edges)

    def settle_errors(
        self,
        stated: Array | None,
        sizes: Array,
        notes: list[str],
        absolute: float | None = None,
        unit: str = "",
    ) -> tuple[Array | None, str]:
        """The errors to whiten by, and their origin in words. `sizes` are the data, with their signs."""
        spread, sizes, origin = np.std(sizes), np.abs(sizes), "as stated"
        if absolute or self.relative_error:
            stated = (absolute or 0) + (self.relative_error or 0) * sizes
            parts = [
                absolute and f"{absolute:g} {unit}".strip(),
                self.relative_error and _share(self.relative_error),
            ]
            origin = " plus ".join(part for part in parts if part) + ", as given"
        if self.floor:
            origin = f"{origin}, but at least" if stated is not None else "the floor of"
            origin += f" {_share(self.floor)}"
            stated = np.fmax(0 if stated is None else stated, self.floor * sizes)
        if stated is None:
            return None, "none stated; give them with --sigma or --relative-error"
        unusable = ~(stated > 0)
        if unusable.all():
            least, basis = FALLBACK_ERROR * (spread or sizes.max() or 1), "5% of the data's spread"
        else:
            least, basis = np.median(stated[~unusable]), "the median of the others"
        if unusable.any():
            notes.append(
                f"{unusable.sum()} of {unusable.size} errors are zero or missing, and get a floor of "
                f"{f'{least:.3g} {unit}'.strip()}, {basis}"
            )
        sigma = np.where(unusable, least, stated)
        return sigma, f"{origin} ({span(sigma, unit)})"

    def relative_errors(self, stated: Array | None, sizes: Array, notes: list[str]) -> tuple[Array, str]:
        """For soundings, whose data span decades: an error that is not stated is a share of its datum."""
        if stated is not None and (stated > 0).any():
            unusable = ~(stated > 0)
            share = self.floor or float(np.median((stated / sizes)[~unusable]))
            if unusable.any() and not self.relative_error:
                notes.append(
                    f"{unusable.sum()} of {unusable.size} errors are zero or missing, and get a floor of "
                    f"{_share(share)}" + ("" if self.floor else ", the median of the others")
                )
            sigma, origin = np.where(unusable, share * sizes, stated), "as stated"
        else:
            share = self.floor or FALLBACK_ERROR
            sigma, origin = share * sizes, f"{_share(share)}, assumed"
            if not (self.relative_error or self.floor):
                notes.append(
                    f"the errors are {'missing' if stated is None else 'all zero'}, and get a floor of "
                    f"{_share(share)}; give them with --relative-error"
                )
        if self.relative_error:
            sigma, origin = self.relative_error * sizes, f"{_share(self.relative_error)}, as given"
        if self.floor:
            sigma, origin = (
                np.maximum(sigma, self.floor * sizes),
                f"{origin}, at least {self.floor * 100:.3g}%",
            )
        return sigma, origin

    def check_size(self, n_data: int, shape: Sequence[float], remedy: str, is_dense: bool = False) -> None:
        unknowns = prod(shape)
        if n_data < MIN_DATA:
            raise InputError(f"{self.file}: {n_data} data are too few; at least {MIN_DATA} are needed")
        if unknowns > MAX_UNKNOWNS:
            raise InputError(
                f"{self.file}: {unknowns:,.0f} unknowns are over the limit of {MAX_UNKNOWNS:,}; {remedy}"
            )
        if is_dense and n_data * unknowns > MAX_DENSE_ENTRIES:
            raise InputError(
                f"{self.file}: {n_data:,} data by {unknowns:,.0f} unknowns are over the limit of "
                f"{MAX_DENSE_ENTRIES:,} entries; {remedy}"
            )


class TableProblem(FileProblem):
    columns: str | None = None
    """What each column holds, in order (`skip` for any other), or corrections such as time=7."""


class AbsoluteErrors(FileProblem):
    sigma: PositiveFloat | None = None
    """Replace the errors by this standard deviation, in the data's unit. Adds to `relative_error`."""


def span(values: Array, unit: str = "") -> str:
    low, high = (
        f"{value:.4g}" if abs(value) < 1e4 else f"{value:.0f}" for value in (values.min(), values.max())
    )
    return f"{low if low == high else f'{low} to {high}'} {unit}".strip()


def round_size(size: float) -> float:
    """The nearest of 1, 2, 2.5, 4 and 5 times a power of ten."""
    steps = np.array([1, 2, 2.5, 4, 5, 10]) * 10 ** np.floor(np.log10(size))
    return float(f"{steps[np.argmin(np.abs(np.log(steps / size)))]:.3g}")


def covering_edges(low: float, high: float, cell: float) -> Array:
    count = max(1, int(np.ceil((high - low) / cell - 1e-6)))
    return (low + high) / 2 + cell * (np.arange(count + 1) - count / 2)


def grid_weightings(shape: Sequence[int]) -> dict[str, Matrix]:
    """`smooth` lets the model return to its reference over a tenth of the grid's longest side."""
    return {
        "smooth": smoothing(shape, min(10 / max(shape), 0.5) ** 2),
        "identity": sparse.eye_array(prod(shape), format="csr"),
    }


def two_bodies(grid: Grid) -> Array:
    """A synthetic truth for any grid: Gaussians of heights 1 and −0.7, at 0.35 and 0.65 of every axis."""

    def body(place: float) -> Array:
        ranges = {axis.name: (axis.centres.min(), np.ptp(axis.centres) or 1) for axis in grid.axes}
        return bump(grid, **{name: (low + place * size, size / 8) for name, (low, size) in ranges.items()})

    return body(0.35) - 0.7 * body(0.65)


def auto_rule(has_errors: bool) -> Any:
    return {"name": "auto", "sigma_hint": True} if has_errors else "auto"


def linear_methods(shape: tuple[int, int], has_errors: bool) -> list[tuple[Any, Any]]:
    solver: Any = {"name": "tikhonov", "factorization": "gram"} if prod(shape) > 10**5 else "tikhonov"
    if min(shape) ** 2 * max(shape) > FULL_SPACE_FLOPS or prod(shape) > MAX_DENSE_ENTRIES:
        solver = "hybrid_lsqr"
    methods = [(solver, rule) for rule in (auto_rule(has_errors), "gcv", "lcurve")]
    if has_errors:
        return [*methods, (solver, "discrepancy"), ("cgls", "discrepancy")]
    return [*methods, ("cgls", "gcv")]


def _share(fraction: float) -> str:
    return f"{fraction * 100:.3g}% of each datum"
