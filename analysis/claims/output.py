"""Verdicts as data frames and as a table."""

from collections import Counter

import pandas as pd

from ..labels import plural
from ..tables.model import Cell, Panel, Row, Table
from .verdict import UNDER_ONE_READING, ClaimCell, Verdict

_ESTIMATE = ["estimate", "low", "high"]
_CELL = ["source", "noise", "method", "measure", "threshold", "draws", "not_ok", "without_value"]
_RULE = (
    "A claim is met if every 95% interval that it covers is inside its threshold, not met if any is wholly "
    "outside, and is otherwise undecided. Every draw that ends with a model counts, whatever its status. "
    "This is one reading of what the papers leave open, and no verdict on them: the study `readings` gives those."
)


def claims_frame(verdicts: list[Verdict]) -> pd.DataFrame:
    """A row a claim, with the numbers of its worst cell."""
    rows = [
        (
            *(one.claim, one.verdict, *one.worst.estimate),
            *(one.worst.measure, str(one.worst.threshold), one.worst.where),
            *(one.source, one.statement, one.explanation, one.caveat),
        )
        for one in verdicts
    ]
    texts = ["measure", "threshold", "worst_cell", "source", "statement", "explanation", "caveat"]
    return pd.DataFrame(rows, columns=["claim", "verdict", *_ESTIMATE, *texts])


def cells_frame(verdicts: list[Verdict]) -> pd.DataFrame:
    rows = [
        (one.claim, cell.verdict, *cell.estimate, *(getattr(cell, name) for name in _CELL))
        for one in verdicts
        for cell in one.cells
    ]
    return pd.DataFrame(rows, columns=["claim", "verdict", *_ESTIMATE, *_CELL]).astype({"threshold": str})


def claims_table(verdicts: list[Verdict]) -> Table:
    """A row a claim, then the cells that decide those that do not hold."""
    tally = Counter(one.verdict for one in verdicts)
    caption = (
        f"Of {plural(len(verdicts), 'claim')} that this study covers: met {tally['holds']}, "
        f"not met under this reading {tally['fails']}, undecided {tally['inconclusive']}. {_RULE}"
    )
    if any(one.has_few_draws for one in verdicts):
        caption += " Some cells have so few draws that their intervals are too narrow to trust."
    claims = [
        Row([one.claim, one.source, one.statement, one.wording, one.explained()], []) for one in verdicts
    ]
    deciding = [_cell_row(one.claim, cell) for one in verdicts for cell in one.deciding]
    panels = [
        Panel(
            "Under this reading", ["Claim", "Source", "Statement", "Outcome", "What happens instead"], claims
        ),
        Panel(
            "The cells that decide the claims that are not met",
            ["Claim", "Cell", "Measure", "Threshold", "Outcome", "Estimate", "Not ok"],
            deciding,
        ),
    ]
    return Table(
        id="claims",
        title="The published claims",
        caption=caption,
        panels=[panel for panel in panels if panel.rows],
        notes=[f"{one.claim}: {one.caveat}" for one in verdicts if one.caveat],
        experiment="",
        published=False,
        values=claims_frame(verdicts),
    )


def _cell_row(claim: str, cell: ClaimCell) -> Row:
    not_ok = Cell(f"{cell.not_ok} of {cell.draws}" if cell.draws else "")
    return Row(
        [claim, cell.where, cell.measure, str(cell.threshold), UNDER_ONE_READING[cell.verdict]],
        [Cell.of(cell.estimate), not_ok],
    )
