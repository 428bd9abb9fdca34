"""Tells, without importing MLflow, whether a study still has to be logged."""

import json
from pathlib import Path

from .location import Location
from .redact import UNSHOWN


def receipt_path(out_dir: str | Path, study_name: str) -> Path:
    return Path(out_dir, study_name, "tracking.json")


def is_logged(out_dir: str | Path, study_name: str) -> bool:
    """False after a failure, once the store is deleted or replaced, and if runs now go elsewhere."""
    location = Location.of(out_dir)
    try:
        written = json.loads(receipt_path(out_dir, study_name).read_bytes())
        return written == _receipt(location, study_name) and not str(location).endswith(UNSHOWN)
    except (OSError, ValueError):
        return False


def write_receipt(location: Location, study_name: str) -> None:
    receipt_path(location.folder, study_name).write_text(json.dumps(_receipt(location, study_name)) + "\n")


def _receipt(location: Location, study_name: str) -> dict[str, object]:
    if not location.is_embedded:
        return {"store": str(location), "experiment": location.experiment_name(study_name)}
    with location.database.open("rb") as file:
        # SQLite's header holds the `user_version`, a random number given to each new store.
        identity = file.read(64)[60:].hex()
    return {"store": identity, "artifacts": (location.artifacts / study_name).is_dir()}
