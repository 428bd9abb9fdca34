"""What holds over all kinds of truth, and what depends on the kind."""

from typing import Any

import numpy as np
import pandas as pd

from ..labels import format_number, truth_label
from ..tables.model import Cell, Panel, Row, Table
from .decision import challengers, ranking
from .evidence import Evidence
from .wording import GIVEN_SIGMA_NOTE, name_of, share

CAPTION = (
    "A method's median error over that of the best method in each case, as a geometric mean over problems and "
    "noises. 1 is best in every case. In brackets is the share of draws on which it fails: it gives no model, "
    "or over 10 times the best median error."
)


def standings(evidence: Evidence) -> pd.DataFrame:
    """A row for each truth and method of the experiments with several of both. An empty `truth` pools all."""
    parts = []
    for name, cells in evidence.cells.groupby("experiment", observed=True, sort=False):
        truths = list(cells.groupby("truth", observed=True, sort=False))
        contenders = cells.loc[~cells["yardstick"] & np.isfinite(cells["error"]), "method"]
        for truth, own in [("", cells), *truths] if len(truths) > 1 and contenders.nunique() > 1 else []:
            ranked = ranking(own).rename(columns={"works": "cases"}).astype({"method": str})
            parts.append(ranked.assign(experiment=name, truth=truth, over_best=np.exp(ranked["lag"])))
    columns = ["experiment", "truth", "method", "given_sigma", "cases", "over_best", "fails"]
    return pd.concat(parts, ignore_index=True)[columns] if parts else pd.DataFrame(columns=columns)


def truth_sentences(cells: pd.DataFrame, runs: pd.DataFrame) -> list[str]:
    """From the `Evidence` of one experiment: where its leader stays ahead, and where not."""
    if not (truths := challengers(cells, runs)):
        return []
    leader = next(ranking(cells).itertuples())
    beaten, held, untested = list[str](), list[str](), list[str]()
    for truth, duels in truths.items():
        wins = [(method, duel) for method, duel in duels if duel.verdict == "better"]
        for method, duel in wins[:1]:
            beaten.append(
                f"{name_of(method)} on {truth_label(truth)} ({format_number(duel.ratio)} times the error)"
            )
        if not wins:
            (untested if any(duel.verdict == "untested" for _, duel in duels) else held).append(str(truth))
    if len(held) == len(truths):
        return [
            f"That holds for every kind of truth: on none is another method clearly better than {name_of(leader)}."
        ]
    return [
        *[f"It depends on the truth. Better than {name_of(leader)}: {'; '.join(beaten)}."] * bool(beaten),
        *([f"On {truth_label(*held)} no method is clearly better."] if held else []),
        *(
            [f"On {truth_label(*untested)} another method leads, with too few draws to be sure."]
            if untested
            else []
        ),
    ]


def truths_table(standing: pd.DataFrame) -> Table:
    panels, notes = [], []
    for name, own in standing.groupby("experiment", sort=False):
        entries = {(entry.method, entry.truth): entry for entry in own.itertuples()}
        truths, overall = list(own["truth"].unique()), own[own["truth"] == ""]
        rows = [
            Row([name_of(method)], [_cell(entries.get((method.method, truth))) for truth in truths])
            for method in overall.itertuples()
        ]
        panels.append(Panel(str(name), ["Method", "All truths", *truths[1:]], rows))
        most = overall["cases"].max()
        notes += [
            f"In {name}, {method.method} has a model in only {method.cases} of {most} cases, and is judged on those."
            for method in overall[overall["cases"] < most].itertuples()
        ]
    notes += [GIVEN_SIGMA_NOTE] * bool(standing["given_sigma"].any())
    return Table("truths", "Methods by kind of truth", CAPTION, panels, notes, "", False, standing)


def _cell(entry: Any) -> Cell:
    if entry is None:
        return Cell()
    return Cell(format_number(entry.over_best), f"({share(entry.fails)})" if entry.fails else "")
