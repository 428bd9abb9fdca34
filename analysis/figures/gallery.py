"""Draws every figure of a study, and says which could not be drawn."""

import logging
import traceback
from collections import Counter
from collections.abc import Iterator
from itertools import groupby
from pathlib import Path

from regbench.errors import InputError
from regbench.stored import StoredStudy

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


def draw_all(study: StoredStudy) -> list[Path]:
    entries, written = [], []
    counts: Counter[str] = Counter()
    with style():
        for planned in plan_all(study):
            counts[planned.kind] += 1
            reason = ""
            try:
                if counts[planned.kind] > MOST_OF_A_KIND:
                    raise NothingToDraw(f"a study gets at most {MOST_OF_A_KIND} figures of one kind")
                written += save(planned.draw(planned.title), study.folder / FOLDER / planned.name)
            except NothingToDraw as nothing:
                reason = str(nothing)
            except (OSError, InputError):  # a full disk or a damaged result is no fault of one figure
                raise
            except Exception as error:
                reason = f"drawing it failed with {type(error).__name__}: {error}"
                logging.getLogger(__name__).warning("%s: %s", planned.name, traceback.format_exc())
            entries.append(
                Entry(planned.name, planned.kind, [*planned.about], planned.title, planned.caption, reason)
            )
    return [*written, write_index(study.folder, entries)]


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
