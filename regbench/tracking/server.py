"""MLflow's own server on a results folder, reachable from this machine only."""

import errno
import json
import os
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from http.client import HTTPConnection, HTTPException
from pathlib import Path

from ..errors import InputError
from . import schema, view
from .location import ARTIFACTS, DATABASE, Location, TrackingError

HOST = "127.0.0.1"
USUAL_PORTS = range(5000, 5020)
START_SECONDS = 180
ENVIRONMENT = {
    "MLFLOW_DISABLE_TELEMETRY": "true",
    "MLFLOW_MODEL_CATALOG_URI": "",  # or the server fetches a list of language models
    "MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false",  # 2 GB of workers for features that regbench does not use
    "MLFLOW_ENABLE_AI_GATEWAY": "false",
    "PATH": "",  # a server that finds `docker` connects to its engine, to remove containers of MLflow's
    "PYTHONSAFEPATH": "1",  # nothing in the results folder is imported
}


class Server:
    def __init__(self, process: subprocess.Popen[bytes], port: int) -> None:
        self.process = process
        self.port = port
        self.address = f"http://{HOST}:{port}"

    def links(self) -> dict[str, str]:
        """For each study, newest first, its runs table with the main columns shown."""
        found = json.loads(self.get("/api/2.0/mlflow/experiments/search?max_results=1000"))
        return {
            experiment["name"]: f"{self.address}/#/experiments/{experiment['experiment_id']}/{view.PAGE}"
            for experiment in found.get("experiments", [])
            if experiment["experiment_id"] != "0"
        }

    def get(self, path: str) -> bytes:
        with closing(HTTPConnection(HOST, self.port, timeout=START_SECONDS)) as connection:
            connection.request("GET", path)
            return connection.getresponse().read()

    def wait_until_ready(self) -> bool:
        deadline = time.monotonic() + START_SECONDS
        while self.process.poll() is None and time.monotonic() < deadline:
            try:
                return self.get("/health") == b"OK"
            except (OSError, HTTPException):
                time.sleep(0.2)
        return False


@contextmanager
def serving(out_dir: Path, port: int | None = None, may_migrate: bool = True) -> Iterator[Server]:
    """Without a port, the first free one from 5000; with 0, any."""
    _require_store(out_dir)
    port = _free_port(port)
    command = [
        *(sys.executable, "-m", "mlflow", "server", "--host", HOST, "--port", str(port), "--workers", "1"),
        *("--backend-store-uri", f"sqlite:///{DATABASE}", "--artifacts-destination", ARTIFACTS),
    ]
    # Settings meant for another MLflow server, such as its hosts or its stores, must not reach this one.
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("MLFLOW_")}
    with (
        tempfile.TemporaryFile("w+", errors="replace") as log,
        subprocess.Popen(
            command, cwd=out_dir, env=inherited | ENVIRONMENT, stdout=log, stderr=log
        ) as process,
    ):
        server = Server(process, port)
        try:
            if server.wait_until_ready():
                yield server
                return
        finally:
            process.terminate()
        log.seek(0)
        output = log.read().strip() or "no answer"
    if schema.MISMATCH not in output or not may_migrate:
        raise InputError(f"{out_dir / DATABASE}: MLflow's server did not start: {output.splitlines()[-1]}")
    try:
        schema.upgrade(out_dir / DATABASE)
    except TrackingError as error:
        raise InputError(str(error)) from None
    with serving(out_dir, port, may_migrate=False) as server:
        yield server


def _require_store(out_dir: Path) -> None:
    database, location = out_dir / DATABASE, Location.of(out_dir)
    if not database.is_file():
        advice = "run a study first, as with `regbench run quick`, or name the results folder with --out"
        if (out_dir.resolve().parent / DATABASE).is_file():
            advice = f"it is one folder up, so use --out {out_dir.resolve().parent}"
        elif not location.is_embedded:
            advice = f"MLFLOW_TRACKING_URI sends runs to {location}, so look there"
        raise InputError(f"{database}: there is no MLflow store here; {advice}")
    with database.open("rb") as file:
        if not file.read(16).startswith(b"SQLite format 3"):
            raise InputError(
                f"{database} is damaged; delete it, and the next run rebuilds it without solving"
            )


def _free_port(asked: int | None) -> int:
    for port in [*USUAL_PORTS, 0] if asked is None else [asked]:
        with socket.socket() as trial:
            trial.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            try:
                trial.bind((HOST, port))
            except OSError as error:
                cause = (
                    "is in use" if error.errno == errno.EADDRINUSE else f"cannot be used: {error.strerror}"
                )
            else:
                return trial.getsockname()[1]
    raise InputError(f"port {port} {cause}; choose another with --port, or leave that out for a free one")
