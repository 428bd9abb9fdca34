"""Opens an MLflow store for writing, and turns its failures into messages."""

import fcntl
import logging
import os
import re
import shutil
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import quote, unquote

from mlflow import MlflowClient
from mlflow.entities import Experiment, RunInfo
from mlflow.exceptions import MlflowException

from ..errors import InputError
from ..storage.layout import NO_LOCKS
from . import database, schema
from .location import Location, TrackingError
from .redact import redacted

# Relative to the results folder, which can therefore move. MLflow would make a plain path absolute.
PORTABLE = "mlflow-artifacts:/"

# MLflow's own defaults retry a dead server for minutes. A user's settings stand.
FIRST_CONTACT = {"MLFLOW_HTTP_REQUEST_MAX_RETRIES": "0", "MLFLOW_HTTP_REQUEST_TIMEOUT": "10"}
SETTINGS = {
    "MLFLOW_HTTP_REQUEST_MAX_RETRIES": "2",
    "MLFLOW_HTTP_REQUEST_BACKOFF_FACTOR": "1",
    "MLFLOW_HTTP_REQUEST_TIMEOUT": "60",
    "MLFLOW_ENABLE_ARTIFACTS_PROGRESS_BAR": "false",
}
REQUIRED = {"MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT": "true"}  # the URL would show its password
REVIVED = "regbench.revived"  # an experiment's tag, until the runs that came back with it are deleted again


@dataclass(frozen=True)
class Store:
    location: Location
    uri: str = field(repr=False)
    client: MlflowClient
    lock: int  # the descriptor that keeps other studies out, for as long as any process holds it
    takes_several_writers: bool
    disconnect: Callable[[], None]
    may_fork: bool

    def experiment(self, name: str) -> Experiment:
        experiment = self.client.get_experiment_by_name(name)
        if experiment is None:
            artifacts = PORTABLE + quote(name) if self.location.is_embedded else None
            kind = {"mlflow.experimentKind": "custom_model_development"}  # or the UI opens on a GenAI page
            return self.client.get_experiment(self.client.create_experiment(name, artifacts, kind))
        if experiment.lifecycle_stage == "deleted":  # its name stays taken
            self.client.restore_experiment(experiment.experiment_id)
            self.client.set_experiment_tag(experiment.experiment_id, REVIVED, "true")
            return self.client.get_experiment(experiment.experiment_id)
        return experiment

    def attach(self, run: RunInfo, folder: Path, files: Iterable[Path]) -> None:
        """Make these files, given relative to `folder`, artifacts of the run."""
        home = self._home(run)
        for file in files:
            if home is None:
                within = file.parent.as_posix() if file.parent.name else None
                self.client.log_artifact(run.run_id, str(folder / file), within)
            else:
                (home / file).parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(folder / file, home / file)

    def lacks(self, run: RunInfo, files: Iterable[Path]) -> bool:
        home = self._home(run)
        return home is not None and not all((home / file).is_file() for file in files)

    def detach(self, run: RunInfo, names: Iterable[str]) -> None:
        """Free the space of a retired run's copies. A server does that itself, with `mlflow gc`."""
        if (home := self._home(run)) is not None:
            for path in (home / name for name in names):
                if path.is_dir():
                    shutil.rmtree(path)
                else:
                    path.unlink(missing_ok=True)

    def _home(self, run: RunInfo) -> Path | None:
        if not (self.location.is_embedded and run.artifact_uri.startswith(PORTABLE)):
            return None
        home = (self.location.artifacts / unquote(run.artifact_uri.removeprefix(PORTABLE))).resolve()
        if not home.is_relative_to(self.location.artifacts.resolve()):
            raise TrackingError(f"{self.location}: run {run.run_id} keeps artifacts outside this folder")
        return home


@contextmanager
def opened(location: Location, may_fork: bool = False) -> Iterator[Store]:
    """Waits for any other study that is logging from the same results folder."""
    with ExitStack() as stack:
        stack.enter_context(explained(location))
        lock = stack.enter_context((location.folder / ".mlflow.lock").open("a"))
        try:
            fcntl.flock(lock, fcntl.LOCK_EX)
        except OSError as error:
            if error.errno not in NO_LOCKS:
                raise
        if location.named_uri is None:
            uri, several = database.uri(location.database), not database.is_on_network(location.database)
            database.create_if_missing(location.database)
            if several:
                stack.enter_context(database.write_ahead(location.database))
        else:
            uri, several = location.named_uri, not location.named_uri.startswith("sqlite")
        disconnect = stack.enter_context(database.connections())
        with _environment(FIRST_CONTACT):
            try:
                client = _connect(uri)
            except MlflowException as error:
                if not (location.is_embedded and schema.MISMATCH in str(error)):
                    raise
                schema.upgrade(location.database)
                client = _connect(uri)
        stack.enter_context(_environment(SETTINGS))
        yield Store(location, uri, client, lock.fileno(), several, disconnect, may_fork)
        if location.is_embedded:
            database.analyze(location.database)


def _connect(uri: str) -> MlflowClient:
    client = MlflowClient(uri)
    client.search_experiments(max_results=1)
    return client


@contextmanager
def explained(location: Location) -> Iterator[None]:
    """One message in place of MLflow's log lines and tracebacks."""
    disabled = logging.root.manager.disable
    logging.disable(logging.CRITICAL)
    try:
        yield
    except (TrackingError, InputError):
        raise
    except Exception as error:  # each database and artifact store brings a library with errors of its own
        raise TrackingError(_message(location, error)) from None  # the cause may quote a password
    finally:
        logging.disable(disabled)


def _message(location: Location, error: Exception) -> str:
    if isinstance(error, ModuleNotFoundError):
        return f"MLflow at {location} needs a library that is not installed; install {error.name or error}"
    cause = redacted(str(error) or type(error).__name__, location.named_uri or "")
    if schema.MISMATCH in cause:
        return (
            f"{location} is of another version of MLflow; install that version, or, if it is the older, "
            'back the store up and run `mlflow db upgrade "$MLFLOW_TRACKING_URI"`'
        )
    network = re.search(r"Connection refused|timed out|Connection (reset|aborted)|Failed to resolve", cause)
    brief = re.sub(r"^\([\w.]+\) ", "", cause.strip().partition("\n")[0])[:300]
    if not location.is_embedded and network:
        return f"the MLflow server at {location} does not answer ({network[0].lower()})"
    if location.is_embedded and re.search("not a database|malformed", cause):
        return f"{location} is damaged ({brief}); delete it, and the next run rebuilds it without solving"
    return f"could not write to MLflow at {location}: {brief}"


@contextmanager
def _environment(defaults: dict[str, str]) -> Iterator[None]:
    before = {name: os.environ[name] for name in defaults | REQUIRED if name in os.environ}
    os.environ.update(defaults | before | REQUIRED)
    try:
        yield
    finally:
        for name in defaults | REQUIRED:
            del os.environ[name]
        os.environ.update(before)
