"""Draws every figure of a study, and says which could not be drawn."""

import logging
import sys
import traceback
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from itertools import groupby
from pathlib import Path

from regbench.errors import InputError
from regbench.storage.stored import StoredStudy
from regbench.study.readings import readings_of

from ..answer.evidence import Evidence
from ..answer.leaderboard import leaderboard
from ..answer.names import PlainStudy
from ..answer.truths import standings
from ..claims.picture import plan_verdicts
from ..forks import side_by_side
from .appraisal.plan import plan_appraisal
from .canvas import NothingToDraw, save, style
from .exhibits import plan_exhibits
from .index import FOLDER, Entry, write_index
from .iterations import plan_iterations
from .leaderboard import plan_leaderboard, plan_standings
from .opening import plan_opening
from .performance import plan_flops, plan_performance
from .plan import Planned, settings_of
from .problems import plan_problems
from .reuse import Stamps
from .solutions import plan_solutions

MOST_OF_A_KIND = 50
FIRST_TRUTH_ONLY = (
    "misfits",
    "curves",
    "history",
    "chi2",
)  # they show how a method works, whatever the truth
FIGURES_A_PROCESS = 2
MOST_PROCESSES = 4
MOST_RUNS_COPIED = 300_000  # each further process makes its own selections of them

Drawn = tuple[list[Path], str]  # the files, or why there are none


def draw_all(study: StoredStudy, cores: int = 1, code: str = "") -> list[Path]:
    plans, stamps = list(plan_all(study)), Stamps(study, code)
    drawn: dict[int, Drawn] = {}
    counts: Counter[str] = Counter()
    for place, planned in enumerate(plans):
        counts[planned.kind] += 1
        if counts[planned.kind] > MOST_OF_A_KIND:
            drawn[place] = [], f"a study gets at most {MOST_OF_A_KIND} figures of one kind"
        elif files := stamps.current_files(planned):
            drawn[place] = files, ""
    due = [place for place in range(len(plans)) if place not in drawn]
    # Only on Linux is it safe to fork once the numerical libraries have run.
    may_fork = sys.platform == "linux" and len(study.runs) <= MOST_RUNS_COPIED
    count = max(1, min(cores, MOST_PROCESSES, len(due) // FIGURES_A_PROCESS)) if may_fork else 1
    drawn |= side_by_side(partial(_draw, plans, study.folder / FOLDER), due, count)
    stamps.write([(planned, drawn[place][0]) for place, planned in enumerate(plans)])
    entries = [
        Entry(planned.name, planned.kind, [*planned.about], planned.title, planned.caption, drawn[place][1])
        for place, planned in enumerate(plans)
    ]
    return [
        *(path for place in sorted(drawn) for path in drawn[place][0]),
        write_index(study.folder, entries),
    ]


def _draw(plans: Sequence[Planned], folder: Path, places: Iterable[int]) -> dict[int, Drawn]:
    with style():
        return {place: _attempt(plans[place], folder) for place in places}


def _attempt(planned: Planned, folder: Path) -> Drawn:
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
    if readings := readings_of(study.record):
        yield plan_verdicts(study, readings)
        return
    evidence = Evidence(PlainStudy(study))
    settings = settings_of(evidence)
    yield from plan_opening(evidence, settings)
    board, standing = leaderboard(evidence.runs), standings(evidence)
    for _, group in groupby(settings, key=lambda setting: setting.experiment):
        experiment = list(group)
        # With one case a truth, it would repeat the report's overview.
        if sum(len(one.noises) for one in experiment) > len({one.truth for one in experiment}):
            yield from plan_standings(standing, experiment)
        yield from plan_leaderboard(board, experiment)
        yield from plan_performance(evidence, experiment)
    yield from plan_flops(settings)
    yield from plan_problems(settings)
    firsts: dict[tuple[str, str], str] = {}
    for setting in settings:
        is_first = firsts.setdefault((setting.experiment, setting.label), setting.truth) == setting.truth
        plans = [*plan_solutions(setting), *plan_appraisal(setting), *plan_iterations(setting)]
        yield from (planned for planned in plans if is_first or planned.kind not in FIRST_TRUTH_ONLY)
    yield from plan_exhibits(study, settings)
