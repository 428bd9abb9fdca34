"""A shard: the rows of one solving job, with their histories and first draws nested in them."""

from collections.abc import Iterable
from dataclasses import fields
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from ...contracts.result import SCALAR_FIELDS, Iteration
from ...storage.layout import APPRAISAL, FORMAT_VERSION, VERSION_KEY

EXTRA = "extra:"  # before the name of a plug-in's own column
WRITER_OPTIONS = {"compression": "zstd", "write_page_checksum": True}


def _field(name: str) -> pa.Field:
    if name in ("status", "message"):
        return pa.field(name, pa.string())
    whole = name.endswith("_count") or name in ("iteration", "degrees_of_freedom")
    return pa.field(name, pa.int64() if whole else pa.float64())


_VECTOR = pa.list_(pa.float64())
_CURVE = pa.struct([("curve", pa.string()), ("column", pa.string()), ("values", _VECTOR)])

RESULT_FIELDS = [_field(name) for name in SCALAR_FIELDS if name not in APPRAISAL]
APPRAISAL_FIELDS = [_field(name) for name in APPRAISAL]
ITERATION_FIELDS = [_field(entry.name) for entry in fields(Iteration)]
FIRST_DRAW_FIELDS = [
    *(pa.field(name, _VECTOR) for name in ("model", "data", "predicted")),
    pa.field("iterates", pa.list_(_VECTOR)),
    pa.field("curves", pa.list_(_CURVE)),
    *(pa.field(name, _VECTOR) for name in ("true_model", "clean_data", "low", "high", "resolution")),
]
_FIELDS = [
    pa.field("slot", pa.int64()),  # which truth, noise level and rule of the job
    pa.field("realization", pa.int64()),
    *RESULT_FIELDS,
    *APPRAISAL_FIELDS,
    pa.field("history", pa.list_(pa.struct(ITERATION_FIELDS))),
    *FIRST_DRAW_FIELDS,
]


def versioned(columns: Iterable[pa.Field]) -> pa.Schema:
    return pa.schema(columns, {VERSION_KEY: str(FORMAT_VERSION)})


def _column(values: list[Any], kind: pa.DataType) -> pa.Array:
    """In a column of numbers, NaN becomes null."""
    return pa.array(values, kind, from_pandas=pa.types.is_floating(kind))


def write_shard(rows: list[dict[str, Any]], extras: Iterable[str], path: Path) -> None:
    rows.sort(key=lambda row: row["slot"])
    schema = versioned([*_FIELDS, *(pa.field(name, pa.float64()) for name in sorted(extras))])
    columns = [_column([row.get(field.name) for row in rows], field.type) for field in schema]
    table = pa.Table.from_arrays(columns, schema=schema)
    pq.write_table(table, path, row_group_size=2000, use_dictionary=["status"], **WRITER_OPTIONS)
