"""Writes runs, in several processes if there are many: MLflow's client spends about 20 ms of CPU on each."""

import gc
import os
import pickle
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from multiprocessing import get_context
from time import time
from typing import IO

from mlflow import MlflowClient
from mlflow.entities import Metric, Param, RunInfo

from . import database
from .entries import LoggedRun
from .location import Location, TrackingError
from .store import Store, explained

METRICS_PER_RUN = 120  # this many metric values take as long as one run without any
RUNS_PER_WRITER = 300  # fewer do not repay the start of a process
RUNS_PER_FORK = 30
MOST_WRITERS = 4  # more would only wait for SQLite's lock


@dataclass(frozen=True, eq=False)
class Upload:
    """Bring one entry up to date."""

    entry: LoggedRun
    experiment_id: str
    tags: dict[str, str]  # to be set
    run: RunInfo | None  # an existing run with this content, finished or not
    replaces: Sequence[RunInfo]

    @property
    def needs_content(self) -> bool:
        return self.run is None or self.run.status == "RUNNING"

    @property
    def effort(self) -> float:
        """In units of a run without metrics."""
        return 1 + self.needs_content * sum(len(steps) for steps, _ in self.entry.series.values()) / (
            METRICS_PER_RUN
        )


def begin(client: MlflowClient, task: Upload) -> RunInfo:
    """Log the content. Logging it twice leaves it once, since every value bears the run's start time."""
    entry, run = task.entry, task.run
    if run is None:
        run = client.create_run(task.experiment_id, tags={"mlflow.runName": entry.name} | task.tags).info
    else:
        for key, value in task.tags.items():
            client.set_tag(run.run_id, key, value, synchronous=True)
    metrics = [Metric(name, value, int(1000 * time()), 0) for name, value in entry.timings.items()]
    params = []
    if task.needs_content:
        params = [Param(key, value) for key, value in entry.params.items()]
        metrics += [Metric(name, value, run.start_time, 0) for name, value in entry.metrics.items()]
        for name, (steps, values) in entry.series.items():
            points = zip(steps.tolist(), values.tolist(), strict=True)
            metrics += [Metric(name, value, run.start_time, step) for step, value in points]
    client.log_batch(run.run_id, metrics, params, synchronous=True)  # or a failure would go unseen
    return run


def finish(client: MlflowClient, task: Upload, run: RunInfo) -> None:
    """A run counts as complete once it has ended, and only then do its predecessors go."""
    if task.needs_content:
        client.set_terminated(run.run_id, "FAILED" if task.entry.failed else "FINISHED")
    for old in task.replaces:
        client.delete_run(old.run_id)


def write_all(store: Store, tasks: Sequence[Upload], cores: int | None) -> None:
    worthwhile = int(
        sum(task.effort for task in tasks) / (RUNS_PER_FORK if store.may_fork else RUNS_PER_WRITER)
    )
    count = max(1, min(cores or _cores(), MOST_WRITERS, worthwhile)) if store.takes_several_writers else 1
    with ExitStack() as stack:
        for share in range(1, count):
            stack.enter_context(_in_background(store, tasks[share::count]))
        _write(store.client, tasks[::count])


def _write(client: MlflowClient, tasks: Sequence[Upload]) -> None:
    gc.freeze()  # or every collection walks through all of MLflow and the tasks
    try:
        for task in tasks:
            finish(client, task, begin(client, task))
    finally:
        gc.unfreeze()


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def _in_background(store: Store, tasks: Sequence[Upload]) -> Iterator[None]:
    """The process shares the lock, so that no later run starts logging while it outlives this one."""
    with tempfile.TemporaryFile("w+") as complaint:
        with (_forked if store.may_fork else _spawned)(store, tasks, complaint) as wait:
            yield
            status = wait()
        if status:
            complaint.seek(0)
            lines = complaint.read().strip().splitlines()
            raise TrackingError(lines[-1] if lines else f"a process writing to {store.location} was killed")


@contextmanager
def _spawned(store: Store, tasks: Sequence[Upload], complaint: IO[str]) -> Iterator[Callable[[], int | None]]:
    with tempfile.TemporaryFile() as order:
        pickle.dump((store.location, store.uri, tasks), order)
        order.seek(0)
        command = [sys.executable, "-P", "-m", __name__]
        with subprocess.Popen(command, stdin=order, stderr=complaint, pass_fds=[store.lock]) as process:
            try:
                yield process.wait
            finally:
                process.kill()


@contextmanager
def _forked(store: Store, tasks: Sequence[Upload], complaint: IO[str]) -> Iterator[Callable[[], int | None]]:
    """Spares the import of MLflow."""

    def serve() -> None:
        os.dup2(complaint.fileno(), 2)
        _serve(store.location, store.uri, tasks)

    def wait() -> int | None:
        process.join()
        return process.exitcode

    store.disconnect()  # no database connection may cross a fork
    process = get_context("fork").Process(target=serve)
    process.start()
    try:
        yield wait
    finally:
        process.kill()
        process.join()


def _serve(location: Location, uri: str, tasks: Sequence[Upload]) -> None:
    try:
        with explained(location), database.connections():
            _write(MlflowClient(uri), tasks)
    except TrackingError as error:
        sys.exit(str(error))


if __name__ == "__main__":
    _serve(*pickle.load(sys.stdin.buffer))
