"""Starts Snakemake on a planned study, and turns its output into progress and a few messages."""

import errno
import io
import os
import re
import signal
import socket
import subprocess
import sys
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from pathlib import Path
from typing import IO, Any

from .job import ERROR_PREFIX
from .session import SNAKEFILE
from .workspace import Workspace, read_json

MAX_SHOWN_ERRORS = 5
RESUME = "Finished jobs are kept; the same command resumes."
_WORKER = "regbench.sweep.warm.server"  # the servers themselves ignore an interrupt
_PROGRESS = re.compile(r"(\d+) of (\d+) steps")


def profile_folder(name: str) -> Path:
    core = Path(__file__).parents[1]
    return (core if (core / "profiles").is_dir() else core.parent) / "profiles" / name


def pending_tasks(space: Workspace) -> list[str]:
    return [name for name in read_json(space.plan_file)["tasks"] if not space.receipt_file(name).exists()]


def run_snakemake(
    space: Workspace,
    lock: IO[bytes],
    flags: Sequence[str],
    plan: Callable[[], bool] = lambda: True,
    after_job: Callable[[], bool] = lambda: False,
) -> int:
    """Snakemake loads while `plan` runs, which says whether it is needed.

    With flags of the user's, Snakemake's own output is shown, and `after_job` is not called. That says whether
    the answer is out, after which no line of progress may break into it.
    """
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    gate, far_end = socket.socketpair()
    with gate, _load_snakemake(space, lock, flags, far_end) as process:
        is_needed = False
        try:
            is_needed = plan()
        except KeyboardInterrupt:
            _interrupt(_descendants(_WORKER))
            raise
        finally:
            if not is_needed:
                process.kill()
        if not is_needed:
            return 0
        try:
            with suppress(OSError):  # if it has failed already, its output says why
                gate.send(b".")
            tail = _follow(process.stdout, space, after_job) if process.stdout else []
            status = process.wait()
        except KeyboardInterrupt:
            _stop(process)
            raise
    if status and any(os.strerror(errno.ENOSPC) in line for line in tail):
        print(f"{ERROR_PREFIX}{space.folder}: {os.strerror(errno.ENOSPC)}", file=sys.stderr)
    elif status:
        print(*tail, sep="", end="", file=sys.stderr)
    return status


def _load_snakemake(
    space: Workspace, lock: IO[bytes], flags: Sequence[str], gate: socket.socket
) -> subprocess.Popen[str]:
    piped = None if flags else subprocess.PIPE
    arguments = [str(gate.fileno()), str(space.folder), *flags]
    with gate:
        return subprocess.Popen(
            [sys.executable, "-P", "-m", "regbench.sweep.warm.scheduler", *arguments],
            stdout=piped,
            stderr=piped and subprocess.STDOUT,
            pass_fds=[gate.fileno(), lock.fileno()],  # the folder stays locked if only this process is killed
            text=True,
            errors="replace",
        )


def _command(space: Workspace, flags: list[str]) -> list[str]:
    """The user's flags come before the user's profiles, and those before regbench's defaults."""
    if (named := os.environ.get("SNAKEMAKE_PROFILE")) and not any(f.startswith("--profile") for f in flags):
        flags = ["--profile", named, *flags]
    command = [sys.executable, "-P", "-m", "snakemake", "--snakefile", SNAKEFILE]
    flags = _with_slurm_profile(flags)
    asked = _settings(flags)
    if asked.get("executor") in (None, "local"):
        if asked.get("jobs") and not asked.get("cores"):
            command += ["--cores", str(asked["jobs"])]
        if not asked.get("resources"):
            memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") // 10**6
            command += ["--resources", f"mem_mb={memory}"]
    defaults = str(profile_folder("default"))
    # Of several profiles the last wins, and a workflow's profile wins over all.
    if asked.get("profile") or asked.get("workflow_profile", "none") != "none":
        command += ["--profile", defaults, "--workflow-profile", "none"]
    else:
        command += ["--workflow-profile", defaults]
    return [*command, "--directory", str(space.work), *flags]


def _with_slurm_profile(flags: list[str]) -> list[str]:
    """`--profile slurm` is the one that comes with regbench, unless the user has one of that name."""
    for position, flag in enumerate(flags):
        if flag == "--profile=slurm" or flags[position - 1 : position + 1] == ["--profile", "slurm"]:
            from snakemake.cli import get_profile_dir

            if not get_profile_dir("slurm"):
                flags[position] = flag.removesuffix("slurm") + str(profile_folder("slurm"))
    return flags


def _settings(flags: list[str]) -> dict[str, Any]:
    """What Snakemake makes of these flags and their profiles. If they are wrong, it says so when it runs."""
    if flags:
        from snakemake.cli import parse_args

        with suppress(Exception, SystemExit), redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()):
            return vars(parse_args(["--snakefile", SNAKEFILE, "--workflow-profile", "none", *flags])[1])
    return {}


def _follow(output: Iterable[str], space: Workspace, after_job: Callable[[], bool]) -> list[str]:
    """Returns Snakemake's last lines, unless a job has said itself what went wrong."""
    tail = deque[str](maxlen=40)
    errors = 0
    with _progress(space.folder.name) as advance:
        for line in output:
            tail.append(line)
            if steps := _PROGRESS.match(line):
                if not after_job() or sys.stderr.isatty():
                    advance(int(steps[1]), int(steps[2]) - 1)  # the last step is the bare target
            elif line.startswith(ERROR_PREFIX):
                errors += 1
                if errors <= MAX_SHOWN_ERRORS:
                    print(line, end="", file=sys.stderr)
    if errors > MAX_SHOWN_ERRORS:
        print(f"{errors - MAX_SHOWN_ERRORS} more jobs failed; see {space.folder / 'logs'}", file=sys.stderr)
    return [] if errors else list(tail)


@contextmanager
def _progress(name: str) -> Iterator[Callable[[int, int], None]]:
    """A bar on a terminal, and a line for each tenth of the jobs elsewhere."""
    if not sys.stderr.isatty():

        def print_tenths(done: int, total: int) -> None:
            if 0 < done <= total and 10 * done // total > 10 * (done - 1) // total:
                print(f"{done} of {total} jobs done", file=sys.stderr, flush=True)

        yield print_tenths
        return
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

    columns = (
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        MofNCompleteColumn(),
        TimeElapsedColumn(),
    )
    console, shared = Console(stderr=True), sys.stdout.isatty()
    with Progress(*columns, console=console, refresh_per_second=2, redirect_stdout=shared) as bar:
        jobs = bar.add_task(name, total=None)
        yield lambda done, total: bar.update(jobs, completed=min(done, total), total=total)


def _stop(process: subprocess.Popen[str]) -> None:
    """Ctrl-C reaches Snakemake and its jobs too, but a signal to this process alone does not."""
    with suppress(subprocess.TimeoutExpired):
        process.communicate(timeout=1)
        return
    jobs = _descendants("regbench.sweep.job")
    if jobs:
        process.send_signal(signal.SIGINT)
    _interrupt([*jobs, *_descendants(_WORKER)])
    with suppress(subprocess.TimeoutExpired):  # on a cluster, it is cancelling its jobs
        process.communicate(timeout=30)
    process.kill()


def _interrupt(processes: Iterable[int]) -> None:
    for process in processes:
        with suppress(ProcessLookupError):
            os.kill(process, signal.SIGINT)


def _descendants(module: str) -> list[int]:
    """The processes under this one that run that module."""
    import psutil

    found = []
    for process in psutil.Process().children(recursive=True):
        with suppress(psutil.Error):
            found += [process.pid] if module in process.cmdline() else []
    return found
