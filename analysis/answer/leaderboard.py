"""Regret, pooled over the problems and levels of each experiment."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from ..labels import format_number, noise_kind, truth_label
from ..tables.model import Cell, Panel, Row, Table
from ..tables.notes import stand_in_sentences
from .comparison import quantile_of_sorted
from .wording import GIVEN_SIGMA, GIVEN_SIGMA_NOTE, share

TAILS = (2, 10)
CAPTION = (
    "Regret is the model error over the least that the solver's own family offers on the same draw, so it "
    "judges the rule, and does not compare solvers. Each entry is the median, then the shares of draws "
    "over 2 and over 10, pooled over problems, truths and levels. A solve without a model has infinite regret."
)


def leaderboard(runs: pd.DataFrame) -> pd.DataFrame:
    """A row for each experiment and method of `Evidence.runs`: over all, by noise and by truth.

    An empty `noise` or `truth` pools them all.
    """
    judged = runs.loc[runs["regret"].notna() & ~runs["yardstick"]]
    traits = ["method", "solver", "rule", "given_sigma"]
    rows = []
    for experiment, group in judged.groupby("experiment", observed=True, sort=False):
        noises = list(group.groupby("noise", observed=True, sort=False))
        truths = list(group.groupby("truth", observed=True, sort=False))
        pooled = "" if len(noises) > 1 else noises[0][0]
        parts = [(pooled, "", group)]
        parts += [(noise, "", part) for noise, part in noises if len(noises) > 1]
        parts += [(pooled, truth, part) for truth, part in truths if len(truths) > 1]
        for noise, truth, part in parts:
            regrets = part["regret"].to_numpy()
            for key, positions in part.groupby(traits, observed=True, sort=False).indices.items():
                regret = np.sort(regrets[positions])
                median = quantile_of_sorted(regret[None], 0.5)[0]
                tails = [np.mean(regret > tail) for tail in TAILS]
                rows.append(
                    [experiment, noise, truth, *key, len(regret), median, *tails, np.isinf(regret).mean()]
                )
    statistics = ["draws", "median_regret", *(f"over_{tail}" for tail in TAILS), "no_model"]
    return pd.DataFrame(rows, columns=["experiment", "noise", "truth", *traits, *statistics])


def rule_by_solver(board: pd.DataFrame) -> pd.DataFrame:
    """One experiment and noise, with the `row` and `column` of each method, and the safest row first.

    Where two methods share a solver and a rule, each method is a row of its own.
    """
    crossed = not board.duplicated(["solver", "rule"]).any()
    names = board["rule" if crossed else "method"].astype(str)
    placed = board.assign(
        row=names.where(~board["given_sigma"], names + f" {GIVEN_SIGMA}"),
        column=pd.Categorical(board["solver"], board["solver"].unique()) if crossed else "regret",
    )
    # Not every rule works with every solver, so a mean over columns would favour some.
    ranked = placed[["over_2", "median_regret"]].where(placed["column"] == placed["column"].iloc[0], axis=0)
    ranking = ranked.groupby(placed["row"]).transform("min")
    return placed.loc[ranking.sort_values(["over_2", "median_regret"], kind="stable").index]


def leaderboard_table(board: pd.DataFrame, stand_ins: Mapping[tuple[str, str], str]) -> Table:
    panels = [
        _panel(f"{experiment}: {_scope(noise, truth)}", rule_by_solver(part))
        for (experiment, noise, truth), part in board.groupby(["experiment", "noise", "truth"], sort=False)
    ]
    notes = ["Rows are in order of the share over 2 in the first column."]
    if board["given_sigma"].any():
        notes.append(GIVEN_SIGMA_NOTE)
    pooled = set(board["experiment"])
    notes += stand_in_sentences({key[1]: what for key, what in stand_ins.items() if key[0] in pooled})
    return Table("leaderboard", "Leaderboard", CAPTION, panels, notes, "", False, board)


def _scope(noise: str, truth: str) -> str:
    return (noise_kind(noise) if noise else "all noises") + (f", {truth_label(truth)}" if truth else "")


def _panel(title: str, placed: pd.DataFrame) -> Panel:
    columns = list(placed["column"].sort_values().unique())
    rows = []
    for name, line in placed.groupby("row", sort=False):
        entries = {
            entry.column: Cell(
                format_number(entry.median_regret), f"({share(entry.over_2)}, {share(entry.over_10)})"
            )
            for entry in line.itertuples()
        }
        rows.append(Row([name], [entries.get(column, Cell()) for column in columns]))
    return Panel(title, ["Method" if columns == ["regret"] else "Rule", *columns], rows)
