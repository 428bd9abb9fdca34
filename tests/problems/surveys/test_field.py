import hashlib
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest

import regbench
from regbench import InputError
from regbench.problems.surveys.field_data import DATASETS, Source, fetch

CONTENT = b"1 2 3\n"
SOURCE = Source("owner/repo", "abc123", "data/picks.eas", hashlib.sha256(CONTENT).hexdigest())


@pytest.fixture
def served(tmp_path, monkeypatch):
    """The file as a server on loopback has it, with an empty cache."""
    file = tmp_path / "site/owner/repo/abc123/data/picks.eas"
    file.parent.mkdir(parents=True)
    server = ThreadingHTTPServer(
        ("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=tmp_path / "site")
    )
    threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
    monkeypatch.setenv("REGBENCH_FIELD_MIRROR", f"http://127.0.0.1:{server.server_port}")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.delenv("REGBENCH_FIELD_DATA", raising=False)
    monkeypatch.setattr("pooch.os_cache", lambda name: tmp_path / "cache")
    yield file
    server.shutdown()
    server.server_close()


def test_a_file_is_fetched_by_commit_and_only_once(served):
    served.write_bytes(CONTENT)
    assert fetch(SOURCE).read_bytes() == CONTENT
    served.unlink()
    assert fetch(SOURCE).read_bytes() == CONTENT


def test_a_missing_or_changed_file_is_refused(served):
    with pytest.raises(InputError, match=r"cannot fetch.*REGBENCH_FIELD_DATA"):
        fetch(SOURCE)
    served.write_bytes(b"4 5 6\n")
    with pytest.raises(InputError, match="not the published file"):
        fetch(SOURCE)


def test_a_folder_is_checked_and_replaces_the_host(served, tmp_path, monkeypatch):
    served.write_bytes(CONTENT)
    monkeypatch.setenv("REGBENCH_FIELD_DATA", str(tmp_path))
    with pytest.raises(InputError, match="no such file"):
        fetch(SOURCE)
    (tmp_path / "picks.eas").write_bytes(b"4 5 6\n")
    with pytest.raises(InputError, match="not the published file"):
        fetch(SOURCE)


def test_the_hashes_are_those_of_the_public_files(shared_data, monkeypatch):
    monkeypatch.setenv("REGBENCH_FIELD_DATA", str(shared_data / "field"))
    assert len({fetch(source) for _, sources in DATASETS.values() for source in sources.values()}) == 5
    assert regbench.make_problem("field_data", dataset="coompana").n_data == 170
