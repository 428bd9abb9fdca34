"""Hashes of files and of JSON values."""

import hashlib
import json
from pathlib import Path
from typing import Any


def file_hash(path: Path) -> str | None:
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except (FileNotFoundError, IsADirectoryError, NotADirectoryError):
        return None


def canonical(content: Any) -> str:
    return json.dumps(content, sort_keys=True, separators=(",", ":"), ensure_ascii=False)


def digest(*content: Any) -> str:
    return hashlib.sha256(canonical(content).encode(errors="surrogateescape")).hexdigest()[:16]
