"""Which method to use: the best in each case, those that cannot be told from it, and the leaderboard."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from ..labels import csv_text
from ..tables import Table, write_files
from ..tables.markdown import markdown
from .breakdown import Breakdown
from .evidence import Evidence
from .leaderboard import leaderboard, leaderboard_table
from .names import all_terms
from .terminal import REPORT, answer_lines, report_lines, summary_lines

__all__ = ["REPORT", "Evidence", "answer_lines", "report_lines", "summary_lines", "write_answer"]


def write_answer(evidence: Evidence, plain: Sequence[Table] | None = None) -> list[Path]:
    """Write `answer.csv`; and `leaderboard`, `truths`, `choices` and `rivals`, as far as the study has them.

    CSV keeps the methods' labels. Markdown has their plain names, from the `plain` tables if they are at hand.
    """
    cells = evidence.cells
    stand_in = [
        evidence.stand_ins.get(key, "") for key in zip(cells["experiment"], cells["problem"], strict=True)
    ]
    texts = {"answer.csv": csv_text(cells.drop(columns=["case", "yardstick"]).assign(stand_in=stand_in))}
    texts |= {f"{table.id}.csv": csv_text(table.values) for table in _tables(evidence)}
    terms = all_terms(evidence.study.record)
    for table in plain or _tables(evidence.in_plain_words):
        texts[f"{table.id}.md"] = markdown(_with_key(table, terms))
    return write_files(evidence.study.folder, texts)


def _tables(evidence: Evidence) -> list[Table]:
    board = leaderboard(evidence.runs)
    return [
        *Breakdown(evidence).tables(),
        *([leaderboard_table(board, evidence.stand_ins)] if len(board) else []),
    ]


def _with_key(table: Table, terms: Mapping[str, str]) -> Table:
    """A file is read without the report's key. Its rows go by plain names or by those of plug-ins."""
    labels = {
        label.removesuffix(" †") for panel in table.panels for row in panel.rows for label in row.labels
    }
    used = [
        f"{name}: {meaning}."
        for name, meaning in terms.items()
        if any(name in label or meaning.endswith(f": {label})") for label in labels)
    ]
    return replace(table, notes=[*table.notes, *used])
