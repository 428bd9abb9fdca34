"""Before any job: check the study, write its tasks, and withdraw what is outdated or damaged."""

import dataclasses
import shlex
from collections import defaultdict
from importlib import import_module
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..plugins import registry
from ..plugins.fingerprint import Fingerprints
from ..storage import layout
from ..study.document import Place
from ..study.locate import built_in_studies
from ..study.resolve import Study, at_home, read_study, resolve
from .origin import Origin, claim, note, subjects
from .plan import Plan, Planner
from .preflight import Checker
from .workspace import Task, Workspace, read_json


def prepare_file(file: Path, space: Workspace, replace: bool = False) -> Plan:
    is_built_in = file.resolve() in map(Path.resolve, built_in_studies().values())
    command = shlex.join(["regbench", "run", file.stem if is_built_in else file.name])
    origin = Origin.of("built-in") if is_built_in else Origin.of("file", [file])
    return prepare(*read_study(file), file.absolute().parent, space, command, origin, replace)


def prepare(
    root: Place,
    source: str,
    home: Path,
    space: Workspace,
    command: str,
    origin: Origin | None = None,
    replace: bool = False,
) -> Plan:
    """The caller holds the workspace's lock. Without an `origin`, the study is a mapping."""
    _refuse_newer_results(space)
    checks_file = space.work / "checks.json"
    with at_home(home):
        study = resolve(root, source)
        shadows = registry.shadow_notes(study.plugins())
        prints = Fingerprints()
        checker = Checker(prints, read_json(checks_file))
        plan = Planner(study, checker.check_all(study.experiments), prints).make(space.folder.name, command)
    gather = plan.tasks["gather"]
    origin = dataclasses.replace(origin or Origin.of("mapping"), subjects=subjects(gather.details["record"]))
    note(space, claim(space, origin, replace, same_rows=space.receipt("gather").get("key") == gather.key))
    space.clear_partial_files()
    space.write_json(checks_file, checker.used)
    notes = [*shadows, *_level_notes(study), *_skip_notes(plan.skipped)]
    places = {"home": str(home), "folder": str(space.folder), "cwd": str(Path.cwd())}
    for task in plan.tasks.values():
        space.write_json(space.task_file(task.name), {**places, "task": vars(task)})
        notes += _withdraw_if_outdated(task, space)
    counts = {"run_count": plan.run_count, "skipped": len(plan.skipped)}
    brief = ("step", "title", "output", "seconds", "mem_mb")
    tasks = {name: {key: getattr(task, key) for key in brief} for name, task in plan.tasks.items()}
    space.write_json(space.plan_file, {"tasks": tasks, "notes": notes, **counts})
    return plan


def _refuse_newer_results(space: Workspace) -> None:
    if not (space.folder / layout.RUNS).exists():
        return
    try:
        layout.check_format(space.folder / layout.RUNS)
    except layout.NewerFormatError:
        raise
    except InputError:  # damaged, and about to be rebuilt
        return


def _withdraw_if_outdated(task: Task, space: Workspace) -> list[str]:
    current = space.receipt(task.name).get("key") == task.key
    current = current and all(space.receipt_file(need).exists() for need in task.needs)
    if current and task.step == "track":
        current = import_module("regbench.tracking").is_logged(space.folder.parent, space.folder.name)
    if current and space.is_intact(task.name):
        return []
    damaged = current and task.output and (space.folder / task.output).exists()
    space.revoke(task)
    return [f"{space.folder / str(task.output)} is damaged, and will be computed again."] if damaged else []


def _level_notes(study: Study) -> list[str]:
    return [
        f"{noise.place}: a level of {top:g} is {100 * top:g}% noise; for {top:g}% write {top:g}%."
        for experiment in study.experiments
        for noise in experiment.noise
        if (top := max((part for levels in noise.levels for part in levels), default=0)) >= 1
    ]


def _skip_notes(skipped: list[dict[str, Any]]) -> list[str]:
    problems = defaultdict(list)
    for skip in skipped:
        parts = [f"{skip[key]} {key}" for key in ("noise", "truth") if skip.get(key)]
        what = skip["method"] or " with the ".join(parts) or "every method"
        problems[skip["experiment"], what, skip["reason"]].append(skip["problem"])
    return [
        f"Skipped in {experiment}: {what} on {', '.join(labels)}: {reason}"
        for (experiment, what, reason), labels in problems.items()
    ]
