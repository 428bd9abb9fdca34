"""Draws every figure of a study, and says which could not be drawn."""

import logging
import traceback
from collections import Counter
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from itertools import groupby
from multiprocessing import get_context
from pathlib import Path

from regbench.errors import InputError
from regbench.storage.stored import StoredStudy

from ..answer.evidence import Evidence
from ..answer.leaderboard import leaderboard
from .canvas import NothingToDraw, save, style
from .exhibits import plan_exhibits
from .index import FOLDER, Entry, write_index
from .iterations import plan_iterations
from .leaderboard import plan_leaderboard
from .performance import plan_flops, plan_performance
from .plan import Planned, settings_of
from .problems import plan_problems
from .solutions import plan_solutions

MOST_OF_A_KIND = 40
# Each further process imports seaborn and holds the runs again.
FIGURES_A_PROCESS = 15
MOST_PROCESSES = 4
MOST_RUNS_COPIED = 300_000

Drawn = tuple[int, Entry, list[Path]]  # its place in the plan, its entry and its files


def draw_all(study: StoredStudy, cores: int = 1) -> list[Path]:
    plans = list(plan_all(study))
    shares = min(cores, MOST_PROCESSES, len(plans) // FIGURES_A_PROCESS)
    if shares < 2 or len(study.runs) > MOST_RUNS_COPIED:
        drawn = _draw_share(study.folder, 0, 1, plans)
    else:
        # Spawned, as forking is unsafe once Arrow and BLAS have started threads.
        with ProcessPoolExecutor(shares - 1, get_context("spawn")) as pool:
            others = [pool.submit(_draw_share, study.folder, share, shares) for share in range(1, shares)]
            drawn = _draw_share(study.folder, 0, shares, plans)
            drawn += [figure for other in others for figure in other.result()]
    drawn.sort(key=lambda figure: figure[0])
    index = write_index(study.folder, [entry for _, entry, _ in drawn])
    return [*(path for _, _, paths in drawn for path in paths), index]


def _draw_share(folder: Path, share: int, shares: int, plans: Sequence[Planned] | None = None) -> list[Drawn]:
    """Every `shares`-th figure. Another process makes the same plans for itself."""
    drawn = []
    counts: Counter[str] = Counter()
    with style():
        for place, planned in enumerate(plan_all(StoredStudy(folder)) if plans is None else plans):
            counts[planned.kind] += 1
            if place % shares == share:
                paths, reason = _attempt(planned, counts[planned.kind], folder / FOLDER)
                entry = Entry(
                    planned.name, planned.kind, [*planned.about], planned.title, planned.caption, reason
                )
                drawn.append((place, entry, paths))
    return drawn


def _attempt(planned: Planned, number: int, folder: Path) -> tuple[list[Path], str]:
    """The files, or why there are none."""
    if number > MOST_OF_A_KIND:
        return [], f"a study gets at most {MOST_OF_A_KIND} figures of one kind"
    try:
        return save(planned.draw(planned.title), folder / planned.name), ""
    except NothingToDraw as nothing:
        return [], str(nothing)
    except (OSError, InputError):  # a full disk or a damaged result is no fault of one figure
        raise
    except Exception as error:
        logging.getLogger(__name__).warning("%s: %s", planned.name, traceback.format_exc())
        return [], f"drawing it failed with {type(error).__name__}: {error}"


def plan_all(study: StoredStudy) -> Iterator[Planned]:
    evidence = Evidence(study)
    settings = settings_of(evidence)
    board = leaderboard(evidence.runs)
    for _, group in groupby(settings, key=lambda setting: setting.experiment):
        experiment = list(group)
        yield from plan_leaderboard(board, experiment)
        yield from plan_performance(evidence, experiment)
    yield from plan_flops(settings)
    yield from plan_problems(settings)
    for setting in settings:
        yield from plan_solutions(setting)
        yield from plan_iterations(setting)
    yield from plan_exhibits(study, settings)
