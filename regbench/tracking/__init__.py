"""MLflow as a view of the stored results. Importing this package does not import MLflow."""

from pathlib import Path
from typing import TYPE_CHECKING

from .location import Location, TrackingError
from .receipt import is_logged, receipt_path, write_receipt

if TYPE_CHECKING:
    from ..storage.stored import StoredStudy

__all__ = ["TrackingError", "is_logged", "log_study", "receipt_path"]


def log_study(
    study: "StoredStudy", out_dir: str | Path, cores: int | None = None, may_fork: bool = False
) -> str:
    """Make MLflow show this study as it is on disk, and say in a line what that took.

    It may be cut short at any moment and called again. It uses up to `cores` processes; by default, all.
    Forking them is quicker, and safe only where no other code has a database open.
    """
    from .store import opened
    from .sync import synchronize

    location = Location.of(out_dir)
    receipt_path(out_dir, study.name).unlink(missing_ok=True)
    with opened(location, may_fork) as store:
        outcome = synchronize(study, store, cores)
    write_receipt(location, study.name)
    return f"MLflow at {location}: {outcome}"
