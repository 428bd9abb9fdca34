from pathlib import Path
from typing import Any, Literal

import numpy as np
from pydantic import Field, PositiveFloat
from scipy import ndimage

from regbench import Array, Axis, Dataset, Grid, InputError, Problem, Quantity, Survey
from regbench.contracts.survey import FOLDS, View
from regbench.problems._operators import midpoints, smoothing
from regbench.problems.readers.arrays import as_dense, choose, read_arrays, undecided
from regbench.problems.surveys._scan_geometry import moment_fit, unevenness
from regbench.problems.surveys._survey import AbsoluteErrors, auto_rule, grid_weightings, span, two_bodies
from regbench.problems.tomography._parallel_beam import parallel_beam_matrix

LEAST_COUNT = 0.5
PIXELS = 80
SMALLNESS = 0.25  # smooths over two pixels, which keeps edges and lets the iterations converge
MAX_CROSSINGS = 10**8  # rays times the pixels along a side


class Sinogram(AbsoluteErrors):
    """Parallel-beam tomography of emission counts, or of transmission counts with a blank scan.

    The ray of a bin at offset s, in the view at angle θ, is x cos θ + y sin θ = s. Counts get Poisson errors.
    Transmission data are the line integrals ln(blank / counts). The synthetic truth is a disc with two bodies.
    """

    splits_cells = True

    blank: Path | None = None
    """The blank scan of a transmission measurement: a sinogram, or one value a bin."""

    blank_scale: PositiveFloat | None = None
    """The ratio of the scan's exposure to the blank's. By default 1, unless the outermost bins show another."""

    variable: str | None = None
    """The sinogram's name in an .npz or .mat file that holds several arrays."""

    views: Literal["rows", "columns"] | None = None
    """Whether each row or each column is the view from one angle. By default whichever have even sums."""

    span: float | None = Field(None, gt=0, le=360)
    """The degrees that the views cover, the end not included. By default 180 or 360, whichever fits."""

    centre: float = 0.0
    """How many bins the axis of rotation lies beyond the middle one."""

    bin_width: PositiveFloat | None = None
    """The width of a bin in cm. By default lengths are in bins."""

    pixels: int | None = Field(None, ge=4)
    """The pixels along a side of the image. By default as many as there are bins, up to 80."""

    weighting: Literal["smooth", "identity"] = "smooth"
    """Penalize the Laplacian, or the departure from the start."""

    start: float = 0.0
    """The uniform value of the start and the reference."""

    def survey(self) -> Survey:
        notes: list[str] = []
        counts = self._read(self.file, notes)
        if counts.ndim != 2 or min(counts.shape) < 4:
            raise InputError(
                f"{self.file}: a sinogram has angles and bins, at least 4 of each, but this has shape {counts.shape}"
            )
        self.check_size(int(np.isfinite(counts).sum()), [self.pixels or PIXELS] * 2, "give fewer --pixels")
        if counts.size * (self.pixels or PIXELS) > MAX_CROSSINGS:
            raise InputError(
                f"{self.file}: the rays may cross over {MAX_CROSSINGS:,} pixels; give fewer --pixels, or bin the data"
            )
        blank = self._blank(counts.shape, notes) if self.blank else None
        rough = np.nan_to_num(counts if blank is None else _line_integrals(counts, blank))
        views = self.views or self._find_views(rough - np.percentile(rough, 5))
        rows, bins = np.indices(counts.shape) + 1
        if views == "columns":
            counts, rows, bins, blank = counts.T, rows.T, bins.T, None if blank is None else blank.T
        data, stated = (
            self._emission(counts, notes) if blank is None else self._transmission(counts, blank, notes)
        )
        kept = np.isfinite(data).ravel()
        if not kept.all():
            notes.append(
                f"dropped {np.sum(~kept)} of {kept.size} bins that are missing, or empty in the blank scan"
            )
        observed = data.ravel()[kept]
        sigma, errors = self.settle_errors(
            None if stated is None else stated.ravel()[kept], observed, notes, self.sigma
        )
        degrees = self._span(np.nan_to_num(data), notes)
        n_views, n_bins = data.shape
        width, unit = self.bin_width or 1.0, "cm" if self.bin_width else "bins"
        angles = degrees * np.arange(n_views) / n_views
        offsets = width * (np.arange(n_bins) - (n_bins - 1) / 2 - self.centre)
        edges = self.split(width * n_bins * np.linspace(-0.5, 0.5, (self.pixels or min(n_bins, PIXELS)) + 1))
        matrix = parallel_beam_matrix(angles, offsets, edges)[kept]
        grid = Grid((Axis("y", midpoints(edges), unit), Axis("x", midpoints(edges), unit)))
        per_length = unit.removesuffix("s")
        quantity = (
            Quantity("activity", f"counts/{per_length}")
            if blank is None
            else Quantity("attenuation", f"1/{per_length}")
        )
        disc = np.hypot(*np.meshgrid(midpoints(edges), midpoints(edges))).ravel() < 0.8 * edges[-1]
        truth = disc * (1 + two_bodies(grid))
        weightings = grid_weightings(grid.shape) | {"smooth": smoothing(grid.shape, SMALLNESS)}
        problem = Problem(
            matrix,
            weighting=weightings[self.weighting],
            weightings=weightings,
            reference=self.start,
            true_model=truth * np.abs(observed).sum() / (matrix @ truth).sum(),
            data=observed,
            sigma=sigma,
            grid=grid,
            data_grid=Grid((Axis("angle", angles, "°"), Axis("bin", offsets, unit))) if kept.all() else None,
            model_quantity=quantity,
            data_quantity=Quantity("counts" if blank is None else "line integral"),
        )
        folds = np.repeat(np.arange(n_views) % FOLDS, n_bins)[kept]
        offset, angle = (values.ravel()[kept] for values in np.meshgrid(offsets, angles))
        view = View(problem.data_quantity, Quantity("offset", unit), offset, Quantity("angle", "°"), angle)
        dataset = Dataset(
            problem,
            rows.ravel()[kept],
            bins.ravel()[kept].astype(str).tolist(),
            observed,
            sigma,
            folds,
            views=[view],
        )
        choices = {
            "data": f"{'emission' if blank is None else 'transmission'}: {n_views} views in {views} (--views) over "
            f"{degrees:g}° (--span), of {n_bins} bins; {span(observed)}",
            "errors": errors.replace("as stated", "Poisson, from smoothed counts"),
            "grid": f"{len(edges) - 1} x {len(edges) - 1} pixels (--pixels) of {edges[1] - edges[0]:.3g} {unit}",
            "weighting": f"{self.weighting} (--weighting)",
            "start": f"a uniform {self.start:g} (--start)",
        }
        methods: list[tuple[Any, Any]] = [
            ("hybrid_lsqr", rule) for rule in (auto_rule(sigma is not None), "gcv")
        ]
        methods += [
            (solver, "lcurve" if sigma is None else "discrepancy") for solver in ("hybrid_lsqr", "cgls")
        ]
        methods += [({"name": "fbp", "window": "hann"}, "fixed")] * bool(kept.all())
        return Survey([dataset], quantity, choices, notes, methods, bounds=(0, None))

    def _read(
        self, path: Path, notes: list[str], names: str = "sino|sinogram|counts|trans|transmission|emission"
    ) -> Array:
        arrays = read_arrays(path, self.decimal, notes)
        large = {
            name: array for name, array in arrays.items() if sum(side > 1 for side in array.shape) > 1
        } or arrays
        wanted = self.variable if path == self.file and "blank" not in names else None
        name = choose(path, arrays, "the scan", names, wanted, "--variable NAME")
        if name is None and len(large) > 1:
            if "blank" in names:
                raise InputError(f"{path}: it holds {', '.join(large)}; call the blank scan `blank`")
            raise undecided(path, large, "the scan", "--variable NAME")
        return as_dense(path, arrays[next(iter(large)) if name is None else name], "the scan")

    def _blank(self, shape: tuple[int, ...], notes: list[str]) -> Array:
        assert self.blank is not None
        blank = self._read(self.blank, notes, "blank|blank_?scan|flat|I0")
        if blank.ndim == 1 and len(blank) in shape:
            if shape[0] == shape[1] and not self.views:
                raise InputError(
                    f"{self.blank}: are its values those of the rows or of the columns? Give --views"
                )
            along_rows = self.views == "columns" if shape[0] == shape[1] else len(blank) == shape[0]
            blank = blank[:, None] if along_rows else blank[None]
        elif blank.shape not in (shape, ()):
            raise InputError(
                f"{self.blank}: the blank scan has shape {blank.shape}, but the scan has {shape}"
            )
        return np.broadcast_to(np.where(blank > 0, blank, np.nan), shape)

    def _find_views(self, sinogram: Array) -> str:
        by_rows, by_columns = unevenness(sinogram), unevenness(sinogram.T)
        if max(by_rows, by_columns) <= 1.5 * min(by_rows, by_columns):
            raise InputError(
                f"{self.file}: its rows and its columns could each be the views; give --views rows or --views columns"
            )
        return "rows" if by_rows < by_columns else "columns"

    def _span(self, views: Array, notes: list[str]) -> float:
        degrees = self.span or (
            360.0 if moment_fit(views, 360)[0] < 0.8 * moment_fit(views, 180)[0] else 180.0
        )
        centre = moment_fit(views, degrees)[1] - (views.shape[1] - 1) / 2
        if abs(centre - self.centre) > 1.5:
            notes.append(
                f"the axis of rotation seems to lie {centre:.1f} bins beyond the middle; see --centre"
            )
        return degrees

    def _emission(self, counts: Array, notes: list[str]) -> tuple[Array, Array | None]:
        if np.nanmean(counts[:, [0, -1]]) > np.nanmean(counts):
            notes.append("the outermost bins hold the most, as in a transmission scan, which needs --blank")
        if not _are_counts(counts):
            notes.append("the values are not whole, non-negative counts, so they get no Poisson errors")
            return counts, None
        return counts, np.sqrt(np.maximum(_smoothed(counts), 1))

    def _transmission(self, counts: Array, blank: Array, notes: list[str]) -> tuple[Array, Array | None]:
        both = np.isfinite(counts * blank)
        if not both[:, [0, 1, -2, -1]].any():
            raise InputError(
                f"{self.blank}: the outermost bins are all missing or empty; cut them off both scans"
            )
        passed, sent = np.where(both, counts, 0), np.where(both, blank, 0)
        in_air = passed[:, [0, 1, -2, -1]].sum() / sent[:, [0, 1, -2, -1]].sum()
        if not passed.sum() < 1.05 * in_air * sent.sum():
            raise InputError(
                f"{self.file}: more passes through the object than beside it; are the scan and --blank swapped?"
            )
        scale = self.blank_scale or (1.0 if abs(np.log(in_air)) < 0.1 else in_air)
        if scale != 1 and not self.blank_scale:
            notes.append(
                f"the outermost bins get {scale:.3g} times the blank's counts, which is taken as the ratio of the "
                "exposures; if the object reaches them, give --blank-scale"
            )
        if empty := np.sum(counts <= 0):
            notes.append(f"{empty} bins have no counts, and get a floor of {_least_count(counts):.3g}")
        expected = np.maximum(blank * _smoothed(passed) / np.maximum(_smoothed(sent), 1e-300), LEAST_COUNT)
        sigma = np.sqrt(1 / expected + 1 / blank) if _are_counts(counts) else None
        return _line_integrals(counts, scale * blank), sigma


def _are_counts(values: Array) -> bool:
    return bool(np.nanmin(values) >= 0 and not np.nan_to_num(values % 1).any())


def _least_count(counts: Array) -> float:
    return LEAST_COUNT * float(np.min(counts, where=counts > 0, initial=1))


def _line_integrals(counts: Array, blank: Array) -> Array:
    return np.log(blank / np.maximum(counts, _least_count(counts)))


def _smoothed(counts: Array) -> Array:
    """An error taken from a bin's own count would give the low counts too much weight."""
    present = np.isfinite(counts).astype(float)
    return ndimage.uniform_filter(np.nan_to_num(counts), 3) / np.maximum(
        ndimage.uniform_filter(present, 3), 0.1
    )
