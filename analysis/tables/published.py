"""A published table, regenerated."""

from collections.abc import Iterator

import numpy as np

from ..labels import format_number, listing, noise_label
from ..published.comparison import Comparison, compare, comparison_frame, is_outside
from ..published.runs import NOISE_KEYS, TableRuns
from .model import Cell, Panel, Table
from .notes import draws_sentence, stand_in_sentences, stand_ins, status_panel, study_notes
from .shapes import LAYOUTS, Mark, grid

NOTE_MARK = "†"
OUTSIDE_MARK = "*"
_ABSOLUTE = "Absolute values depend on details that the paper does not give: compare ratios and counts."


def published_table(source: TableRuns) -> Table:
    table, study, runs = source.table, source.study, source.shown()
    comparisons = compare(source)
    unit_free = _unit_free_panel(source, comparisons)
    noises = [noise_label(*noise) for noise in runs[NOISE_KEYS].itertuples(index=False)]
    replaced = stand_ins(study, source.experiment)
    caption = [
        f"Problem {source.problem}" + (f"; noise: {listing(noises)}." if len(set(noises)) == 1 else "."),
        *stand_in_sentences(replaced),
        table.remark,
        _ABSOLUTE if unit_free else "",
        draws_sentence(runs, max(comparison.draws for comparison in comparisons)),
    ]
    return Table(
        id=table.id,
        title=f"{table.source}, Table {table.number}: {table.subject}",
        caption=" ".join(filter(None, caption)),
        panels=[
            _printed_panel(source, comparisons),
            *unit_free,
            *_percentile_panel(source, comparisons),
            *status_panel(runs),
        ],
        notes=[*_value_notes(comparisons), *study_notes(study, source.experiment, runs, table.methods)],
        experiment=source.experiment,
        published=True,
        values=comparison_frame(comparisons).assign(stand_in=replaced[source.problem]),
    )


def _printed_panel(source: TableRuns, comparisons: list[Comparison]) -> Panel:
    layout = LAYOUTS[source.table.shape]
    marks = []
    for comparison in comparisons:
        value, quantity = comparison.published, comparison.quantity
        paper = value.printed + NOTE_MARK * bool(value.note) if value.printed else value.note
        paper += OUTSIDE_MARK * is_outside(comparison.percentile)
        ours = Cell.of(comparison.ours, count=quantity.count)
        marks.append(Mark(layout.place(source.table, value, quantity.header), ours, paper))
    for comparison in comparisons:
        if comparison.median and comparison.published.method:
            header = comparison.quantity.header.replace("Mean", "Median")
            marks.append(
                Mark(layout.place(source.table, comparison.published, header), Cell.of(comparison.median))
            )
    return grid("In the layout of the paper", layout.label_headers, marks)


def _unit_free_panel(source: TableRuns, comparisons: list[Comparison]) -> list[Panel]:
    layout = LAYOUTS[source.table.shape]
    marks, meanings = [], {}
    for comparison in comparisons:
        if ratio := comparison.ratio:
            header = comparison.quantity.header
            paper = "" if np.isnan(ratio.published) else format_number(ratio.published)
            paper += OUTSIDE_MARK * is_outside(ratio.percentile)
            marks.append(
                Mark(layout.place(source.table, comparison.published, header), Cell.of(ratio.ours), paper)
            )
            unit = f"that of {ratio.unit}" if ratio.unit in source.table.methods else ratio.unit
            meanings[header] = f"{header.lower()} / {unit}"
    return [grid(f"Unit-free: {', '.join(meanings.values())}", layout.label_headers, marks)] if marks else []


def _percentile_panel(source: TableRuns, comparisons: list[Comparison]) -> list[Panel]:
    layout = LAYOUTS[source.table.shape]
    marks = []
    for one in comparisons:
        if not np.isnan(one.percentile):
            unit_free = one.ratio.percentile if one.ratio else np.nan
            cell = Cell(f"{one.percentile:.0f}", "" if np.isnan(unit_free) else f"({unit_free:.0f})")
            marks.append(Mark(layout.place(source.table, one.published, one.quantity.header), cell))
    title = "The percentile of each published value among our draws (and of its unit-free value)"
    return [grid(title, layout.label_headers, marks)] if marks else []


def _value_notes(comparisons: list[Comparison]) -> Iterator[str]:
    if any(
        is_outside(one.percentile) or (one.ratio and is_outside(one.ratio.percentile)) for one in comparisons
    ):
        yield f"{OUTSIDE_MARK} Outside the central 95% of our draws. The printed rounding alone can put it there."
    noted: dict[str, list[str]] = {}
    for comparison in comparisons:
        value = comparison.published
        if value.note and value.printed:
            noted.setdefault(value.note, []).append(value.printed)
    for note, printed in noted.items():
        corrected = " The unit-free value uses the correction." if "misprint" in note else ""
        yield f"{NOTE_MARK} {listing(printed)}: {note}.{corrected}"
    if any(comparison.draws == 0 for comparison in comparisons):
        yield "Rows marked n/a with no draws are methods or noise levels that this study did not run."
    lacking = [one.published for one in comparisons if one.without_value]
    if lacking:
        places = listing(value.method or "the true values" for value in lacking)
        yield f"Some draws have no value for {places}; the CSV counts them as without_value."
