"""Carries out one task. Each step imports only what it needs, as most jobs are short."""

import os
import sys
import warnings
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Any

from ...errors import InputError
from ...plugins.hashes import digest, file_hash
from ...plugins.outside import outdated_in_memory
from ...storage import layout
from ..workspace import RECOMMENDING, Task, Workspace, read_json

Outcome = tuple[list[Path], list[str]]  # the files written, and lines for the end of the run


class UnfinishedError(Exception):
    """The task must be tried again next time, but the run has not failed."""


def carry_out(task: Task, space: Workspace) -> None:
    """Tasks that run plug-ins must be carried out in the study's folder."""
    try:
        files, lines = STEPS[task.step](task, space)
    except UnfinishedError as error:
        space.sign(task.name, None, [], [str(error)])
        return
    except SystemExit as error:
        raise InputError(f"a plug-in called sys.exit({error.code!r})") from error
    # If a source was edited while the study ran, the key may not describe this output.
    as_planned = all(
        f"{Path(file).name}:{file_hash(Path(file))}" == was for file, was in task.sources.items()
    )
    if outdated := outdated_in_memory(task.sources):
        advice = "restart Python to be sure of using it. Until then, no result that needs it counts as done"
        warnings.warn(f"{outdated[0]} has changed since regbench was imported; {advice}", stacklevel=1)
    space.sign(task.name, task.key if as_planned and not outdated else None, files, lines)


def _solve(task: Task, space: Workspace) -> Outcome:
    from .shard import EXTRA, write_shard
    from .solve import solve_block

    rows = (import_module(RECOMMENDING).solve_block if "recommend" in task.details else solve_block)(
        task.details
    )
    output = space.folder / str(task.output)
    with space.writing(output) as temporary:
        write_shard(rows, {name for row in rows for name in row if name.startswith(EXTRA)}, temporary)
    return [output], []


def _describe(task: Task, space: Workspace) -> Outcome:
    import numpy as np

    from .describe import exhibit_arrays, problem_arrays

    job, output = task.details, space.folder / str(task.output)
    arrays = exhibit_arrays(job["exhibit"]) if task.step == "exhibit" else problem_arrays(job["problem"])
    with space.writing(output) as temporary:
        np.savez(temporary, allow_pickle=False, **arrays)
    return [output], []


def _gather(task: Task, space: Workspace) -> Outcome:
    from .gather import gather
    from .record import provenance

    # Nobody may read the old rows with the new record.
    (space.folder / layout.RUNS).unlink(missing_ok=True)
    record = {**task.details["record"], "command": task.details["command"], **provenance()}
    space.write_json(space.folder / layout.RECORD, record, indent=1)
    files, lines = gather(task.details, space)
    space.prune(set(read_json(space.plan_file)["tasks"]))
    return [*files, space.folder / layout.RECORD], lines


def _stored(space: Workspace) -> Any:
    from ...storage.stored import StoredStudy

    return StoredStudy(space.folder)


def _cores() -> int:
    """What Snakemake gave this job."""
    return int(os.environ.get("REGBENCH_JOB_CORES", "1"))


def _analysis(module: str) -> Any:
    return import_module(f"regbench.analysis.{module}")


def _recommend(task: Task, space: Workspace) -> Outcome:
    return import_module(RECOMMENDING).store(task.details, space, _cores())


def _tables(task: Task, space: Workspace) -> Outcome:
    study = _stored(space)
    tables = _analysis("tables")
    files = [
        *tables.write_tables(study),
        *tables.write_fidelity(study),
        *_analysis("claims").write_claims(study),
    ]
    return files, _analysis("answer").answer_lines(study)


def _figures(task: Task, space: Workspace) -> Outcome:
    code = "" if outdated_in_memory(task.sources) else digest(sorted(task.sources.values()))
    return list(_analysis("figures").write_figures(_stored(space), _cores(), code)), []


def _report(task: Task, space: Workspace) -> Outcome:
    study = _stored(space)
    return list(_analysis("report").write_report(study)), _analysis("answer").report_lines(study)


def _track(task: Task, space: Workspace) -> Outcome:
    tracking = import_module("regbench.tracking")
    may_fork = sys.platform == "linux"  # only a job, which has a process to itself, gets several cores
    try:
        return [], [tracking.log_study(_stored(space), space.folder.parent, _cores(), may_fork)]
    except tracking.TrackingError as error:
        raise UnfinishedError(
            f"Warning: {error}.\nThe results are complete on disk, and the next run sends what is missing."
        ) from None


STEPS: dict[str, Callable[[Task, Workspace], Outcome]] = {
    "solve": _solve,
    "describe": _describe,
    "exhibit": _describe,
    "gather": _gather,
    "recommend": _recommend,
    "tables": _tables,
    "figures": _figures,
    "report": _report,
    "track": _track,
}
