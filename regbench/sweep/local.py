"""Runs a small study in this process, with the workflow's own tasks but without Snakemake."""

import json
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import yaml

from ..storage.stored import StoredStudy
from ..study.document import Node, Place
from ..study.locate import find_study, results_folder
from ..study.resolve import at_home
from .prepare import prepare, prepare_file
from .tasks.steps import carry_out
from .workspace import ANALYSIS_STEPS, Workspace


def run_study(
    study: str | Path | Mapping[str, Any],
    out_dir: str | Path,
    name: str | None = None,
    *,
    then: Sequence[str] = (),
    command: str = "",
    progress: Callable[[str], None] | None = None,
    replace: bool = False,
) -> StoredStudy:
    """Solves a study into `out_dir/name`, keeping what is already done.

    `study` is a file, a built-in name, or a mapping whose relative paths start at the working directory.
    `then` names the later steps to take, of "tables", "figures", "report" and "track". `command` is recorded
    for a mapping, and `progress` gets the title of each task as it begins. Results in that folder that came
    from another source are an error, unless `replace` is set.
    """
    file = None if isinstance(study, Mapping) else find_study(study)
    space = Workspace(results_folder(out_dir, name or (file.stem if file else "study")))
    home = file.absolute().parent if file else Path.cwd()
    with space.lock():
        if file:
            plan = prepare_file(file, space, replace)
        else:
            content = json.loads(json.dumps(study, default=str))
            source = yaml.safe_dump(content, sort_keys=False, allow_unicode=True, default_flow_style=None)
            plan = prepare(
                Place(space.folder.name, Node(content)), source, home, space, command, replace=replace
            )
        with at_home(home):
            for task in plan.tasks.values():
                if space.receipt(task.name):
                    continue
                if task.step not in ANALYSIS_STEPS or task.step in ("recommend", *then):
                    if progress:
                        progress(task.title)
                    carry_out(task, space)
    return StoredStudy(space.folder)
