"""Where each of our methods beats each rival, and where it does not."""

from itertools import product
from typing import Any

import pandas as pd

from ..labels import format_number, listing, noise_kind, truth_label
from ..statistics import CONFIDENCE
from ..tables.model import Cell, Panel, Row, Table
from .evidence import Evidence
from .paired import log_errors, paired
from .wording import GIVEN_SIGMA_NOTE, name_of, share

SPLITS = ("truth", "noise", "problem")
CAPTION = (
    "Our error over the rival's on the same draws, as a median: below 1, we are ahead. A win or a loss is one "
    "that a sign test confirms, with 95% confidence for a whole row at once; anything else is a tie. The noises "
    "of one true model count as one draw, by their geometric mean, and a solve without a model as 1000 times "
    "the other's error."
)
_WORDS = {"better": "win", "worse": "loss", "tied": "tie", "untested": "too few"}


def duels(evidence: Evidence) -> pd.DataFrame:
    """A row for each experiment, rival, method and `value` of a `split`. The split `all` pools everything."""
    parts = []
    runs = evidence.runs
    for name, own in runs[~runs["yardstick"] & runs["error"].notna()].groupby(
        "experiment", observed=True, sort=False
    ):
        if not own["rival"].any():
            continue
        methods, logs = own.drop_duplicates("method"), log_errors(own)
        splits = ["experiment", *(split for split in SPLITS if own[split].nunique() > 1)]
        risk = (1 - CONFIDENCE) / sum(own[split].nunique() for split in splits)
        rivals, ours = (methods[methods["rival"] == side].itertuples() for side in (True, False))
        for rival, method, split in product(rivals, ours, splits):
            found = paired(logs, method.method, rival.method, split, risk)
            labels = {"experiment": name, "rival": name_of(rival), "method": name_of(method), "split": split}
            if split == "experiment":
                labels["split"], found["value"] = "all", "all"
            if len(found):
                parts.append(pd.concat([pd.DataFrame(labels, found.index), found], axis=1))
    return pd.concat(parts, ignore_index=True) if parts else pd.DataFrame(columns=["experiment"])


def rival_sentences(found: pd.DataFrame) -> list[str]:
    """From the `duels` of one experiment. It speaks of the first method, which was not picked after the fact."""
    sentences = []
    first = found[found["method"] == found["method"].iloc[0]]
    for rival, own in first.groupby("rival", sort=False):
        overall, *parts = own.itertuples()
        losses = [_place(one) for one in parts if one.verdict == "worse"]
        verdict = {"better": "beats", "worse": "loses to", "tied": "ties with"}.get(overall.verdict)
        sentences.append(
            f"{overall.method} {verdict or 'has too few draws to be ranked against'} the rival {rival}, with "
            f"{format_number(overall.ratio)} times its error"
            + (f"; it loses on {listing(losses)}." if losses else ".")
        )
    return sentences


def rivals_table(found: pd.DataFrame) -> Table:
    panels = []
    for (name, rival), own in found.groupby(["experiment", "rival"], sort=False):
        by_problem = own["split"] == "problem"
        panels.append(_panel(f"{name}: against {rival}", own[~by_problem]))
        if by_problem.any():
            panels.append(_panel(f"{name}: against {rival}, by problem", own[by_problem]))
    notes = [
        "Twice worse and Twice better are the shares of all draws on which our error is over twice, or under "
        "half, the rival's.",
        GIVEN_SIGMA_NOTE,
    ]
    return Table("rivals", "Against other libraries", CAPTION, panels, notes, "", False, found)


def _place(duel: Any) -> str:
    if duel.split == "truth":
        return truth_label(duel.value)
    return noise_kind(duel.value) if duel.split == "noise" else str(duel.value)


def _panel(title: str, found: pd.DataFrame) -> Panel:
    columns = {(one.split, one.value): _place(one) for one in found.itertuples()}
    pooled = ("all", "all") in columns
    rows = []
    for method, own in found.groupby("method", sort=False):
        cells = {
            (one.split, one.value): Cell(format_number(one.ratio), _WORDS[one.verdict])
            for one in own.itertuples()
        }
        tails = [Cell(share(own[tail].iloc[0])) for tail in ("twice_worse", "twice_better") if pooled]
        rows.append(Row([str(method)], [*(cells.get(column, Cell()) for column in columns), *tails]))
    return Panel(title, ["Our method", *columns.values(), *["Twice worse", "Twice better"] * pooled], rows)
