from math import prod
from pathlib import Path
from typing import Literal

import numpy as np
from pydantic import Field
from scipy import sparse

from regbench import Array, Axis, Dataset, Grid, InputError, Matrix, Problem, Quantity, Survey
from regbench.contracts.survey import block_folds
from regbench.errors import unknown_name
from regbench.linalg.arrays import as_matrix
from regbench.linalg.operator import Operator, row_marks
from regbench.problems._operators import difference
from regbench.problems.readers.arrays import as_dense, as_floats, choose, read_arrays, undecided
from regbench.problems.surveys._survey import (
    AbsoluteErrors,
    grid_weightings,
    linear_methods,
    span,
    two_bodies,
)

# Each part: the names that it goes by in a file, and the option that gives it a file of its own.
PARTS = {
    "A": ("A|G|K|J|matrix|kernel", "file"),
    "b": ("b|d|data|rhs|d_?obs|b_?noisy|bn", "data"),
    "W": ("W|L|weighting", "weighting_file"),
    "sigma": ("sigma|std|errors?", "sigma_file"),
    "true_model": ("[xm]_?(true|exact)|true_?model|truth", "true_model"),
}
_OTHER_DATA = (
    "d_?n|d_?noisy|d_?noise|b_?obs|y|y_?obs|obs|observed|observations"  # where none of b's names is there
)


class MatrixFile(AbsoluteErrors):
    """Any linear problem b = Ax, from .npy, .npz, .mat, .mtx or text files.

    An .npz or .mat file may hold b, W, sigma and x_true beside A. If no true model is given, the synthetic one
    is two smooth bodies, scaled to give data of the size of b.
    """

    data: Path | None = None
    """The file of b, unless it is beside A."""

    sigma_file: Path | None = None
    """A file with the standard deviation of each datum."""

    weighting_file: Path | None = None
    """A file with the weighting W, or with its diagonal."""

    true_model: Path | None = None
    """A file with the model that the data came from."""

    variables: str | None = None
    """Which variable of a file is which part, such as A=G,b=d,W=L,sigma=s,true_model=x."""

    transpose: bool = False
    """The file holds the transpose of A."""

    shape: str | None = Field(None, pattern=r"^[1-9]\d*(x[1-9]\d*){0,2}$")
    """The model's grid, such as 40x60, with the last axis running fastest unless `order` says otherwise."""

    order: Literal["rows", "columns"] | None = None
    """How an image of ROWSxCOLUMNS is stored. By default by columns in a .mat file, unless A shows otherwise."""

    weighting: Literal["identity", "smooth", "first_difference", "second_difference"] | None = None
    """A weighting in place of the file's. `smooth` is the Laplacian on the grid. By default the identity."""

    start: float = 0.0
    """The uniform value of the start and the reference."""

    def survey(self) -> Survey:
        problem, rows, choices, notes, has_truth = self._assemble()
        if problem.data is None:
            arrays, count = read_arrays(self.file, self.decimal), problem.n_data
            if fitting := {name: array for name, array in arrays.items() if prod(array.shape) == count}:
                raise undecided(self.file, fitting, f"b, of {count} values", "--variables b=NAME")
            raise InputError(f"{self.file}: it holds no b of {count} values; give its file with --data")
        folds = block_folds(rows, row_marks(Operator(problem.matrix)))
        dataset = Dataset(problem, rows + 1, ["b"] * len(rows), problem.data, problem.sigma, folds)
        names = [axis.name for axis in problem.cells.axes] if isinstance(problem.cells, Grid) else []
        return Survey(
            [dataset],
            Quantity("model"),
            choices,
            notes,
            linear_methods(problem.matrix.shape, problem.sigma is not None),
            has_known_truth=has_truth,
            weightings=[
                "identity",
                *(["smooth"] if len(names) > 1 else ["first_difference", "second_difference"]),
            ],
            is_image=names == ["x", "y"],
        )

    def build(self) -> Problem:
        return self._assemble()[0]

    def _assemble(self) -> tuple[Problem, Array, dict[str, str], list[str], bool]:
        notes: list[str] = []
        parts = self._parts(notes)
        matrix = self._matrix(parts, "A")
        matrix = as_matrix(matrix.T, "A") if self.transpose else matrix
        n_data, n_model = matrix.shape
        self.check_size(n_data, [n_model], "use a coarser model")
        grid = self._grid(n_model)
        if is_by_columns := self._is_by_columns(matrix, grid.shape):
            grid = Grid(grid.axes[::-1])
        data, stated = (
            self._vector(parts, "b", matrix.shape, 0),
            self._vector(parts, "sigma", matrix.shape, 0),
        )
        truth = self._vector(parts, "true_model", matrix.shape, 1)
        if is_by_columns and truth is not None and np.shape(parts["true_model"][2]) == grid.shape[::-1]:
            truth = _likelier([truth.reshape(grid.shape[::-1]).ravel("F"), truth], matrix, data)
        rows, sigma, errors = np.arange(n_data), None, "none"
        if data is not None:
            rows = np.flatnonzero(np.isfinite(data))
            if len(rows) < n_data:
                self.check_size(len(rows), [n_model], "")
                notes.append(
                    f"dropped {n_data - len(rows)} of {n_data} data that are missing, with their rows of A"
                )
                matrix, data = matrix[rows], data[rows]
            sigma, errors = self.settle_errors(
                None if stated is None else stated[rows], data, notes, self.sigma
            )
        weightings = grid_weightings(grid.shape)
        if n_model > 2:
            weightings |= {
                "first_difference": difference(n_model),
                "second_difference": difference(n_model, 2),
            }
        if "W" in parts:
            weightings["file"] = self._weighting(parts, n_model)
        weighting = self.weighting or ("file" if "W" in parts else "identity")
        if weighting not in weightings:
            raise InputError(f"{self.file}: {n_model} unknowns are too few for --weighting {weighting}")
        synthetic = two_bodies(grid)
        if data is not None and (size := np.linalg.norm(matrix @ synthetic)):
            synthetic *= np.linalg.norm(data) / size
        problem = Problem(
            matrix,
            weighting=weightings[weighting],
            weightings=weightings,
            reference=self.start,
            true_model=synthetic if truth is None else truth,
            data=data,
            sigma=sigma,
            has_known_truth=truth is not None,
            grid=grid,
        )
        choices = {
            "data": f"{len(rows)} data" + ("" if data is None else f", {span(data)}"),
            "arrays": "; ".join(
                f"{part} from {path.name}{f' ({name})' if name else ''}"
                for part, (path, name, _) in parts.items()
            ),
            "errors": errors,
            "grid": f"{' x '.join(map(str, self._grid(n_model).shape))} unknowns (--shape)"
            + ", stored by columns (--order)" * is_by_columns,
            "weighting": f"{weighting} (--weighting, --weighting-file)",
            "start": f"a uniform {self.start:g} (--start)",
        }
        return problem, rows, choices, notes, truth is not None

    def _parts(self, notes: list[str]) -> dict[str, tuple[Path, str, Matrix]]:
        """The file, the variable and the values of each part that is there."""
        wanted = self._wanted()
        paths = [getattr(self, option) for _, option in PARTS.values()]
        files = {path: read_arrays(path, self.decimal, notes) for path in dict.fromkeys(paths) if path}
        parts: dict[str, tuple[Path, str, Matrix]] = {}
        for (part, (names, _)), own in zip(PARTS.items(), paths, strict=True):
            flag = f"--variables {part}=NAME"
            for path in [own] if own else filter(None, (self.data, self.file)):
                taken = {name for source, name, _ in parts.values() if source == path}
                free = {name: array for name, array in files[path].items() if name not in taken}
                if not own and path != self.file and wanted.get(part) not in (None, *free):
                    continue
                name = choose(path, free, part, names, wanted.get(part), flag)
                if name is None and part == "b":
                    name = choose(path, free, part, _OTHER_DATA, None, flag)
                if name is None and own:
                    fitting = [name for name, array in free.items() if part != "A" or _is_table(array)]
                    if len(fitting) != 1 and len(free) != 1:
                        raise undecided(
                            path, {name: free[name] for name in fitting} or files[path], part, flag
                        )
                    name = next(iter(fitting or free))
                if name is not None:
                    parts[part] = (path, name, free[name])
                    break
        used = {(path, name) for path, name, _ in parts.values()}
        for path, arrays in files.items():
            if unused := [name for name in arrays if (path, name) not in used]:
                notes.append(
                    f"{path.name}: not used: {', '.join(unused[:10])}; --variables gives them a part"
                )
        return parts

    def _wanted(self) -> dict[str, str]:
        wanted = {}
        for entry in self.variables.split(",") if self.variables else []:
            part, _, name = (text.strip() for text in entry.partition("="))
            if part not in PARTS:
                raise InputError(f"--variables: {unknown_name('part', part, PARTS)}")
            wanted[part] = name
        return wanted

    def _matrix(self, parts: dict[str, tuple[Path, str, Matrix]], part: str) -> Matrix:
        path, _, values = parts[part]
        values = as_floats(path, values, part)
        if not sparse.issparse(values) and values.ndim == 2 and not np.isfinite(values).all():
            row, column = np.argwhere(~np.isfinite(values))[0] + 1
            raise InputError(f"{path}: {part} lacks a finite value in row {row}, column {column}")
        return as_matrix(values, f"{path}: {part}")

    def _weighting(self, parts: dict[str, tuple[Path, str, Matrix]], n_model: int) -> Matrix:
        path, _, values = parts["W"]
        if not _is_table(values):
            return sparse.diags_array(self._vector(parts, "W", (0, n_model), 1), format="csr")
        if values.shape[-1] != n_model:
            raise InputError(f"{path}: W has {values.shape[-1]} columns, but A has {n_model}")
        return self._matrix(parts, "W")

    def _vector(
        self, parts: dict[str, tuple[Path, str, Matrix]], part: str, shape: tuple[int, int], axis: int
    ) -> Array | None:
        if part not in parts:
            return None
        path, _, stored = parts[part]
        values, length = as_dense(path, stored, part), shape[axis]
        if part == "sigma" and values.ndim == 0:
            values = np.full(length, values)
        if part == "true_model" and self.shape and values.shape == self._grid(length).shape:
            values = values.ravel()
        if values.ndim > 1:
            hint = (
                "; if the commas are decimal marks, give --decimal comma"
                if values.shape == (length, 2)
                else ""
            )
            raise InputError(f"{path}: {part} must be one row or column, but has shape {values.shape}{hint}")
        if values.size != length:
            hint = "; if A is stored transposed, give --transpose" if values.size == shape[1 - axis] else ""
            raise InputError(
                f"{path}: {part} has {values.size} values, but A has {length} {('rows', 'columns')[axis]}{hint}"
            )
        if part == "sigma" and (values < 0).any():
            raise InputError(f"{path}: sigma is negative in row {np.argmax(values < 0) + 1}")
        if axis == 1 and np.isnan(values).any():
            raise InputError(f"{path}: {part} lacks a value in row {np.argmax(np.isnan(values)) + 1}")
        return values.reshape(length)

    def _is_by_columns(self, matrix: Matrix, shape: tuple[int, ...]) -> bool:
        """Neighbouring unknowns have like columns in A, which tells the length of the axis that runs fastest."""
        if self.order == "columns" and len(shape) != 2:
            raise InputError(f"{self.file}: --order columns is for an image; give --shape ROWSxCOLUMNS")
        if self.order or len(shape) != 2 or self.file.suffix.lower() != ".mat":
            return self.order == "columns"
        probes = np.random.default_rng(0).standard_normal((8, matrix.shape[0])) @ matrix
        by_columns, by_rows = (np.linalg.norm(probes[:, lag:] - probes[:, :-lag]) for lag in shape)
        return not by_rows < 0.9 * by_columns

    def _grid(self, n_model: int) -> Grid:
        shape = [int(side) for side in self.shape.split("x")] if self.shape else [n_model]
        if np.prod(shape, dtype=float) != n_model:
            raise InputError(f"{self.file}: --shape {self.shape} does not hold the {n_model} columns of A")
        names = ["depth", "y", "x"][-len(shape) :]
        return Grid(
            tuple(Axis(name, np.arange(1.0, side + 1), "") for name, side in zip(names, shape, strict=True))
        )


def _likelier(models: list[Array], matrix: Matrix, data: Array | None) -> Array:
    """The first, unless another fits the data better."""
    return (
        models[0] if data is None else min(models, key=lambda model: np.nansum((matrix @ model - data) ** 2))
    )


def _is_table(array: Matrix) -> bool:
    return sum(side > 1 for side in array.shape) > 1
