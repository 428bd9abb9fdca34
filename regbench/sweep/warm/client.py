"""A job's side: hands its arguments, environment and streams to a server, and waits."""

import json
import os
import signal
import socket
import sys
from contextlib import suppress
from pathlib import Path

VARIABLE = "REGBENCH_SERVERS"  # the folder of their sockets
PLUGINS = "plugins"  # a file beside them
SERVERS = ("solve", "analysis", "track")
# All other tasks run plug-ins, and go to "solve".
SERVER_OF = dict.fromkeys(("gather", "recommend", "tables", "figures", "report"), "analysis") | {
    "track": "track"
}


def address(folder: str, server: str) -> str:
    """With the session's number, so that a cluster's job on this very machine stays in its allocation."""
    return str(Path(folder, f"{server}-{os.getsid(0)}"))


def delegate(folder: str, task: str, path: str) -> int | None:
    """The exit status of the job's worker, or None if no server took the job."""
    if not (sockets := os.environ.get(VARIABLE)):
        return None
    order = {"arguments": [folder, task, path], "cwd": str(Path.cwd()), "environment": dict(os.environ)}
    with socket.socket(socket.AF_UNIX) as line:
        try:
            line.connect(address(sockets, SERVER_OF.get(task, "solve")))
            socket.send_fds(line, [b"."], [0, 1, 2])
            line.sendall(json.dumps(order).encode() + b"\n")
            if not line.recv(1):
                return None
        except OSError:
            return None
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # the worker gets it too, and answers for both
        return int(line.recv(16) or -signal.SIGKILL)


def name_plugins() -> None:
    """Tells the server which built-in plug-ins the planning needed, as the solving will."""
    if sockets := os.environ.get(VARIABLE):
        names = [name for name in sys.modules if name.startswith(("regbench.methods.", "regbench.problems."))]
        with suppress(OSError):
            Path(sockets, PLUGINS).write_text(" ".join(names))
