"""A study's tables: the published ones that it names, and one for every other experiment."""

from pathlib import Path

import pandas as pd

from regbench.storage.stored import StoredStudy
from regbench.study.readings import readings_of

from ..labels import csv_text
from ..published.runs import TableRuns, published_runs
from .experiment import experiment_table
from .fidelity import fidelity_tables
from .latex import latex
from .markdown import markdown
from .model import Table
from .published import published_table

__all__ = ["Table", "build_tables", "fidelity_tables", "write_fidelity", "write_tables"]


def build_tables(study: StoredStudy, plain: StoredStudy | None = None) -> list[Table]:
    """Every run is in one at least: an experiment with runs that no published table shows gets its own.

    A study of readings has none, as its experiments are fragments that only its claims put together.
    """
    if readings_of(study.record):
        return []
    sources = list(published_runs(study).values())
    others = [name for name in study.record["experiments"] if not _all_shown(study, name, sources)]
    return [*map(published_table, sources), *(experiment_table(plain or study, name) for name in others)]


def write_tables(study: StoredStudy) -> list[Path]:
    """Write `tables/<id>.{csv,md,tex}` in the study's folder, and return the paths."""
    paths = []
    for table in build_tables(study):
        texts = {"csv": csv_text(table.values), "md": markdown(table), "tex": latex(table)}
        paths += write_files(study.folder / "tables", {f"{table.id}.{kind}": texts[kind] for kind in texts})
    return paths


def write_fidelity(study: StoredStudy) -> list[Path]:
    """Write `printed_facts` and `closeness` as CSV and Markdown, if the study has published tables."""
    paths = []
    for table in fidelity_tables(study):
        paths += write_files(
            study.folder, {f"{table.id}.csv": csv_text(table.values), f"{table.id}.md": markdown(table)}
        )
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
