"""Which method to use: the best in each case, those that cannot be told from it, and the leaderboard."""

from pathlib import Path

from ..labels import csv_text
from ..tables import write_files
from ..tables.markdown import markdown
from .breakdown import Breakdown
from .evidence import Evidence
from .leaderboard import leaderboard, leaderboard_table
from .terminal import REPORT, answer_lines, report_lines, summary_lines

__all__ = ["REPORT", "Evidence", "answer_lines", "report_lines", "summary_lines", "write_answer"]


def write_answer(evidence: Evidence) -> list[Path]:
    """Write `answer.csv`; and `leaderboard`, `truths`, `choices` and `rivals`, as far as the study has them."""
    cells = evidence.cells
    stand_in = [
        evidence.stand_ins.get(key, "") for key in zip(cells["experiment"], cells["problem"], strict=True)
    ]
    texts = {"answer.csv": csv_text(cells.drop(columns=["case", "yardstick"]).assign(stand_in=stand_in))}
    tables = Breakdown(evidence).tables()
    if len(board := leaderboard(evidence.runs)):
        tables.append(leaderboard_table(board, evidence.stand_ins))
    for table in tables:
        texts |= {f"{table.id}.csv": csv_text(table.values), f"{table.id}.md": markdown(table)}
    return write_files(evidence.study.folder, texts)
