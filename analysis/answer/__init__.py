"""Which method to use: the best in each case, those that cannot be told from it, and the leaderboard."""

from pathlib import Path

from regbench.storage.stored import StoredStudy
from regbench.study.readings import readings_of

from ..claims import verdict_lines
from ..figures.index import read_index
from ..labels import csv_text, plural
from ..tables import write_files
from ..tables.markdown import markdown
from .breakdown import Breakdown
from .evidence import Evidence
from .leaderboard import leaderboard, leaderboard_table
from .wording import GIVEN_SIGMA, GIVEN_SIGMA_NOTE, headline

__all__ = ["Evidence", "answer_lines", "report_lines", "summary_lines", "write_answer"]

REPORT = "report.html"
MOST_LINES = 6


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


def summary_lines(study: StoredStudy) -> list[str]:
    """The answer in a few lines of plain text, and where to look."""
    return [*answer_lines(study), *report_lines(study)]


def answer_lines(study: StoredStudy) -> list[str]:
    """These need no figure and no report, so a run shows them first."""
    if readings_of(study.record):
        return verdict_lines(study)
    evidence = Evidence(study)
    experiments = list(evidence.cells.groupby("experiment", observed=True, sort=False))
    # Where there is not room for all, those that compare methods come first.
    if len(experiments) > MOST_LINES:
        experiments.sort(key=lambda pair: not pair[1]["verdict"].isin(["tied", "worse"]).any())
    lines, breakdown = [], Breakdown(evidence)
    for name, cells in experiments[:MOST_LINES]:
        lines += [
            f"{evidence.heading(name)}: {headline(cells)}",
            *(f"  {one}" for one in breakdown.sentences(name)),
        ]
    if any(GIVEN_SIGMA in line for line in lines):
        lines.append(GIVEN_SIGMA_NOTE)
    if len(experiments) > MOST_LINES:
        lines.append(f"The report has {plural(len(experiments) - MOST_LINES, 'more experiment')}.")
    return _printable(lines)


def report_lines(study: StoredStudy) -> list[str]:
    lines = []
    if undrawn := sum(bool(entry.not_drawn) for entry in read_index(study.folder)):
        lines.append(f"{plural(undrawn, 'figure')} could not be drawn; the report says why.")
    return _printable([*lines, f"Report: {study.folder / REPORT}"])


def _printable(lines: list[str]) -> list[str]:
    return ["".join(letter if letter.isprintable() else " " for letter in line) for line in lines]
