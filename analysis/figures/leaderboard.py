"""The leaderboard as heat maps."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.colors import PowerNorm
from matplotlib.figure import Figure

from ..answer.leaderboard import rule_by_solver
from ..answer.wording import GIVEN_SIGMA_NOTE, share
from ..labels import format_number, plural
from .canvas import CHARACTERS_PER_INCH, Sheet, shorten
from .plan import Planned, Setting, stand_in_note

MOST_ROWS, MOST_COLUMNS = 24, 8
CELL = (0.74, 0.27)  # inches


@dataclass(frozen=True)
class Statistic:
    column: str
    title: str
    write: Callable[[float], str]
    darkest: tuple[float, float]  # the values at the two ends of the colours


MEDIAN = Statistic("median_regret", "median regret", format_number, (1, 3))
OVER_2 = Statistic("over_2", "draws with regret over 2", share, (0, 1))
OVER_10 = Statistic("over_10", "draws with regret over 10", share, (0, 0.6))


def plan_leaderboard(board: pd.DataFrame, settings: Sequence[Setting]) -> Iterator[Planned]:
    """`settings` are those of one experiment."""
    name = settings[0].experiment
    board = board[board["experiment"] == name]
    if board.empty:
        return
    caption = "Regret is the model error over the least that the solver's own family offers. Paler is better."
    yield Planned(
        "leaderboard", [name], f"Which rule? Regret on {name}", caption, partial(_pooled, board, settings)
    )
    if board["noise"].nunique() > 1:
        title = f"Which rule under which noise? Regret on {name}"
        yield Planned("leaderboard_by_noise", [name], title, caption, partial(_by_noise, board, settings))


def _pooled(board: pd.DataFrame, settings: Sequence[Setting], title: str) -> Figure:
    placed = rule_by_solver(board[board["noise"] == board["noise"].iloc[0]])
    noises = [noise for noise in board["noise"].unique() if noise]
    under = f"{noises[0]} noise" if len(noises) == 1 else plural(len(noises), "noise model")
    return _heat_maps(placed, [MEDIAN, OVER_2, OVER_10], title, f"under {under}", settings)


def _by_noise(board: pd.DataFrame, settings: Sequence[Setting], title: str) -> Figure:
    solver = board["solver"].iloc[0]
    own = board[board["solver"] == solver]
    rows = rule_by_solver(own[own["noise"] == ""]).set_index("method")["row"]
    placed = own[own["noise"] != ""].assign(row=lambda part: part["method"].map(rows))
    placed["column"] = pd.Categorical(placed["noise"], placed["noise"].unique())
    placed = placed.sort_values("row", key=lambda names: names.map(list(rows).index), kind="stable")
    return _heat_maps(placed, [OVER_2], title, f"with {solver}", settings)


def _heat_maps(
    placed: pd.DataFrame, statistics: Sequence[Statistic], title: str, scope: str, settings: Sequence[Setting]
) -> Figure:
    rows, columns = placed["row"].unique(), placed["column"].sort_values().unique()
    problems = list(dict.fromkeys(setting.label for setting in settings))
    notes = [
        f"{', '.join(problems) if len(problems) <= 6 else plural(len(problems), 'problem')}, {scope}; "
        f"up to {placed['draws'].max():,} draws an entry.",
        "Regret = model error / the solver's best.",
        GIVEN_SIGMA_NOTE * bool(placed["given_sigma"].any()),
        "The table has more entries." * (len(rows) > MOST_ROWS or len(columns) > MOST_COLUMNS),
        stand_in_note(settings),
    ]
    rows, columns = list(rows[:MOST_ROWS]), list(columns[:MOST_COLUMNS])
    names = [shorten(name, 28) for name in rows]
    sheet = Sheet(
        len(statistics),
        title,
        note=" ".join(filter(None, notes)),
        size=(max(1.9, CELL[0] * len(columns)), CELL[1] * len(rows)),
        indent=0.15 + max(map(len, names)) / CHARACTERS_PER_INCH * 1.1,
        left=0.08,
        right=0.1,
    )
    for statistic, axes in zip(statistics, sheet.axes, strict=True):
        values = placed.astype({"column": str}).pivot(index="row", columns="column", values=statistic.column)
        values = values.reindex(index=rows, columns=columns)
        sns.heatmap(
            values.clip(*statistic.darkest),
            annot=np.array(values.map(statistic.write, na_action="ignore")),
            fmt="",
            cmap="rocket_r",
            norm=PowerNorm(0.9, statistic.darkest[0], statistic.darkest[1] * 1.15),
            cbar=False,
            linewidths=1.5,
            xticklabels=False,
            yticklabels=False,
            ax=axes,
        )
        headers = [shorten(name, 22) for name in columns]
        axes.set_xticks(np.arange(len(columns)) + 0.5, [_folded(header) for header in headers], size=8)
        if axes is sheet.axes[0]:
            axes.set_yticks(np.arange(len(rows)) + 0.5, names, size=8.5)
        axes.tick_params(length=0)
        axes.set(title=statistic.title, xlabel="", ylabel="")
    return sheet.figure


def _folded(name: str) -> str:
    """On two lines where one is wider than a cell."""
    if len(name) <= 12:
        return name
    cut = name.rfind("_", 0, 12) + 1 or 11
    return f"{name[:cut]}\n{name[cut:]}"
