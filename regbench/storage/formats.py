"""Reads results of any format as the current one. Files stay as they were written."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from . import layout


def read_table(path: Path, columns: Sequence[str] | None, where: Mapping[str, Any]) -> pa.Table:
    """These columns of the rows that have these values."""
    version = layout.check_format(path)
    with layout.reading(path):
        stored = pq.read_schema(path).names
        # In format 1, a column with a name that is now ours is a plug-in's.
        renamed = layout.extra_names(stored, (*layout.AXES, *layout.APPRAISAL) if version == 1 else ())
        sources = {new: old for old, new in renamed.items()}
        identity = layout.IDENTITY if "realization" in stored else ("cell", *layout.CELL)
        added = [name for name in layout.AXES if name in identity and name not in sources]
        present = dict.fromkeys([*(name for name in identity if name in (*sources, *added)), *sources])
        wanted = list(present if columns is None else columns)
        needed = [*wanted, *where]
        needed += ["options"] * ("weighting" in added and "weighting" in needed and "options" in sources)
        read = [name for name in dict.fromkeys(needed) if name not in added] or ["method"]
        table = pq.read_table(
            path,
            columns=[sources.get(name, name) for name in read],
            filters=_match({sources.get(key, key): where[key] for key in where if key not in added}),
            read_dictionary=["options"] if "options" in stored else None,
            page_checksum_verification=True,
        ).rename_columns(read)
    for name in added:
        table = table.append_column(name, _axis(name, table)) if name in needed else table
    rest = _match({key: where[key] for key in where if key in added})
    return (table if rest is None else table.filter(rest)).select(wanted)


def completed(record: dict[str, Any]) -> dict[str, Any]:
    """A study's record, with the defaults of the keys that came after it was written."""
    for experiment in record.get("experiments", {}).values():
        experiment.setdefault("truths", [{"label": layout.GIVEN, "spec": None}])
        experiment.setdefault("refine", 1)
        for noise in experiment["noise"]:
            noise.setdefault("stated", 1.0)
        for method in experiment["methods"]:
            absent = {"penalty": None, "loss": None, "bounds": None, "appraise": False, "is_rival": False}
            method.update(absent | method)
    return record


def _axis(name: str, table: pa.Table) -> Any:
    if name != "weighting" or "options" not in table.column_names:
        return pa.repeat(layout.AXES[name], len(table))
    chunks = []
    for chunk in table["options"].chunks:
        names = [json.loads(text)[name] or layout.OWN_WEIGHTING for text in chunk.dictionary.to_pylist()]
        chunks.append(pa.array(names, pa.string()).take(chunk.indices))
    return pa.chunked_array(chunks, pa.string())


def _match(where: Mapping[str, Any]) -> Any:
    every = None
    for key, value in where.items():
        match = pc.field(key).is_null() if pd.isna(value) else pc.field(key) == value
        every = match if every is None else every & match
    return every
