"""Where runs go: the store in the results folder, or the one that MLFLOW_TRACKING_URI names."""

import os
from dataclasses import dataclass, field
from pathlib import Path

from .redact import public_uri

DATABASE = "mlflow.db"
ARTIFACTS = "mlartifacts"  # with DATABASE, the names that a bare `mlflow ui` looks for


class TrackingError(RuntimeError):
    """MLflow could not be reached or written. The results on disk are not affected."""


@dataclass(frozen=True)
class Location:
    folder: Path
    named_uri: str | None = field(default=None, repr=False)

    @classmethod
    def of(cls, out_dir: str | Path) -> "Location":
        folder = Path(out_dir).resolve()
        uri = os.environ.get("MLFLOW_TRACKING_URI", "").strip()
        is_ours = uri.startswith("sqlite:///") and Path(uri[10:]).resolve() == folder / DATABASE
        return cls(folder, None if is_ours else uri or None)

    @property
    def is_embedded(self) -> bool:
        return self.named_uri is None

    @property
    def database(self) -> Path:
        return self.folder / DATABASE

    @property
    def artifacts(self) -> Path:
        return self.folder / ARTIFACTS

    def experiment_name(self, study_name: str) -> str:
        named = "" if self.is_embedded else os.environ.get("MLFLOW_EXPERIMENT_NAME")
        return named or study_name

    def __str__(self) -> str:
        return str(self.database) if self.named_uri is None else public_uri(self.named_uri)
