"""figures/index.json: every figure of a study, with its caption, or with why it was not drawn."""

import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path

from regbench.storage.layout import reading

FOLDER = "figures"
INDEX = f"{FOLDER}/index.json"


@dataclass(frozen=True)
class Entry:
    name: str  # the stem of its files
    kind: str
    about: list[str]
    title: str
    caption: str
    not_drawn: str  # why; empty if it was


def write_index(folder: Path, entries: Sequence[Entry]) -> Path:
    path = folder / INDEX
    path.parent.mkdir(exist_ok=True)
    path.write_text(json.dumps([*map(asdict, entries)], indent=1, ensure_ascii=False), encoding="utf-8")
    return path


def read_index(folder: Path) -> list[Entry]:
    """Empty if the figures have not been drawn."""
    path = folder / INDEX
    if not path.exists():
        return []
    with reading(path):
        return [Entry(**entry) for entry in json.loads(path.read_text(encoding="utf-8"))]
