"""A study's results folder as the workflow keeps it: tasks, receipts, locks and whole-file writes.

Snakemake imports this, so it needs the standard library alone.
"""

import errno
import fcntl
import json
import os
import re
import sys
import uuid
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, Any

from ..plugins.hashes import file_hash
from ..storage import layout

WORK = ".work"
RECOMMENDING = "regbench.recommendation.saving"  # the tasks of an experiment with `recommend`
ANALYSIS_STEPS = ("recommend", "tables", "figures", "report", "track")

# The only names that are ever deleted without a receipt that lists them.
_HASHED = r"[\w-]+-[0-9a-f]{16}"
_OWN_NAMES = {
    "shards": rf"{_HASHED}\.parquet",
    layout.DETAILS: r"problem-[\w-]+-[0-9a-f]{16}\.npz",
    "logs": rf"({_HASHED}|exhibit-\w+)\.log",
    f"{WORK}/tasks": r".+\.json",
}


@dataclass
class Task:
    """One job. Its name is safe in a path and in a shell, whatever the study's labels are."""

    step: str  # solve, describe, exhibit, gather, or one of ANALYSIS_STEPS
    name: str
    key: str  # a hash of everything that decides the output
    title: str
    output: str | None = None  # where the task makes just one file
    seconds: float = 10  # estimates
    mem_mb: int = 1000
    details: dict[str, Any] = field(default_factory=dict)
    needs: list[str] = field(default_factory=list)  # the tasks whose output it reads
    sources: dict[str, str] = field(default_factory=dict)  # the hash of each file behind the key

    @property
    def runs_plugins(self) -> bool:
        return bool(self.output) or self.step == "recommend"


def read_json(path: Path) -> dict[str, Any]:
    """Empty if the file is missing or damaged."""
    try:
        content = json.loads(path.read_bytes())
    except (FileNotFoundError, ValueError):
        return {}
    return content if isinstance(content, dict) else {}


class Workspace:
    def __init__(self, folder: str | Path) -> None:
        self.folder = Path(os.path.abspath(folder))  # noqa: PTH100 (a link to the folder keeps its name)
        self.work = self.folder / WORK
        self.plan_file = self.work / "plan.json"

    def task_file(self, name: str) -> Path:
        return self.work / "tasks" / f"{name}.json"

    @contextmanager
    def writing(self, path: Path) -> Iterator[Path]:
        """A temporary file that becomes `path` once it is whole."""
        temporary = self.work / "partial" / f"{uuid.uuid4().hex}{path.suffix}"
        try:
            for folder in (temporary.parent, path.parent):
                folder.mkdir(parents=True, exist_ok=True)
            yield temporary
            temporary.replace(path)
        except OSError as error:
            if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
                raise OSError(error.errno, os.strerror(error.errno), str(path)) from None
            raise
        finally:
            temporary.unlink(missing_ok=True)

    def write_json(self, path: Path, content: Any, indent: int | None = None) -> None:
        text = json.dumps(content, indent=indent).encode()
        if not path.is_file() or path.read_bytes() != text:
            with self.writing(path) as temporary:
                temporary.write_bytes(text)

    def receipt_file(self, name: str) -> Path:
        return self.work / "done" / f"{name}.json"

    def receipt(self, name: str) -> dict[str, Any]:
        return read_json(self.receipt_file(name))

    def is_intact(self, name: str) -> bool:
        """Whether the files of this task are still the ones that it wrote."""
        files = self.receipt(name).get("files")
        return files is not None and all(file_hash(self.folder / file) == files[file] for file in files)

    def sign(self, name: str, key: str | None, files: Iterable[Path], lines: Sequence[str] = ()) -> None:
        """Record that a task is done, and remove what it wrote last time and no longer does.

        With no key, the task runs again next time.
        """
        hashes = {os.path.relpath(file, self.folder): file_hash(file) for file in files}
        ledger = self.work / "written" / f"{name}.json"
        if name in ANALYSIS_STEPS:
            self._remove({file: old for file, old in read_json(ledger).items() if file not in hashes})
            self.write_json(ledger, hashes)
        receipt = {"key": key, "files": hashes, "lines": list(lines), "folder": str(self.folder)}
        self.write_json(self.receipt_file(name), receipt)

    def lines(self, name: str) -> list[str]:
        """What a task had to say, with the paths of today if the folder has moved since."""
        receipt = self.receipt(name)
        return [line.replace(receipt["folder"], str(self.folder)) for line in receipt.get("lines", [])]

    def revoke(self, task: Task) -> None:
        """Make Snakemake run this task again."""
        if task.output:
            (self.folder / task.output).unlink(missing_ok=True)
        self.receipt_file(task.name).unlink(missing_ok=True)

    def prune(self, names: set[str]) -> None:
        """Remove the files of tasks that are no longer in the plan."""
        for receipt in (self.work / "done").glob("*.json"):
            if receipt.stem not in names:
                self._remove(read_json(receipt).get("files", {}))
                receipt.unlink()
        for subfolder, pattern in _OWN_NAMES.items():
            for file in (self.folder / subfolder).glob("*"):
                if file.stem not in names and re.fullmatch(pattern, file.name):
                    file.unlink()

    def clear_partial_files(self) -> None:
        for file in (self.work / "partial").glob("*"):
            file.unlink(missing_ok=True)

    def lock(self, name: str = "run") -> IO[bytes]:
        """Waits for the lock. It lasts until the file is closed or the process dies."""
        self.work.mkdir(parents=True, exist_ok=True)
        path = self.work / f"{name}.lock"
        file = path.open("ab")
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            print(f"Another run is using {self.folder}; waiting for it to end.", file=sys.stderr, flush=True)
            fcntl.flock(file, fcntl.LOCK_EX)
        except OSError as error:
            if error.errno not in layout.NO_LOCKS:
                raise
            print(f"{self.folder} has no file locks; start no second run in it.", file=sys.stderr)
        if not os.fstat(file.fileno()).st_nlink:  # the other run was refused, and took its folder away
            file.close()
            return self.lock(name)
        return file

    def _remove(self, hashes: dict[str, str]) -> None:
        """A file that has changed since regbench wrote it is the user's."""
        for name, written in hashes.items():
            inside = not Path(name).is_absolute() and ".." not in Path(name).parts
            if inside and written and file_hash(self.folder / name) == written:
                (self.folder / name).unlink()
