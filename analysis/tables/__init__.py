"""A study's tables: the published ones that it names, and one for every other experiment."""

from pathlib import Path

import pandas as pd

from regbench.storage.stored import StoredStudy

from ..labels import csv_text
from ..published.runs import TableRuns, published_runs
from .experiment import experiment_table
from .latex import latex
from .markdown import markdown
from .model import Table
from .published import published_table

__all__ = ["Table", "build_tables", "write_tables"]


def build_tables(study: StoredStudy) -> list[Table]:
    """Every run is in one at least: an experiment with runs that no published table shows gets its own."""
    sources = list(published_runs(study).values())
    others = [name for name in study.record["experiments"] if not _all_shown(study, name, sources)]
    return [*map(published_table, sources), *(experiment_table(study, name) for name in others)]


def write_tables(study: StoredStudy) -> list[Path]:
    """Write `tables/<id>.{csv,md,tex}` in the study's folder, and return the paths."""
    paths = []
    for table in build_tables(study):
        texts = {"csv": csv_text(table.values), "md": markdown(table), "tex": latex(table)}
        paths += write_files(study.folder / "tables", {f"{table.id}.{kind}": texts[kind] for kind in texts})
    return paths


def write_files(folder: Path, texts: dict[str, str]) -> list[Path]:
    folder.mkdir(exist_ok=True)
    for name, text in texts.items():
        (folder / name).write_text(text, encoding="utf-8", newline="\n")
    return [folder / name for name in texts]


def _all_shown(study: StoredStudy, experiment: str, sources: list[TableRuns]) -> bool:
    own = [source for source in sources if source.experiment == experiment]
    if not own or len(study.record["experiments"][experiment]["problems"]) > 1:
        return False
    return pd.concat([source.shown() for source in own]).index.nunique() == len(own[0].runs)
