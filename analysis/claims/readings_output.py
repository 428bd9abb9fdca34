"""The verdicts over all readings, as data frames, as a table and as a few lines."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import get_args

import pandas as pd

from regbench.storage.stored import StoredStudy
from regbench.study.readings import ReadingPlan

from ..labels import format_estimate, format_number, listing, plural
from ..statistics import Estimate
from ..tables.model import Cell, Panel, Row, Table
from .output import cells_frame
from .readings import Judgement, Overall, distances
from .verdict import Outcome, Verdict

NEAREST = "nearest"
HINDSIGHT = "The readings were listed after the first verdicts were known. No threshold has moved."
_RULE = (
    "A claim holds if it holds under the reading nearest the paper and fails under none, and fails if it fails under "
    "that reading and holds under none. It depends if it holds under one reading and fails under another. It is "
    "untestable if it is about data that we do not have, and otherwise inconclusive. Under one reading it holds if "
    "every 95% interval that it covers is inside its threshold, and fails if any is wholly outside. Readings differ "
    "from the nearest in one choice at a time."
)
_VERBS: dict[Outcome, str] = {"holds": "holds", "fails": "fails", "inconclusive": "is inconclusive"}
_DISTANCE = (
    "Distance is the geometric mean of the factors between our counts and unit-free values and the paper's, over "
    "those that the choice moves, with none counted above 10. 1 is agreement, and the least selects the nearest "
    "reading. Where there is none, what the paper prints about the problem selects it: no true model is fitted to a "
    "method's result."
)


def tally(verdicts: Sequence[str]) -> str:
    counts = Counter(verdicts)
    found = ", ".join(f"{verdict} {counts[verdict]}" for verdict in get_args(Overall))
    return f"Of {plural(len(verdicts), 'published claim')}: {found}."


def verdicts_frame(judgements: list[Judgement]) -> pd.DataFrame:
    """A row a claim, with the worst cell of the nearest reading."""
    return pd.DataFrame(
        {
            "claim": one.claim.id,
            "verdict": one.verdict,
            **dict(
                zip(
                    ("estimate", "low", "high"),
                    one.nearest.worst.estimate if one.nearest else Estimate(),
                    strict=True,
                )
            ),
            "decided_by": "; ".join(one.decided_by),
            "nearest": one.nearest.verdict if one.nearest else "",
            **{
                f"readings_{outcome}": one.outcomes.count(outcome)
                for outcome in ("holds", "fails", "inconclusive")
            },
            "source": one.claim.source,
            "statement": one.claim.statement,
            "explanation": _explanation(one),
            "caveat": one.claim.caveat,
        }
        for one in judgements
    )


def outcomes_frame(judgements: list[Judgement]) -> pd.DataFrame:
    """A row for each claim and each reading that touches it, with the worst cell."""
    rows = [
        (
            one.claim,
            choice,
            name,
            one.verdict,
            *worst.estimate,
            worst.measure,
            str(worst.threshold),
            worst.where,
        )
        for choice, name, one in _under_each(judgements)
        for worst in [one.worst]
    ]
    numbers = ["estimate", "low", "high"]
    return pd.DataFrame(
        rows,
        columns=["claim", "choice", "reading", "outcome", *numbers, "measure", "threshold", "worst_cell"],
    )


def all_cells_frame(judgements: list[Judgement]) -> pd.DataFrame:
    frames = [
        cells_frame([one]).assign(choice=choice, reading=name)
        for choice, name, one in _under_each(judgements)
    ]
    return pd.concat(frames) if frames else cells_frame([])


def verdicts_table(study: StoredStudy, readings: ReadingPlan, judgements: list[Judgement]) -> Table:
    claims = [
        Row(
            [
                one.claim.id,
                one.claim.source,
                one.claim.statement,
                one.verdict,
                ", ".join(one.decided_by),
                _explanation(one),
            ],
            [],
        )
        for one in judgements
    ]
    turning = [
        Row(
            [
                one.claim,
                choice,
                name,
                one.verdict,
                f"{one.worst.where}: {one.worst.measure}",
                str(one.worst.threshold),
            ],
            [Cell(format_estimate(*one.worst.estimate))],
            starts_group=name == NEAREST,
        )
        for judgement in judgements
        if judgement.nearest and set(judgement.outcomes) != {"holds"}
        for choice, name, one in _under_each([judgement])
        if name == NEAREST or one.verdict != judgement.nearest.verdict
    ]
    questions = [Row([key, one.question, one.passage], []) for key, one in readings.choices.items()]
    panels = [
        Panel("Verdicts", ["Claim", "Source", "Statement", "Verdict", "Decided by", "Why"], claims),
        Panel(
            "The readings that change an outcome",
            ["Claim", "Choice", "Reading", "Outcome", "Worst cell", "Threshold", "Estimate"],
            turning,
        ),
        Panel(
            "What the papers leave open", ["Choice", "Question", "The passage that leaves it open"], questions
        ),
        Panel("The readings", ["Choice", "Reading", "", "Distance"], list(_reading_rows(study, readings))),
    ]
    return Table(
        id="claims",
        title="The published claims, over all readings",
        caption=f"{tally([one.verdict for one in judgements])} {_RULE} {HINDSIGHT}",
        panels=[panel for panel in panels if panel.rows],
        notes=[_DISTANCE, *(f"{one.claim.id}: {one.claim.caveat}" for one in judgements if one.claim.caveat)],
        experiment="",
        published=False,
        values=verdicts_frame(judgements),
    )


def _under_each(judgements: list[Judgement]) -> Iterator[tuple[str, str, Verdict]]:
    for one in judgements:
        if one.nearest:
            yield "", NEAREST, one.nearest
        yield from ((reading.choice, reading.other.name, verdict) for reading, verdict in one.others)


def _reading_rows(study: StoredStudy, readings: ReadingPlan) -> Iterator[Row]:
    for key, choice in readings.choices.items():
        own = [one for one in readings.others() if one.choice == key]
        nearest, *rest = (
            [Cell(format_number(distance, 4)) for distance in distances(study, own)]
            if choice.selected_by == "results"
            else [Cell()] * (1 + len(own))
        )
        role = (
            NEAREST if any(other.released for other in choice.others) else f"{NEAREST}, and as first released"
        )
        yield Row([key, choice.nearest, role], [nearest], starts_group=True)
        for other, distance in zip(choice.others, rest, strict=True):
            yield Row(["", other.name, "as first released" * other.released], [distance])


def _explanation(one: Judgement) -> str:
    if one.nearest is None:
        return one.claim.untestable
    counts = [(word, one.outcomes.count(outcome)) for outcome, word in _VERBS.items()]
    spread = listing(f"{word} under {count}" for word, count in counts if count)
    if not one.others:
        return one.nearest.explanation or "No open choice touches it."
    nearest = f"Under the nearest it {_VERBS[one.nearest.verdict]}. {one.nearest.explanation}".strip()
    return f"Of {plural(len(one.outcomes), 'reading')}, it {spread}." + (
        f" {nearest}" if one.verdict != "holds" else ""
    )
