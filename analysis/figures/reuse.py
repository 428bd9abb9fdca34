"""Tells which figures on disk are those that would be drawn again."""

import hashlib
import json
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import matplotlib as mpl
import seaborn as sns
from pandas.util import hash_pandas_object

from regbench.plugins.hashes import digest, file_hash
from regbench.storage.layout import FIGURE_STAMPS, exhibit_file
from regbench.storage.stored import StoredStudy

from .index import FOLDER
from .plan import Planned


class Stamps:
    """A figure may use only the experiments that its `about` names, or whose problem it names; all, if none.

    `code` is a hash of the code that draws. Without one, every figure is drawn.
    """

    def __init__(self, study: StoredStudy, code: str) -> None:
        self._file, self._figures = study.folder / FIGURE_STAMPS, study.folder / FOLDER
        self._code = code
        self._known: dict[str, Any] = {}
        self._experiments: list[tuple[set[str], str]] = []  # the labels in each, and a hash of its results
        if not code:
            return
        exhibits = [file_hash(study.folder / exhibit_file(name)) for name in study.record["exhibits"]]
        self._code = digest(code, mpl.__version__, sns.__version__, exhibits)
        with suppress(OSError, ValueError, TypeError):
            self._known = dict(json.loads(self._file.read_bytes()))
        # The rows hold their timings, so they differ whenever the histories or the first draws may.
        rows = hash_pandas_object(study.runs, index=False)
        for name, hashes in rows.groupby(study.runs["experiment"], observed=True, sort=False):
            entry = study.record["experiments"][name]
            labels = {name, *(one["label"] for one in (*entry["problems"], *entry["truths"]))}
            self._experiments.append((labels, digest(entry, hashlib.sha256(hashes.to_numpy()).hexdigest())))

    def current_files(self, planned: Planned) -> list[Path]:
        """Empty if the figure must be drawn."""
        key, hashes = self._known.get(planned.name, ("", {}))
        files = [self._figures / name for name in hashes]
        return files if key == self._key(planned) and _hashes(files) == hashes else []

    def write(self, figures: Sequence[tuple[Planned, list[Path]]]) -> None:
        if self._code:
            stamps = {planned.name: (self._key(planned), _hashes(files)) for planned, files in figures}
            self._file.parent.mkdir(exist_ok=True)
            self._file.write_text(json.dumps(stamps), encoding="utf-8")

    def _key(self, planned: Planned) -> str:
        named = [key for labels, key in self._experiments if planned.about and labels >= {*planned.about}]
        return digest(self._code, planned.title, named or [key for _, key in self._experiments])


def _hashes(files: Sequence[Path]) -> dict[str, str | None]:
    return {file.name: file_hash(file) for file in files}
