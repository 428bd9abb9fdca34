"""Secrets in the store's address, and stores and settings that are not regbench's own."""

import errno
import fcntl
import sqlite3
import sys
from contextlib import closing

import pytest
from alembic import command
from mlflow import MlflowClient
from mlflow.store.db.utils import _get_alembic_config
from mlflow.store.tracking.sqlalchemy_store import SqlAlchemyStore

from regbench.storage.stored import StoredStudy
from regbench.tracking import TrackingError, is_logged, log_study
from regbench.tracking.location import Location
from regbench.tracking.receipt import receipt_path, write_receipt
from regbench.tracking.redact import redacted


@pytest.fixture
def team(out, tmp_path, monkeypatch):
    """A client of a store that MLFLOW_TRACKING_URI names."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MLFLOW_TRACKING_URI", f"sqlite:///{(out / 'mlflow.db').rename(tmp_path / 'team.db')}")
    client = MlflowClient()
    client.rename_experiment(client.get_experiment_by_name("demo").experiment_id, "earlier")
    return client


def active(client):
    return client.search_runs([client.get_experiment_by_name("demo").experiment_id])


@pytest.mark.parametrize(
    ("uri", "shown"),
    [
        ("postgresql://me:SECRET@db:5432/runs", "postgresql://db:5432/runs"),
        ("postgresql://me:SECRET/a@b#c@db/runs", "postgresql://db/runs"),
        ("postgresql://me@db/runs?password=SECRET&sslmode=require", "postgresql://db/runs"),
        ("mssql+pyodbc:///?odbc_connect=Server%3Ddb%3BPWD%3DSECRET", "mssql+pyodbc:///?Server=db"),
        ("https://SECRET@server/mlflow?token=SECRET", "https://server/mlflow"),
        ("me:SECRET@server:5000", "server:5000"),
        ("postgresql://me:12/SECRET?a=b@db/runs", "postgresql://..."),
    ],
)
def test_no_secret_is_shown_or_stored(tmp_path, monkeypatch, uri, shown):
    monkeypatch.setenv("MLFLOW_TRACKING_URI", uri)
    location = Location.of(tmp_path)
    (tmp_path / "demo").mkdir()
    write_receipt(location, "demo")
    assert str(location) == shown
    complaint = redacted(f"cannot reach {uri}: 'SECRET' is wrong", uri)
    assert "SECRET" not in repr(location) + receipt_path(tmp_path, "demo").read_text() + complaint
    assert is_logged(tmp_path, "demo") == (not shown.endswith("..."))  # which could be any store


def test_asynchronous_logging_hides_no_failure(out, demo, runs_in, monkeypatch):
    monkeypatch.setenv("MLFLOW_ENABLE_ASYNC_LOGGING", "true")
    study = demo(out, realizations=6)
    with monkeypatch.context() as patch:
        patch.setattr(SqlAlchemyStore, "log_batch", lambda *_, **__: 1 / 0)
        with pytest.raises(TrackingError):
            log_study(study, out)
    log_study(study, out)
    assert all(run.data.params for run in runs_in(out).values())


def test_a_restored_experiment_keeps_a_colleagues_runs_deleted(out, team, monkeypatch):
    for user in ("alice", "bob"):
        monkeypatch.setenv("LOGNAME", user)
        log_study(StoredStudy(out / "demo"), out)
        assert [run.data.tags["mlflow.user"] for run in active(team)] == [user] * 9
        team.delete_experiment(team.get_experiment_by_name("demo").experiment_id)


def test_artifacts_that_need_a_missing_library_give_a_message_after_the_runs(out, team, monkeypatch):
    for library in ("boto3", "botocore"):
        monkeypatch.setitem(sys.modules, library, None)
    team.create_experiment("demo", "s3://bucket/demo")
    with pytest.raises(TrackingError, match="install boto"):
        log_study(StoredStudy(out / "demo"), out)
    assert sum(run.info.status == "FINISHED" for run in active(team)) == 8
    assert not is_logged(out, "demo")


def test_a_file_system_without_locks_is_logged_from(out, demo, monkeypatch):
    def unsupported(*_):
        raise OSError(errno.ENOSYS, "no locks")

    monkeypatch.setattr(fcntl, "flock", unsupported)
    assert "9 runs written" in log_study(demo(out, realizations=6), out)


def test_an_older_store_is_migrated_and_a_newer_one_left_alone(out, tmp_path):
    older = out.rename(tmp_path / "older")
    command.downgrade(_get_alembic_config(f"sqlite:///{older}/mlflow.db"), "-1")
    assert "9 unchanged" in log_study(StoredStudy(older / "demo"), older)
    newer = older.rename(tmp_path / "newer")
    with closing(sqlite3.connect(newer / "mlflow.db", isolation_level=None)) as connection:
        connection.execute("UPDATE alembic_version SET version_num = 'ffffffffffff'")
        with pytest.raises(TrackingError, match="upgrade MLflow, or delete"):
            log_study(StoredStudy(newer / "demo"), newer)
        assert connection.execute("SELECT count(*) FROM runs").fetchone() == (9,)
