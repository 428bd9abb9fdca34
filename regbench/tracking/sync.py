"""Compares a study with what MLflow holds, and writes the difference.

MLflow cannot change a run's parameters or drop its metrics. So a changed cell gets a new run, which takes
over the user's notes and tags, and the old run is retired: marked deleted, and still there to be read.
"""

import getpass
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

from mlflow.entities import Run, ViewType

from ..storage.stored import StoredStudy
from . import view
from .entries import LoggedRun, entries, files_entry
from .store import REVIVED, Store
from .writer import Upload, begin, finish, write_all

STUDY, KEY, DIGEST = "regbench.study", "regbench.key", "regbench.digest"
USER, SOURCE, COMMIT = "mlflow.user", "mlflow.source.name", "mlflow.source.git.commit"
ORIGIN = "regbench.origin"
OURS = {ORIGIN, STUDY, KEY, DIGEST, USER, SOURCE, COMMIT}
PAGE = 1000


@dataclass
class Outcome:
    written: int = 0
    unchanged: int = 0
    retired: int = 0

    def __str__(self) -> str:
        return f"{self.written} runs written, {self.unchanged} unchanged, {self.retired} retired"


def synchronize(study: StoredStudy, store: Store, cores: int | None) -> Outcome:
    experiment = store.experiment(store.location.experiment_name(study.name))
    experiment_id = experiment.experiment_id
    store.client.set_experiment_tag(experiment_id, view.TAG, view.view(study.record["tracking"]))
    stamp = {STUDY: study.name, USER: _user(), SOURCE: "regbench"}
    if study.record.get("commit"):
        stamp[COMMIT] = study.record["commit"]
    if study.identity and not store.location.is_embedded:
        stamp[ORIGIN] = study.identity
    if experiment.tags.get(REVIVED):
        _delete_revived(store, experiment_id, stamp)
    active, retired = _held(store, experiment_id, stamp)
    outcome = Outcome()

    def plan(entry: LoggedRun) -> Upload | None:
        task = _task(entry, experiment_id, stamp, active.pop(entry.key, []), retired.get(entry.key))
        is_new = task is not None and task.needs_content
        outcome.written += is_new
        outcome.unchanged += not is_new
        outcome.retired += len(task.replaces) if task else 0
        return task

    write_all(store, list(filter(None, map(plan, entries(study)))), cores)

    files = files_entry(study)  # last, which puts it on top of the runs table
    held = active.get(files.key, [])
    task = plan(files)
    if task is not None:
        run = begin(store.client, task)
        store.attach(run, study.folder, files.files)
        for old in task.replaces:
            store.detach(old, {"tables", "figures", *(file.parts[0] for file in files.files)})
        finish(store.client, task, run)
    elif store.lacks(held[0].info, files.files):
        store.attach(held[0].info, study.folder, files.files)

    for vanished in active.values():
        for old_run in vanished:
            store.client.delete_run(old_run.info.run_id)
            outcome.retired += 1
    return outcome


def _task(
    entry: LoggedRun, experiment_id: str, stamp: dict[str, str], active: list[Run], retired: Run | None
) -> Upload | None:
    digest = entry.digest()
    kept = next((run for run in active if run.data.tags.get(DIGEST) == digest), None)
    others = [run for run in active if run is not kept]
    inherited: dict[str, str] = {}
    for run in reversed(others) if active or retired is None else [retired]:
        inherited |= {key: value for key, value in run.data.tags.items() if key not in OURS}
    replaces = [run.info for run in others]
    if kept is None:
        return Upload(
            entry, experiment_id, inherited | stamp | {KEY: entry.key, DIGEST: digest}, None, replaces
        )
    tags = {key: value for key, value in inherited.items() if key not in kept.data.tags}
    task = Upload(entry, experiment_id, tags, kept.info, replaces)
    same_timings = entry.timings.items() <= kept.data.metrics.items()
    return task if task.needs_content or replaces or not same_timings else None


def _held(
    store: Store, experiment_id: str, stamp: dict[str, str]
) -> tuple[dict[str, list[Run]], dict[str, Run]]:
    """By key, this study's active runs, newest first, and its newest retired one."""
    active, retired = defaultdict(list), dict[str, Run]()
    for run in _newest_first(store, experiment_id):
        if _is_ours(store, run, stamp):
            if run.info.lifecycle_stage == "active":
                active[run.data.tags[KEY]].append(run)
            else:
                retired.setdefault(run.data.tags[KEY], run)
    return dict(active), retired


def _is_ours(store: Store, run: Run, stamp: dict[str, str]) -> bool:
    """On a team's server, a colleague's study of the same name is not ours to replace, nor another file's."""
    marks = [STUDY] if store.location.is_embedded else [STUDY, USER, ORIGIN]
    return KEY in run.data.tags and all(run.data.tags.get(mark) == stamp.get(mark) for mark in marks)


def _delete_revived(store: Store, experiment_id: str, stamp: dict[str, str]) -> None:
    """Restoring an experiment restores every run that it ever had. Only our newest of each key stays."""
    kept = set()
    for run in list(_newest_first(store, experiment_id)):
        if _is_ours(store, run, stamp) and run.data.tags[KEY] not in kept:
            kept.add(run.data.tags[KEY])
        elif run.info.lifecycle_stage == "active":
            store.client.delete_run(run.info.run_id)
    store.client.set_experiment_tag(experiment_id, REVIVED, "")


def _newest_first(store: Store, experiment_id: str) -> Iterator[Run]:
    seen, token = set(), None
    while True:
        page = store.client.search_runs([experiment_id], "", ViewType.ALL, PAGE, page_token=token)
        # Pages overlap if someone else adds a run meanwhile.
        yield from (run for run in page if run.info.run_id not in seen)
        seen |= {run.info.run_id for run in page}
        if not (token := page.token):
            return


def _user() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):  # a container's user may have no name
        return "unknown"
