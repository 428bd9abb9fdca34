"""The servers' process: each imports what its jobs need, and forks a worker for each of them.

None ever imports a user's plug-in, so each worker reads today's text of it.
"""

import gc
import json
import os
import shutil
import signal
import socket
import sys
import tempfile
import threading
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import Any

from .. import job
from .client import PLUGINS, SERVERS, VARIABLE

# The first server's imports come before the others fork from it, so all share them.
IMPORTS = {
    "solve": [
        *(f"regbench.sweep.tasks.{module}" for module in ("steps", "solve", "describe", "gather")),
        *("regbench.sweep.prepare", "regbench.storage.stored", "pyarrow.dataset"),
    ],
    "analysis": [
        "regbench.analysis.report",
        "regbench.analysis.figures.gallery",
        "matplotlib.backends.backend_pdf",
    ],
    "track": ["regbench.tracking.sync"],
}


def warm_up(name: str) -> None:
    """Whatever fails here fails again in a job, which reports it."""
    with suppress(Exception):
        if name == "track":
            os.nice(2)  # it is needed last
        for module in IMPORTS[name]:
            import_module(module)
        if name == "track":
            import_module("regbench.tracking.database").blank_store()


def _import_plugins() -> None:
    """The built-in ones of this study, once the planning has named them."""
    with suppress(Exception):
        for module in Path(os.environ[VARIABLE], PLUGINS).read_text().split():
            import_module(module)
    gc.freeze()


def serve(
    listener: socket.socket, workers: list[threading.Thread], before_job: Callable[[], None]
) -> list[str]:
    """Returns only in a worker, with the arguments of its job."""
    while True:
        line = listener.accept()[0]
        before_job()
        streams: list[int] = []
        try:
            streams = socket.recv_fds(line, 1, 3)[1]
            with line.makefile("rb") as file:
                order = json.loads(file.readline())
            line.send(b".")  # fails if the job was interrupted while it waited
            worker = os.fork()
        except (OSError, ValueError):
            line.close()
        else:
            if not worker:
                line.close()
                _stand_in(order, streams)
                return order["arguments"]
            workers.append(threading.Thread(target=_report, args=(worker, line)))
            workers[-1].start()
        for stream in streams:
            os.close(stream)


def _stand_in(order: dict[str, Any], streams: list[int]) -> None:
    """Makes this process what the job's own child would have been."""
    for number, stream in enumerate(streams):
        os.dup2(stream, number)
        os.close(stream)
    os.chdir(order["cwd"])
    os.environ.clear()
    os.environ.update(order["environment"])
    tempfile.tempdir = None
    if random := sys.modules.get("numpy.random"):
        random.seed()  # or a plug-in that uses NumPy's global generator would draw the same in every job


def _report(worker: int, line: socket.socket) -> None:
    with line, suppress(OSError):
        line.sendall(b"%d" % os.waitstatus_to_exitcode(os.waitpid(worker, 0)[1]))


def _end_with(lifeline: socket.socket, workers: list[threading.Thread]) -> None:
    lifeline.recv(1)
    for worker in workers:  # Snakemake may have outlived the run that started it
        worker.join()
    try:
        lifeline.send(b"")
    except OSError:  # that run was killed
        shutil.rmtree(os.environ[VARIABLE], ignore_errors=True)
    os._exit(0)


def main(descriptors: list[int]) -> int:
    """For each server, its listening socket and its lifeline, with which it ends."""
    on_interrupt = signal.signal(signal.SIGINT, signal.SIG_IGN)
    tempfile.tempdir = os.environ[VARIABLE]
    job.set_up()
    gc.disable()
    warm_up("solve")
    name = next((other for other in SERVERS[1:] if not os.fork()), "solve")
    first = 2 * SERVERS.index(name)
    listener, lifeline = (socket.socket(fileno=own) for own in descriptors[first : first + 2])
    for foreign in descriptors[:first] + descriptors[first + 2 :]:
        os.close(foreign)
    workers: list[threading.Thread] = []
    threading.Thread(target=_end_with, args=(lifeline, workers), daemon=True).start()
    if name != "solve":
        warming = threading.Thread(target=warm_up, args=(name,))  # as a niceness stays with its thread
        warming.start()
        warming.join()
    gc.freeze()  # or each worker's collections would walk, and so copy, all that was imported
    gc.enable()
    with listener, lifeline:
        arguments = serve(listener, workers, _import_plugins if name == "solve" else lambda: None)
    signal.signal(signal.SIGINT, on_interrupt)
    status = job.work(*arguments)
    if name != "solve":  # no plug-in has left anything to tidy up, and unloading the libraries takes a second
        os._exit(status)
    return status


if __name__ == "__main__":
    sys.exit(main([*map(int, sys.argv[1:])]))
