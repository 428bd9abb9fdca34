"""Brings the embedded store to the schema of the installed MLflow."""

import sqlite3
import subprocess
import sys
import tempfile
from contextlib import closing
from pathlib import Path

from .location import TrackingError

MISMATCH = "out-of-date database schema"  # what MLflow says of a newer one too


def upgrade(path: Path) -> None:
    """On a copy, as a migration that is cut short leaves a store that nothing opens."""
    with tempfile.TemporaryDirectory() as folder:
        _copy(path, Path(folder, "copy.db"))
        command = [sys.executable, "-P", "-m", "mlflow", "db", "upgrade", "sqlite:///copy.db"]
        if subprocess.run(command, cwd=folder, capture_output=True, check=False).returncode:
            raise TrackingError(
                f"{path} is of another version of MLflow, and this one cannot migrate it; upgrade MLflow, or "
                "delete the file, with your notes in it, and the next run rebuilds it without solving"
            )
        _copy(Path(folder, "copy.db"), path)


def _copy(source: Path, target: Path) -> None:
    """In one transaction."""
    with closing(sqlite3.connect(source)) as old, closing(sqlite3.connect(target)) as new:
        old.backup(new)
