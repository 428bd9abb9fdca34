"""Joins the shards into the study's tables, in the study's order and a bounded piece at a time."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from ...errors import InputError
from ...storage import layout
from ..workspace import Workspace
from . import shard

ROWS_AT_ONCE = 50_000
CELLS_AT_ONCE = 200  # each brings a model

_KINDS = {"level": pa.float64(), "second_level": pa.float64(), "realization": pa.int64()}
_IDENTITY = [pa.field(name, _KINDS.get(name, pa.string())) for name in layout.IDENTITY]
_LABELS = [field for field in _IDENTITY if field.name != "realization"]
_CELL = [pa.field("cell", pa.int64()), *(field for field in _LABELS if field.name in layout.CELL)]
_OURS = {  # names that no plug-in's column gets
    *layout.IDENTITY,
    *(field.name for field in (*shard.RESULT_FIELDS, *shard.APPRAISAL_FIELDS)),
    *("cell", "slot", "history", "model", "data", "predicted", "iterates", "curves"),
}

Piece = dict[str, dict[int, list[int]]]  # shard: slot: the cells that it fills


def gather(job: dict[str, Any], space: Workspace) -> tuple[list[Path], list[str]]:
    """The files written, and lines that count the statuses."""
    shards = {
        name: space.folder / "shards" / f"{name}.parquet" for series in job["series"] for name, _ in series
    }
    for name, path in shards.items():
        if not space.is_intact(name):
            raise InputError(f"{path}: missing or damaged; run the same command again to recompute it")
    found = {name for path in shards.values() for name in pq.read_schema(path).names}
    own = [name.removeprefix(shard.EXTRA) for name in sorted(found) if name.startswith(shard.EXTRA)]
    extras = {name: shard.EXTRA + column for column, name in layout.extra_names(own, _OURS).items()}
    experiments = job["record"]["experiments"].values()
    appraises = any(method["appraise"] for experiment in experiments for method in experiment["methods"])
    numbers = [*shard.APPRAISAL_FIELDS * appraises, *(pa.field(name, pa.float64()) for name in extras)]
    schemas = {
        layout.FIRST_DRAWS: shard.versioned([*_CELL, *shard.FIRST_DRAW_FIELDS]),
        layout.HISTORY: shard.versioned([*_IDENTITY, *shard.ITERATION_FIELDS]),
        layout.RUNS: shard.versioned([*_IDENTITY, *shard.RESULT_FIELDS, *numbers]),
    }
    labels = pa.Table.from_pylist(job["cells"], pa.schema(_LABELS))
    statuses, errors = Counter[str](), Counter[str]()
    with ExitStack() as stack:
        writers = {}
        for file, schema in reversed(schemas.items()):  # runs.parquet appears last
            temporary = stack.enter_context(space.writing(space.folder / file))
            writers[file] = stack.enter_context(pq.ParquetWriter(temporary, schema, **shard.WRITER_OPTIONS))
        for piece in _pieces(job):
            rows = _read(piece, shards)
            parts = {
                layout.RUNS: rows,
                layout.HISTORY: _history(rows),
                layout.FIRST_DRAWS: rows.filter(pc.field("realization") == 0),
            }
            for file, part in parts.items():
                for first in range(0, len(part), ROWS_AT_ONCE):
                    some, sources = part.slice(first, ROWS_AT_ONCE), extras if file == layout.RUNS else {}
                    writers[file].write_table(_labelled(some, labels, schemas[file], sources))
            statuses.update(rows["status"].to_pylist())
            errors.update(rows.filter(pc.field("status") == "error")["message"].to_pylist())
    return [space.folder / file for file in schemas], _status_lines(statuses, errors)


def _pieces(job: dict[str, Any]) -> Iterator[Piece]:
    piece: Piece = defaultdict(lambda: defaultdict(list))
    rows = first_cell = 0
    for position, cell in enumerate(job["cells"]):
        for name, count in job["series"][cell["series"]]:
            if rows and (rows + count > ROWS_AT_ONCE or position - first_cell >= CELLS_AT_ONCE):
                yield piece
                piece, rows, first_cell = defaultdict(lambda: defaultdict(list)), 0, position
            piece[name][cell["slot"]].append(position)
            rows += count
    yield piece


def _read(piece: Piece, shards: dict[str, Path]) -> pa.Table:
    parts = []
    for name, cells_of_slot in piece.items():
        with pq.ParquetFile(shards[name]) as file:
            spans = [file.metadata.row_group(i).column(0).statistics for i in range(file.num_row_groups)]
            groups = [
                i for i, span in enumerate(spans) if any(span.min <= s <= span.max for s in cells_of_slot)
            ]
            table = file.read_row_groups(groups, use_threads=False)
        slots = table["slot"].to_numpy()
        spans = [(*np.searchsorted(slots, [slot, slot + 1]), cells) for slot, cells in cells_of_slot.items()]
        rows = np.concatenate([np.arange(first, end) for first, end, cells in spans for _ in cells])
        owners = np.concatenate([np.full(end - first, cell) for first, end, cells in spans for cell in cells])
        parts.append(table.take(rows).append_column("cell", pa.array(owners, pa.int64())))
    joined = pa.concat_tables(parts, promote_options="default")
    return joined.sort_by([("cell", "ascending"), ("realization", "ascending")])


def _history(rows: pa.Table) -> pa.Table:
    nested = rows["history"].combine_chunks()
    steps = pa.Table.from_struct_array(nested.flatten())
    for name in ("cell", "realization"):
        steps = steps.append_column(name, rows[name].take(pc.list_parent_indices(nested)))
    return steps


def _labelled(rows: pa.Table, labels: pa.Table, schema: pa.Schema, sources: dict[str, str]) -> pa.Table:
    def column(field: pa.Field) -> Any:
        if field.name in labels.column_names:
            return labels[field.name].take(rows["cell"])
        source = sources.get(field.name, field.name)
        return rows[source] if source in rows.column_names else pa.nulls(len(rows), field.type)

    return pa.Table.from_arrays([column(field) for field in schema], schema=schema)


def _status_lines(statuses: Counter[str], errors: Counter[str]) -> list[str]:
    total = statuses.total()
    warned = total - statuses["ok"] - statuses["error"]
    parts = {"ok": statuses["ok"], "with a warning": warned, "with an error": statuses["error"]}
    counts = ", ".join(f"{count:,} {what}" for what, count in parts.items() if count)
    causes = [f"  {count:,} with error: {message}" for message, count in errors.most_common(3)]
    return [f"{total:,} run{'' if total == 1 else 's'}: {counts}.", *causes]
