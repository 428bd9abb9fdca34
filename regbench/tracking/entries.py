"""What MLflow should show of a study: an entry for each cell or realization, and one for its files."""

import hashlib
import json
import math
import re
import statistics
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..linalg.arrays import Array
from ..storage import layout
from ..storage.stored import CELL, IDENTITY, StoredStudy

COUNTS = ("flops", "forward_count", "sensitivity_count", "inversion_count")
BY_DRAW = (
    "misfit",
    "true_misfit",
    "model_norm",
    "model_error",
    "beta",
    "iterations",
    *COUNTS,
    *layout.APPRAISAL,
)
BY_ITERATION = ("misfit", "model_norm", "beta")
SUMMARIES = (*BY_DRAW, "regret", "seconds")  # all that `tracking: summaries` takes medians of
TAILS = ("model_error", "regret")
ARTIFACTS = ("report.html", "tables", "figures", "*.csv", "*.md", "*.parquet", layout.RECORD)
LONGEST_KEY, LONGEST_VALUE = 200, 1000  # within MLflow's limits

Series = tuple[Array, Array]  # steps, values


@dataclass(eq=False)
class LoggedRun:
    """One MLflow run. Its key stays the same when its content changes."""

    key: str
    name: str
    params: dict[str, str]
    metrics: dict[str, float] = field(default_factory=dict)
    series: dict[str, Series] = field(default_factory=dict)
    # Apart from the digest: solving again to the same answer should not replace a run.
    timings: dict[str, float] = field(default_factory=dict)
    failed: bool = False
    files: dict[Path, str] = field(default_factory=dict)  # within the study's folder, with their hashes

    def digest(self) -> str:
        facts = [self.params, self.metrics, self.failed, {str(file): sha for file, sha in self.files.items()}]
        digest = hashlib.sha256(json.dumps(facts, sort_keys=True).encode())
        for name, (steps, values) in self.series.items():
            digest.update(name.encode() + steps.tobytes() + values.tobytes())
        return digest.hexdigest()[:20]


def entries(study: StoredStudy) -> Iterator[LoggedRun]:
    mode, runs = study.record["tracking"], study.runs
    numbers = _numbers(runs, SUMMARIES if mode == "summaries" else None)
    histories = {} if mode == "summaries" else _histories(study, first_only=mode == "cells")
    realizations, statuses = runs["realization"].to_numpy(), runs["status"].astype("category").array
    for first, rows in _groups(runs, CELL, IDENTITY):
        cell = _cell(first)
        params = _params(first, study.record["seed"])
        levels = _finite({name: first[name] for name in ("level", "second_level")})
        values = {name: column[rows] for name, column in numbers.items()}
        draws, outcomes = realizations[rows].astype(np.int64), np.asarray(statuses[rows])
        if mode == "realizations":
            for row, draw in enumerate(draws.tolist()):
                yield _entry(
                    (*cell, f"#{draw}"),
                    params | {"realization": str(draw), "status": outcomes[row]},
                    levels | _finite({name: column[row] for name, column in values.items()}),
                    histories.get((cell, draw), {}),
                    outcomes[row] == "error",
                )
        else:
            shown = [name for name in BY_DRAW if mode == "cells" and name in values]
            by_draw = {f"by_draw/{name}": _series(draws, values[name]) for name in shown}
            yield _entry(
                cell,
                params | {"realizations": str(len(rows))},
                levels | _summaries(values, outcomes),
                by_draw | histories.get((cell, 0), {}),
                (outcomes == "error").all(),
            )


def files_entry(study: StoredStudy) -> LoggedRun:
    files = {}
    for path in (path for pattern in ARTIFACTS for path in study.folder.glob(pattern)):
        for file in sorted(path.rglob("[!.]*")) if path.is_dir() else [path]:
            if file.is_file():
                with file.open("rb") as content:
                    files[file.relative_to(study.folder)] = hashlib.file_digest(content, "sha256").hexdigest()
    params = {"seed": str(study.record["seed"]), "tracking": study.record["tracking"]}
    return LoggedRun("files", "Report, tables and figures", params, files=files)


def _entry(
    identity: tuple[str, ...],
    params: dict[str, str],
    metrics: dict[str, float],
    series: dict[str, Series],
    failed: bool,
) -> LoggedRun:
    experiment, problem, noise, level, second_level, method, truth, *draw = identity
    if truth == layout.GIVEN:  # the key that the cell had in format 1, so that its notes carry over
        identity, truth = (experiment, problem, noise, level, second_level, method, *draw), ""
    noise = " ".join(filter(None, [noise, level, second_level]))
    name = " · ".join(filter(None, [method, problem, truth, noise, experiment, *draw]))[:LONGEST_KEY]
    key = hashlib.sha256(json.dumps(identity).encode()).hexdigest()[:20]
    timings = {name: metrics.pop(name) for name in list(metrics) if name in ("seconds", "seconds_median")}
    return LoggedRun(key, name, params, metrics, series, timings, bool(failed))


def _groups(
    table: pd.DataFrame, keys: tuple[str, ...], shown: tuple[str, ...]
) -> Iterator[tuple[dict[str, Any], Array]]:
    """For each group in order of appearance, these columns of its first row, and its row numbers."""
    codes = table.groupby(list(keys), sort=False, dropna=False, observed=True).ngroup().to_numpy()
    order = np.argsort(codes, kind="stable")
    starts = np.flatnonzero(np.diff(codes[order], prepend=-1))
    firsts = table[list(shown)].iloc[order[starts]].to_dict("records")
    return zip(firsts, np.split(order, starts)[1:], strict=True)


def _cell(row: Mapping[str, Any]) -> tuple[str, ...]:
    return tuple("" if pd.isna(row[name]) else str(row[name]) for name in CELL)


def _numbers(runs: pd.DataFrame, only: tuple[str, ...] | None) -> dict[str, Array]:
    names = [name for name in runs.select_dtypes("number") if name not in IDENTITY]
    numbers = {_key(name): _floats(runs[name]) for name in names if only is None or name in only}
    with np.errstate(all="ignore"):
        return numbers | {"regret": _floats(runs["model_error"]) / _floats(runs["best_error"])}


def _floats(column: pd.Series) -> Array:
    return column.to_numpy(dtype=float, na_value=np.nan)


def _histories(study: StoredStudy, first_only: bool) -> dict[tuple[tuple[str, ...], int], dict[str, Series]]:
    where = {"realization": 0} if first_only else {}
    history = study.read(layout.HISTORY, [*CELL, "realization", "iteration", *BY_ITERATION], **where)
    steps = history["iteration"].to_numpy(dtype=np.int64)
    columns = {f"by_iteration/{name}": _floats(history[name]) for name in BY_ITERATION}
    found = {}
    draw = (*CELL, "realization")
    for first, rows in _groups(history, draw, draw):
        found[_cell(first), int(first["realization"])] = {
            name: _series(steps[rows], column[rows]) for name, column in columns.items()
        }
    return found


def _summaries(values: dict[str, Array], statuses: Array) -> dict[str, float]:
    summaries = {"not_ok": np.sum(statuses != "ok"), "errors": np.sum(statuses == "error")}
    for name, column in values.items():
        ordered = np.sort(column[~np.isnan(column)]).tolist()
        if ordered:
            summaries[f"{name}_median"] = statistics.median(ordered)  # a tenth of NumPy's time, at this size
        if ordered and name in TAILS:
            with np.errstate(invalid="ignore"):
                summaries[f"{name}_p90"] = np.quantile(ordered, 0.9)
    return _finite(summaries)


def _finite(metrics: Mapping[str, Any]) -> dict[str, float]:
    """MLflow would sort NaN among the numbers, and store infinity as 1.8e308."""
    return {name: float(value) for name, value in metrics.items() if pd.notna(value) and math.isfinite(value)}


def _series(steps: Array, values: Array) -> Series:
    finite = np.isfinite(values)
    return steps[finite], values[finite]


def _params(row: Mapping[str, Any], seed: int) -> dict[str, str]:
    options = dict(_flattened(json.loads(row["options"])))
    named = {name: row[name] for name in (*CELL, "solver", "rule", *layout.AXES) if pd.notna(row[name])}
    # A name that only repeats the label would be one more column.
    options = {key: value for key, value in options.items() if named.get(key.removesuffix(".name")) != value}
    return {
        _key(key): (value if isinstance(value, str) else json.dumps(value))[:LONGEST_VALUE]
        for key, value in (options | named | {"seed": seed}).items()
    }


def _flattened(options: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in options.items():
        if isinstance(value, Mapping):
            yield from _flattened(value, f"{prefix}{key}.")
        elif value is not None:
            yield f"{prefix}{key}", value


def _key(name: str) -> str:
    """MLflow refuses most punctuation in a key. A hash keeps apart the names that lose some."""
    safe = re.sub(r"[^\w.-]|^\.", "_", name)[:LONGEST_KEY]
    return name if safe == name else f"{safe}_{hashlib.sha256(name.encode()).hexdigest()[:4]}"
