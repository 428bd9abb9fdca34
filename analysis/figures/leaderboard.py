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
from ..answer.names import problem_name
from ..answer.wording import GIVEN_SIGMA_NOTE, name_of, share
from ..labels import format_number, listing, noise_kind, plural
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
OVER_BEST = Statistic("over_best", "error over the best method's", format_number, (1, 4))
OVER_BEST_NOTE = "Median error over the best method's, as a geometric mean over problems and noises."


def plan_leaderboard(board: pd.DataFrame, settings: Sequence[Setting]) -> Iterator[Planned]:
    """`settings` are those of one experiment."""
    name = settings[0].experiment
    board = board[board["experiment"] == name]
    if board.empty:
        return
    caption = "Regret is the model error over the least that the solver's own family offers. Paler is better."
    yield Planned(
        "leaderboard",
        [name],
        "Which rule comes nearest the best parameter?",
        caption,
        partial(_pooled, board, settings),
    )
    for split in ("noise", "truth"):
        if board[split].nunique() > 1:
            title = f"Which rule {'under' if split == 'noise' else 'for'} which {split}?"
            yield Planned(
                f"leaderboard_by_{split}", [name], title, caption, partial(_split, split, board, settings)
            )


def plan_standings(standing: pd.DataFrame, settings: Sequence[Setting]) -> Iterator[Planned]:
    """`settings` are those of one experiment."""
    name = settings[0].experiment
    if len(own := standing[standing["experiment"] == name]):
        title, caption = "Which method for which truth?", f"{OVER_BEST_NOTE} Paler is better."
        yield Planned("truths", [name], title, caption, partial(_standings, own, settings))


def _pooled(board: pd.DataFrame, settings: Sequence[Setting], title: str) -> Figure:
    placed = rule_by_solver(_overall(board))
    return _heat_maps(
        placed, [MEDIAN, OVER_2, OVER_10], title, _regret_note(placed, _noises(settings), settings), settings
    )


def _split(split: str, board: pd.DataFrame, settings: Sequence[Setting], title: str) -> Figure:
    solver = board["solver"].iloc[0]
    own = board[board["solver"] == solver]
    rows = rule_by_solver(_overall(own)).set_index("method")["row"]
    placed = own[own[split] != ""].assign(row=lambda part: part["method"].map(rows))
    placed["column"] = pd.Categorical(placed[split], placed[split].unique())
    placed = placed.sort_values("row", key=lambda names: names.map(list(rows).index), kind="stable")
    return _heat_maps(placed, [OVER_2], title, _regret_note(placed, f"with {solver}", settings), settings)


def _standings(standing: pd.DataFrame, settings: Sequence[Setting], title: str) -> Figure:
    columns = standing["truth"].replace("", "all truths")
    partial_record = standing["cases"] < standing.groupby("truth")["cases"].transform("max")
    marked = set(standing.loc[partial_record, "method"])
    placed = standing.assign(
        row=[name_of(method) + " *" * (method.method in marked) for method in standing.itertuples()],
        column=pd.Categorical(columns, columns.unique()),
    )
    note = (
        f"{_problems(settings)}, {_noises(settings)}. {OVER_BEST_NOTE}"
        + " * has a model in only some cases." * bool(marked)
    )
    return _heat_maps(placed, [OVER_BEST], title, note, settings)


def _overall(board: pd.DataFrame) -> pd.DataFrame:
    return board[(board["noise"] == board["noise"].iloc[0]) & (board["truth"] == "")]


def _problems(settings: Sequence[Setting]) -> str:
    problems = list(dict.fromkeys(problem_name(setting.label) for setting in settings))
    named = listing(problems) if len(problems) <= 6 else plural(len(problems), "problem")
    return f"Experiment “{settings[0].experiment}”: {named}"


def _noises(settings: Sequence[Setting]) -> str:
    noises = list(dict.fromkeys(noise[0] for setting in settings for noise in setting.noises))
    kinds = listing(noise_kind(noise).removesuffix(" noise") for noise in noises)
    return f"under {kinds} noise" if len(noises) <= 3 else f"under {len(noises)} noise models"


def _regret_note(placed: pd.DataFrame, scope: str, settings: Sequence[Setting]) -> str:
    draws = f"up to {placed['draws'].max():,} draws an entry"
    return f"{_problems(settings)}, {scope}; {draws}. Regret = model error / the solver's best."


def _heat_maps(
    placed: pd.DataFrame, statistics: Sequence[Statistic], title: str, note: str, settings: Sequence[Setting]
) -> Figure:
    rows, columns = placed["row"].unique(), placed["column"].sort_values().unique()
    notes = [
        note,
        GIVEN_SIGMA_NOTE * bool(placed["given_sigma"].any()),
        "The table has more entries." * (len(rows) > MOST_ROWS or len(columns) > MOST_COLUMNS),
        stand_in_note(settings),
    ]
    rows, columns = list(rows[:MOST_ROWS]), list(columns[:MOST_COLUMNS])
    names = [shorten(name, 48) for name in rows]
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
