"""The SQLite file under the embedded store: made whole or not at all, and tuned for bulk writing."""

import secrets
import sqlite3
import tempfile
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

import psutil
import sqlalchemy
from mlflow import MlflowClient

from .location import TrackingError

BUSY_SECONDS = 60
NETWORK_FILE_SYSTEMS = ("nfs", "cifs", "smb", "lustre", "gpfs", "beegfs", "ceph", "afs", "panfs", "fuse.")


def uri(path: Path) -> str:
    address = sqlalchemy.URL.create("sqlite", database=str(path)).render_as_string()
    if sqlalchemy.make_url(address).database != str(path):
        raise TrackingError(f"{path}: MLflow cannot open a store whose path holds a `?`; rename the folder")
    return address


def create_if_missing(path: Path) -> None:
    """Under another name first, as MLflow cannot open a store whose creation was cut short."""
    if path.is_file() and path.stat().st_size:
        return
    uri(path)
    for suffix in ("-wal", "-shm", "-journal", ".new-*"):
        for leftover in path.parent.glob(path.name + suffix):
            leftover.unlink()
    identity = secrets.randbits(31)
    new = path.with_name(f"{path.name}.new-{identity}")
    new.write_bytes(blank_store())
    _execute(new, f"PRAGMA user_version = {identity}")
    new.replace(path)


@cache
def blank_store() -> bytes:
    """As MLflow makes one, by running all its migrations. That needs no results, so it may be done ahead."""
    with tempfile.TemporaryDirectory() as folder:
        with connections("OFF"):
            MlflowClient(uri(Path(folder, "blank.db"))).search_experiments(max_results=1)
        return Path(folder, "blank.db").read_bytes()


def is_on_network(path: Path) -> bool:
    mounts = [mount for mount in psutil.disk_partitions(all=True) if path.is_relative_to(mount.mountpoint)]
    nearest = max(reversed(mounts), key=lambda mount: len(mount.mountpoint), default=None)
    return nearest is not None and nearest.fstype.startswith(NETWORK_FILE_SYSTEMS)


@contextmanager
def write_ahead(path: Path) -> Iterator[None]:
    """Halves the time of a write, and lets readers and writers work at once. It needs a local disk."""
    _execute(path, "PRAGMA journal_mode = WAL")
    try:
        yield
    finally:
        # Leave one self-contained file. While a server has it open, the mode cannot change back.
        with suppress(sqlite3.Error):
            _execute(path, "PRAGMA wal_checkpoint(TRUNCATE)", seconds=5)
            _execute(path, "PRAGMA journal_mode = DELETE", seconds=0)


def analyze(path: Path) -> None:
    """Without statistics, SQLite takes a minute over a filtered search of a large store."""
    _execute(path, "ANALYZE")


@contextmanager
def connections(synchronous: str = "NORMAL") -> Iterator[Callable[[], None]]:
    """Sets how MLflow's connections sync, and closes them after: it would keep them to a deleted file.

    It gives a function that closes them sooner. MLflow opens new ones as it needs them.
    """
    engines = set()

    def tune(connection: Any, _: object) -> None:
        if isinstance(connection, sqlite3.Connection):
            connection.execute(f"PRAGMA synchronous = {synchronous}")

    def remember(connection: sqlalchemy.Connection) -> None:
        engines.add(connection.engine)

    def disconnect() -> None:
        for engine in engines:
            engine.dispose()

    listeners: list[tuple[Any, str, Any]] = [
        (sqlalchemy.Pool, "connect", tune),
        (sqlalchemy.Engine, "engine_connect", remember),
    ]
    for listener in listeners:
        sqlalchemy.event.listen(*listener)
    try:
        yield disconnect
    finally:
        for listener in listeners:
            sqlalchemy.event.remove(*listener)
        disconnect()


def _execute(path: Path, statement: str, seconds: float = BUSY_SECONDS) -> None:
    with closing(sqlite3.connect(path, timeout=seconds, isolation_level=None)) as connection:
        connection.execute(statement).fetchall()
