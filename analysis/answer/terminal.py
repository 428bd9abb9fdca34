"""The few lines that end a run."""

from collections.abc import Sequence

from regbench.storage.stored import StoredStudy
from regbench.study.readings import readings_of

from ..claims import verdict_lines
from ..figures.index import read_index
from ..labels import plural
from .evidence import Evidence
from .names import PlainStudy
from .topics import Topic, title_of, topics_of

REPORT = "report.html"
LONGEST = 130  # characters of advice with its reason
MOST_LINES = 5  # the statuses, the report and MLflow take one each, which makes eight


def summary_lines(study: StoredStudy) -> list[str]:
    """The answer in a few lines of plain text, and where to look."""
    return [*answer_lines(study), *report_lines(study)]


def answer_lines(study: StoredStudy) -> list[str]:
    """These need no figure and no report, so a run shows them first."""
    if readings_of(study.record):
        return verdict_lines(study)
    evidence = Evidence(PlainStudy(study))
    by_action: dict[str, list[Topic]] = {}
    for topic in topics_of(evidence):
        by_action.setdefault(topic.advice.action, []).append(topic)
    groups = list(by_action.values())
    shown = groups if len(groups) <= MOST_LINES else groups[: MOST_LINES - 1]
    lines = [_line(evidence, topics) for topics in shown]
    if rest := sum(len(topic.experiments) for topics in groups[len(shown) :] for topic in topics):
        lines.append(f"The report has {plural(rest, 'more experiment')}.")
    return _printable(lines)


def _line(evidence: Evidence, topics: Sequence[Topic]) -> str:
    """Of topics with one action. The reason follows if they have just one, and it makes no paragraph."""
    advice = topics[0].advice
    title = title_of(evidence, [name for topic in topics for name in topic.experiments])
    has_room = len(topics) == 1 and len(advice.action) + len(advice.reason) <= LONGEST
    return f"{title}: {advice.action} {advice.reason * has_room}".strip()


def report_lines(study: StoredStudy) -> list[str]:
    undrawn = sum(bool(entry.not_drawn) for entry in read_index(study.folder))
    remark = f" ({plural(undrawn, 'figure')} could not be drawn; it says why)" if undrawn else ""
    return _printable([f"Report{remark}: {study.folder / REPORT}"])


def _printable(lines: Sequence[str]) -> list[str]:
    return ["".join(letter if letter.isprintable() else " " for letter in line) for line in lines]
