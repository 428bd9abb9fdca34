"""A study's results on disk. Analysis and tracking read them only through `StoredStudy`."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from ..contracts.geometry import Mesh
from ..contracts.problem import Axis, Grid, Quantity
from ..contracts.result import Table
from ..errors import InputError, unknown_name
from ..linalg.arrays import Array
from . import formats, layout
from .layout import CELL, FORMAT_VERSION, IDENTITY, MEASURED

__all__ = ["CELL", "FORMAT_VERSION", "IDENTITY", "MEASURED", "FirstDraw", "StoredProblem", "StoredStudy"]


@dataclass(frozen=True, eq=False)
class FirstDraw:
    """What is kept of realization 0 of one cell. Its numbers (`beta`, `status`, ...) are in `runs`."""

    experiment: str
    problem: str
    noise: str
    level: float | None
    second_level: float | None
    method: str
    model: Array | None  # None where the status is `error`
    data: Array  # the noisy data that were inverted
    predicted: Array | None  # F(model)
    iterates: list[Array]  # the models along a nonlinear inversion
    curves: dict[str, Table]  # "rule", and maybe "bounds"
    truth: str = layout.GIVEN
    # Where the truth was drawn, or the data were made on finer cells:
    true_model: Array | None = None
    clean_data: Array | None = None
    # With `appraise`:
    low: Array | None = None
    high: Array | None = None
    resolution: Array | None = None


@dataclass(frozen=True, eq=False)
class StoredProblem:
    """A problem as figures need it. What it does not have is None."""

    label: str
    name: str
    n_data: int
    n_model: int
    is_linear: bool
    is_linearized: bool
    grid: Grid | None
    data_grid: Grid | None
    data_positions: Array | None
    position_unit: str
    model_quantity: Quantity
    data_quantity: Quantity
    stand_in: str
    true_model: Array | None
    reference: Array
    start: Array
    clean_data: Array | None
    data: Array | None  # the first draw of the problem's first cell: noisy, or measured
    sigma: Array | None  # the stated errors of measured data, one a datum
    weighting_diagonal: Array | None  # what W makes of a uniform model: its diagonal, less any derivatives
    # Of the Jacobian at the start:
    singular_values: Array | None
    kernel_rows: Array | None  # which data the kernels belong to
    kernels: Array | None  # those rows
    column_norms: Array | None  # None for a large matrix-free operator
    column_sums: Array | None  # of absolute values: the ray coverage, in tomography
    jacobian_change: Array | None = None  # its distance from the Jacobian at the truth, in the 2-norm
    mesh: Mesh | None = None  # in place of a grid


class StoredStudy:
    """The results of a study, or of `regbench compare`, on disk.

    Parameters
    ----------
    folder
        Such as `results/quick`.

    Raises
    ------
    InputError
        If it holds no results, damaged ones, or those of a newer format.
    """

    def __init__(self, folder: str | Path) -> None:
        self.folder = Path(folder)
        if not (self.folder / layout.RUNS).is_file():
            raise InputError(f"{self.folder}: there is no {layout.RUNS} here; run the study first")
        layout.check_format(self.folder / layout.RUNS)

    @property
    def name(self) -> str:
        """The study's name."""
        return self.record["name"]

    @cached_property
    def record(self) -> dict[str, Any]:
        """The resolved study, in the order of its file.

            name, seed, tracking, format_version, exhibits: [names], versions: {package: version},
            commit (or None), source (the study file's text), command (which repeats the run),
            experiments: {name: {
                problems: [{label, spec, stand_in, key}],
                truths: [{label, spec}],    # `given` has no spec
                noise: [{label, spec, levels: [[level, ...], ...], stated}],    # [] for measured data
                methods: [{label, solver: spec, rule: spec, penalty: spec, loss: spec, bounds, appraise,
                           weighting, reference, start, needs_sigma, needs_truth, is_rival}],
                realizations, refine, tables, best_error, whiten}},
            skipped: [{experiment, problem, noise, method, solver, rule, reason}]    # None stands for all

        A spec is {"name": ..., every option}. A skip that holds for one truth alone also has `truth`.
        """
        path = self.folder / layout.RECORD
        with layout.reading(path):
            return formats.completed(json.loads(path.read_text(encoding="utf-8")))

    @property
    def identity(self) -> str:
        """Tells these results from others of their name. Empty unless they are known to come from a file."""
        try:
            return json.loads((self.folder / layout.ORIGIN).read_bytes())["identity"]
        except (FileNotFoundError, ValueError, KeyError):
            return ""

    @cached_property
    def runs(self) -> pd.DataFrame:
        """A row a solve: `IDENTITY`, the scalar fields of `Result`, then plug-ins' own columns.

        Rows follow the study file: experiment, problem, truth, noise, level, method, realization.
        `problem`, `truth`, `noise` and `method` are labels; `solver`, `rule`, `weighting`, `penalty` and
        `loss` are names. `level` and `second_level` are NaN where there is none, so group with
        `dropna=False`. `options` is categorical JSON with the keys problem, noise, solver, rule (specs),
        weighting, reference, start and whiten; and truth, refine, stated, penalty, loss, bounds and
        appraise where the study sets them.
        """
        return self.read(layout.RUNS)

    @cached_property
    def history(self) -> pd.DataFrame:
        """A row an iteration of a nonlinear solve: `IDENTITY`, then the fields of `Iteration`."""
        return self.read(layout.HISTORY)

    def read(self, file: str, columns: Sequence[str] | None = None, **where: Any) -> pd.DataFrame:
        """Some `columns` of the `file` runs.parquet or history.parquet, in the rows that match `where`."""
        return self._table(file, columns, where).to_pandas(self_destruct=True)

    def models(self, **where: Any) -> list[FirstDraw]:
        """The first draw of each case and method, with its `model`, `data` and `predicted`, in the study's order.

        `where` selects by experiment, problem, truth, noise, level, second_level or method.
        """
        table = self._table(layout.FIRST_DRAWS, None, where).sort_by("cell")
        return [_first_draw(row) for row in table.to_pandas().to_dict("records")]

    def curves(self, **where: Any) -> dict[str, Table]:
        """The curves of the first of those that matches `where`; empty if there is none."""
        rows = self._table(layout.FIRST_DRAWS, ["cell", "curves"], where).sort_by("cell").slice(0, 1)
        return _curves(rows["curves"][0].as_py()) if len(rows) else {}

    def problem(
        self, experiment: str, problem: str, method: str | None = None, truth: str | None = None
    ) -> StoredProblem:
        """A `problem` of an `experiment`, by its label; with `method`, with that one's weighting, reference and start.

        Its true model and data are those of the first draw of `truth`, or of the first truth that ran.
        """
        entries = self.record["experiments"][experiment]
        entry = next(entry for entry in entries["problems"] if entry["label"] == problem)
        chosen = next(one for one in entries["methods"] if one["label"] == method) if method else {}
        where = {"experiment": experiment, "problem": problem} | ({"truth": truth} if truth else {})
        cells = self._table(layout.FIRST_DRAWS, ["cell"], where)["cell"].to_pylist()
        first = self.models(cell=min(cells))[0] if cells else None
        is_drawn = first is not None and first.truth != layout.GIVEN
        arrays = self._arrays(
            layout.problem_file(entry.get("drawn_key" if is_drawn else "key", entry["key"]))
        )
        facts = json.loads(str(arrays["facts"]))

        def variant(part: str, stored: str) -> Any:
            return arrays.get(f"{stored}:{chosen.get(part)}", arrays.get(stored))

        def grid(name: str) -> Grid | None:
            axes = [Axis(axis, arrays[f"{name}:{i}"], unit) for i, (axis, unit) in enumerate(facts[name])]
            return Grid(tuple(axes)) if axes else None

        plain: dict[str, Any] = {name: facts[name] for name in _FACTS}
        plain |= {name: arrays.get(name) for name in _ARRAYS}
        if first is not None and (is_drawn or first.true_model is not None):
            plain |= {"true_model": first.true_model, "clean_data": first.clean_data}
        return StoredProblem(
            label=problem,
            name=entry["spec"]["name"],
            grid=grid("grid"),
            mesh=Mesh(arrays["mesh:nodes"], arrays["mesh:cells"], facts["mesh_unit"])
            if "mesh_unit" in facts
            else None,
            data_grid=grid("data_grid"),
            model_quantity=Quantity(*facts["model_quantity"]),
            data_quantity=Quantity(*facts["data_quantity"]),
            reference=variant("reference", "reference"),
            start=variant("start", "start"),
            jacobian_change=variant("start", "jacobian_change"),
            weighting_diagonal=variant("weighting", "weighting_diagonal"),
            data=arrays.get("data") if first is None else first.data,
            **plain,
        )

    def exhibit(self, name: str) -> dict[str, Table]:
        """The tables that the exhibit `name`, of `record["exhibits"]`, computed."""
        if name not in self.record["exhibits"]:
            raise InputError(f"{self.folder}: {unknown_name('exhibit', name, self.record['exhibits'])}")
        arrays = self._arrays(layout.exhibit_file(name))
        tables: dict[str, Table] = {}
        for position, (table, column) in enumerate(json.loads(str(arrays["names"]))):
            tables.setdefault(table, {})[column] = arrays[str(position)]
        return tables

    def _arrays(self, file: str) -> dict[str, Any]:
        with layout.reading(self.folder / file), np.load(self.folder / file, allow_pickle=False) as stored:
            return dict(stored)

    def _table(self, file: str, columns: Sequence[str] | None, where: dict[str, Any]) -> pa.Table:
        return formats.read_table(self.folder / file, columns, where)


_FACTS = ("n_data", "n_model", "is_linear", "is_linearized", "position_unit", "stand_in")
_ARRAYS = (
    "data_positions",
    "true_model",
    "clean_data",
    "sigma",
    "singular_values",
    "kernel_rows",
    "kernels",
    "column_norms",
    "column_sums",
)


def _first_draw(row: dict[str, Any]) -> FirstDraw:
    cell: dict[str, Any] = {key: None if pd.isna(row[key]) else row[key] for key in CELL}
    cell |= {name: row.get(name) for name in ("true_model", "clean_data", "low", "high", "resolution")}
    return FirstDraw(
        **cell,
        model=row["model"],
        data=row["data"],
        predicted=row["predicted"],
        iterates=[] if row["iterates"] is None else list(row["iterates"]),
        curves=_curves(row["curves"]),
    )


def _curves(columns: Sequence[dict[str, Any]] | None) -> dict[str, Table]:
    curves: dict[str, Table] = {}
    for column in () if columns is None else columns:
        curves.setdefault(column["curve"], {})[column["column"]] = np.array(column["values"], dtype=float)
    return curves
