"""The few lines that end a run."""

from collections.abc import Sequence

from regbench.storage.stored import StoredStudy
from regbench.study.readings import readings_of

from ..claims import verdict_lines
from ..figures.index import read_index
from ..labels import plural
from .evidence import Evidence
from .names import PlainStudy
from .topics import topics_of

REPORT = "report.html"
MOST_LINES = 5  # the statuses, the report and MLflow take one each, which makes eight


def summary_lines(study: StoredStudy) -> list[str]:
    """The answer in a few lines of plain text, and where to look."""
    return [*answer_lines(study), *report_lines(study)]


def answer_lines(study: StoredStudy) -> list[str]:
    """These need no figure and no report, so a run shows them first."""
    if readings_of(study.record):
        return verdict_lines(study)
    topics = topics_of(Evidence(PlainStudy(study)))
    shown = topics if len(topics) <= MOST_LINES else topics[: MOST_LINES - 1]
    lines = [f"{topic.title}: {topic.line}" for topic in shown]
    if rest := sum(len(topic.advices) for topic in topics[len(shown) :]):
        lines.append(f"The report has {plural(rest, 'more experiment')}.")
    return _printable(lines)


def report_lines(study: StoredStudy) -> list[str]:
    undrawn = sum(bool(entry.not_drawn) for entry in read_index(study.folder))
    remark = f" ({plural(undrawn, 'figure')} could not be drawn; it says why)" if undrawn else ""
    return _printable([f"Report{remark}: {study.folder / REPORT}"])


def _printable(lines: Sequence[str]) -> list[str]:
    return ["".join(letter if letter.isprintable() else " " for letter in line) for line in lines]
