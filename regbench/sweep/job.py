"""The process of one job: `python -m regbench.sweep.job FOLDER TASK LOG`, or `FOLDER --plan STUDY`."""

import faulthandler
import os
import signal
import sys
import traceback
from contextlib import nullcontext, suppress
from pathlib import Path
from time import perf_counter

from ..errors import InputError
from .warm.client import delegate, name_plugins
from .workspace import Task, Workspace, read_json

ERROR_PREFIX = "Error: "
_ORDERLY = 110  # added to the status of a worker that reached its end, which no library's `exit` does
_PLANNING = ("--plan", "--replace")
_THREAD_VARIABLES = ("NUMBA_NUM_THREADS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")


def plan(space: Workspace, file: Path, replace: bool) -> int:
    from .prepare import prepare_file

    try:
        prepare_file(file, space, replace)
    except (InputError, OSError) as error:
        print(f"{ERROR_PREFIX}{_cause(error)}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    name_plugins()
    for note in read_json(space.plan_file)["notes"]:
        print(note, file=sys.stderr)
    return 0


def run(space: Workspace, name: str, log: Path) -> int:
    """All output goes to the log. A failure's cause also goes to the terminal, as the disk may be full."""
    terminal, log, title = os.dup(sys.stderr.fileno()), Path(os.path.abspath(log)), name  # noqa: PTH100
    try:
        with log.open("w") as file:
            for stream in (sys.stdout, sys.stderr):
                os.dup2(file.fileno(), stream.fileno())
        faulthandler.enable()
        stored = read_json(space.task_file(name))
        if not stored:
            raise InputError("it is no longer in the plan")
        task = Task(**stored["task"])
        title = task.title
        _run_task(
            task, Workspace(stored["folder"]), Path(stored["home"] if task.runs_plugins else stored["cwd"])
        )
    except Exception as error:
        with suppress(OSError):
            traceback.print_exc()
        details = "" if isinstance(error, InputError | OSError) else f" (see {log})"
        message = f"{ERROR_PREFIX}{' '.join(_cause(error).split())}; in the job '{title}'{details}\n"
        os.write(terminal, message.encode(errors="backslashreplace"))
        return 1
    return 0


def _run_task(task: Task, space: Workspace, home: Path) -> None:
    """`home` is the study's folder for a task that runs plug-ins, and else where the user gave the command."""
    from .tasks.steps import carry_out

    began = perf_counter()
    print(task.title, flush=True)
    os.chdir(home)
    if task.runs_plugins:
        from ..plugins import registry

        registry.use_folder(home)
    # A job that outlived a killed run may still be writing the same tables or figures.
    with nullcontext() if task.output else space.lock(task.name):
        carry_out(task, space)
    print(f"Done in {perf_counter() - began:.2f} s.", flush=True)


def _cause(error: Exception) -> str:
    if isinstance(error, OSError) and error.errno:
        return (f"{error.filename}: " if error.filename else "") + os.strerror(error.errno)
    return str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"


def set_up() -> None:
    """One thread a job: jobs fill the cores, and sums then come out the same on any number of them."""
    os.environ.update(dict.fromkeys(_THREAD_VARIABLES, "1"), MPLBACKEND="Agg")
    sys.stdout.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]


def work(folder: str, task: str, path: str) -> int:
    """What a worker does, and its exit status."""
    space, file = Workspace(folder), Path(path)
    try:
        return _ORDERLY + (
            plan(space, file, task == "--replace") if task in _PLANNING else run(space, task, file)
        )
    except KeyboardInterrupt:
        return _ORDERLY + 130
    finally:
        signal.signal(signal.SIGINT, signal.SIG_IGN)


def _death(space: Workspace, task: str, path: Path, status: int) -> str:
    cause = f"the process was ended with status {status}"
    if status < 0:
        hint = "; does the problem fit in memory?" if status == -signal.SIGKILL else ""
        cause = f"the process died of signal {-status} ({signal.strsignal(-status)}){hint}"
    if task in _PLANNING:
        return f"{path}: while the study was checked, {cause}"
    title = read_json(space.task_file(task)).get("task", {}).get("title", task)
    with suppress(OSError, IndexError):
        if status >= 0:
            cause += (
                f" after printing {path.read_text(errors='replace').strip().splitlines()[1:][-1][:300]!r}"
            )
    return f"{cause}; in the job '{title}' (see {os.path.abspath(path)})"  # noqa: PTH100


def main(folder: str, task: str, path: str) -> int:
    """A worker does the job, so that a crash, or a `STOP` in compiled code, still gets a message."""
    set_up()
    try:
        status = delegate(folder, task, path)
    except KeyboardInterrupt:
        return 130
    if status is None:
        on_interrupt = signal.signal(signal.SIGINT, signal.SIG_IGN)
        if not (worker := os.fork()):
            signal.signal(signal.SIGINT, on_interrupt)
            return work(folder, task, path)
        status = os.waitstatus_to_exitcode(os.waitpid(worker, 0)[1])
    if status - _ORDERLY in (0, 1, 2, 130):
        return status - _ORDERLY
    if status == -signal.SIGINT:
        return 130
    print(ERROR_PREFIX + _death(Workspace(folder), task, Path(path), status), file=sys.stderr)
    return 1


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
