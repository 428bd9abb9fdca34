"""Logging that is killed, shared among processes, or sent to a server that may be down."""

import itertools
import multiprocessing
import os
import shutil
import signal
import socket
import sqlite3
from contextlib import closing
from urllib.request import ProxyHandler, build_opener

import pytest
import sqlalchemy
from mlflow import MlflowClient

from regbench.storage.stored import StoredStudy
from regbench.tracking import TrackingError, database, is_logged, log_study, writer
from regbench.tracking.server import serving

pytestmark = pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")

CELL = "tikhonov+gcv · shaw · white 0.01 · main"


def contents(out):
    """Every value of every active run, read without MLflow. Timings and their dates differ by nature."""
    query = """
        SELECT name, status, key, value, step FROM runs JOIN (
            SELECT run_uuid, key, value, step FROM metrics WHERE key NOT LIKE 'seconds%'
            UNION ALL SELECT run_uuid, key, value, -1 FROM params
            UNION ALL SELECT run_uuid, key, value, -2 FROM tags WHERE key != 'regbench.digest'
        ) USING (run_uuid) WHERE lifecycle_stage = 'active' ORDER BY name, key, step
    """
    with closing(sqlite3.connect(out / "mlflow.db")) as connection:
        return connection.execute(query).fetchall()


def start_logging(out, name="demo", die_at=None):
    """In a process of its own, which is killed just before its write to the store with that number."""
    writes = itertools.count(1)

    def maybe_die(connection, cursor, statement, *_):
        if statement.lstrip().startswith(("INSERT", "UPDATE", "CREATE")) and next(writes) == die_at:
            os.kill(os.getpid(), signal.SIGKILL)

    def log():
        sqlalchemy.event.listen(sqlalchemy.Engine, "before_cursor_execute", maybe_die)
        log_study(StoredStudy(out / name), out)

    process = multiprocessing.get_context("fork").Process(target=log)
    process.start()
    return process


def exit_code(process):
    process.join(600)
    return process.exitcode


def test_a_kill_before_any_write_leaves_no_trace_once_resumed(out, demo, runs_in, tmp_path):
    small = {"problems": [{"name": "shaw", "size": 24}], "noise": [{"name": "white", "levels": [0.01]}]}
    log_study(demo(out, **small), out)
    note = runs_in(out)[CELL].info.run_id, "mlflow.note.content", "mine"
    MlflowClient(f"sqlite:///{out}/mlflow.db").set_tag(*note)
    demo(out, **small, rules=["gcv"], realizations=6)  # one cell changes and one vanishes
    unbroken = shutil.copytree(out, tmp_path / "unbroken")
    log_study(StoredStudy(unbroken / "demo"), unbroken)
    assert (CELL, "FINISHED", *note[1:], -2) in contents(unbroken)

    for moment in itertools.count(1):
        broken = shutil.copytree(out, tmp_path / f"broken{moment}")
        if (code := exit_code(start_logging(broken, die_at=moment))) == 0:
            break
        assert code == -signal.SIGKILL
        assert not is_logged(broken, "demo")
        log_study(StoredStudy(broken / "demo"), broken)
        assert contents(broken) == contents(unbroken), f"killed at write {moment}"
        assert len(list(broken.glob("mlartifacts/**/report.html"))) == 1
    assert moment > 10


def test_a_kill_while_the_store_is_being_made(out):
    before = contents(out)
    (out / "mlflow.db").unlink()
    database.blank_store.cache_clear()
    assert exit_code(start_logging(out, die_at=20)) == -signal.SIGKILL
    log_study(StoredStudy(out / "demo"), out)
    assert contents(out) == before
    assert [file.name for file in out.glob("mlflow.db*")] == ["mlflow.db"]


def test_studies_that_log_at_once_take_turns(tmp_path, demo, runs_in):
    demo(tmp_path, "one")
    demo(tmp_path, "two")
    processes = [start_logging(tmp_path, name) for name in ("one", "two", "one")]
    assert [exit_code(process) for process in processes] == [0, 0, 0]
    assert len(runs_in(tmp_path, "one")) == len(runs_in(tmp_path, "two")) == 9


@pytest.mark.parametrize("may_fork", [False, True])
def test_several_writers_log_what_one_does(out, demo, tmp_path, monkeypatch, may_fork):
    study = demo(out, realizations=6)
    alone = shutil.copytree(out, tmp_path / "alone")
    log_study(StoredStudy(alone / "demo"), alone, cores=1)
    started, in_background = [], writer._in_background
    monkeypatch.setattr(writer, "RUNS_PER_FORK" if may_fork else "RUNS_PER_WRITER", 1)
    monkeypatch.setattr(writer, "_in_background", lambda *share: started.append(1) or in_background(*share))
    log_study(study, out, cores=2, may_fork=may_fork)
    assert started == [1]
    assert contents(out) == contents(alone)


def test_a_store_on_a_network_disk_gets_no_write_ahead_log(out, demo, runs_in, monkeypatch):
    mounts = database.psutil.disk_partitions(all=True)
    shared = mounts[0]._replace(mountpoint=str(out), fstype="nfs4")
    monkeypatch.setattr(database.psutil, "disk_partitions", lambda all: [shared, *mounts])
    monkeypatch.setattr(database, "write_ahead", lambda path: pytest.fail("unsafe across machines"))
    log_study(demo(out, realizations=6), out)
    assert runs_in(out)[CELL].data.params["realizations"] == "6"


def test_a_server_that_is_down_gets_what_it_missed_later(out, demo, runs_in, tmp_path, monkeypatch):
    team = tmp_path / "team"
    team.mkdir()
    database.create_if_missing(team / "mlflow.db")
    study, local = StoredStudy(out / "demo"), contents(out)
    with socket.socket() as reserved:  # bound but not listening, so that it refuses
        reserved.bind(("127.0.0.1", 0))
        port = reserved.getsockname()[1]
        monkeypatch.setenv("MLFLOW_TRACKING_URI", f"http://me:secret@127.0.0.1:{port}")
        assert not is_logged(out, "demo")
        with pytest.raises(TrackingError, match=f"server at http://127.0.0.1:{port} does not answer") as down:
            log_study(study, out)
        assert "secret" not in str(down.value)
        assert not is_logged(out, "demo")

    with serving(team, port) as server:
        monkeypatch.setenv("MLFLOW_TRACKING_URI", server.address)
        log_study(study, out)
        assert is_logged(out, "demo")
        assert contents(team) == local
        assert "0 runs written" in log_study(study, out)
        files = runs_in(server.address)["Report, tables and figures"].info.run_id
        address = f"{server.address}/get-artifact?run_uuid={files}&path=tables/main.md"
        assert b"table of the demo" in build_opener(ProxyHandler({})).open(address).read()

        monkeypatch.setenv("LOGNAME", "a colleague")
        assert "5 runs written, 0 unchanged, 0 retired" in log_study(demo(out, rules=["gcv"]), out)
    assert contents(out) == local
