"""Starts and dismisses the servers of one run."""

import os
import shutil
import socket
import subprocess
import sys
import tempfile
from contextlib import ExitStack, suppress

from ..workspace import Workspace, read_json
from .client import SERVER_OF, SERVERS, VARIABLE, address

# Behind more solving than this, by the plan's estimate, the later imports no longer matter, and memory may.
MOST_SECONDS_WAITED = 600


class Servers(ExitStack):
    """They serve the jobs that this process starts, directly or not, and end with it however it ends."""

    def __init__(self) -> None:
        super().__init__()
        self._lifelines: dict[str, socket.socket] = {}

    def __enter__(self) -> "Servers":
        if sys.platform == "linux":  # elsewhere, forking after these imports is not safe
            with ExitStack() as unless_started:
                unless_started.callback(self.close)
                with suppress(OSError):  # the jobs then do their own imports
                    self._start()
                unless_started.pop_all()
        return self

    def fit(self, space: Workspace) -> None:
        """Keeps those that the plan's unfinished jobs gain from."""
        tasks = read_json(space.plan_file)["tasks"]
        pending = {name: task for name, task in tasks.items() if not space.receipt_file(name).exists()}
        wanted = {SERVER_OF.get(name, "solve") for name in pending}
        if sum(task["seconds"] for task in pending.values() if task["output"]) > MOST_SECONDS_WAITED:
            wanted = {"solve"}
        for name in self._lifelines.keys() - wanted:
            self.dismiss(name)

    def dismiss(self, name: str) -> None:
        self._lifelines[name].shutdown(socket.SHUT_WR)

    def _start(self) -> None:
        """The sockets listen from now on, so a job that comes early waits for its server."""
        folder = os.environ[VARIABLE] = tempfile.mkdtemp(prefix="regbench-")
        self.callback(os.environ.pop, VARIABLE, None)
        self.callback(shutil.rmtree, folder, ignore_errors=True)
        with ExitStack() as theirs:
            descriptors = []
            for name in SERVERS:
                listener = theirs.enter_context(socket.socket(socket.AF_UNIX))
                listener.bind(address(folder, name))
                listener.listen(socket.SOMAXCONN)
                self._lifelines[name], far_end = socket.socketpair()
                self.callback(_see_off, self._lifelines[name])
                descriptors += [listener.fileno(), theirs.enter_context(far_end).fileno()]
            command = [sys.executable, "-P", "-m", "regbench.sweep.warm.server", *map(str, descriptors)]
            silent = subprocess.DEVNULL
            first = subprocess.Popen(
                command, stdin=silent, stdout=silent, stderr=silent, pass_fds=descriptors
            )
        self.callback(first.wait)
        self.callback(first.kill)


def _see_off(lifeline: socket.socket) -> None:
    """Waits until the server has gone."""
    with lifeline, suppress(OSError):
        lifeline.shutdown(socket.SHUT_WR)
        lifeline.settimeout(2)
        lifeline.recv(1)
