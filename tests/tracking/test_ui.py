"""`regbench ui`, on results that have moved since they were logged."""

import os
import re
import select
import shutil
import socket
import subprocess
import sys
from urllib.request import ProxyHandler, build_opener

import pandas as pd
import psutil
import pytest

from regbench.tracking import log_study

FILES = "Report, tables and figures"
STUDY = "étude 5%"


@pytest.fixture(scope="module")
def docker(tmp_path_factory):
    """A stand-in for a Docker engine, and the environment that points at it."""
    folder = tmp_path_factory.mktemp("bin")
    (folder / "docker").touch(mode=0o755)
    with socket.create_server(("127.0.0.1", 0)) as engine:
        host = f"tcp://127.0.0.1:{engine.getsockname()[1]}"
        yield engine, os.environ | {"PATH": str(folder), "DOCKER_HOST": host}


@pytest.fixture(scope="module")
def served(first_results, demo, docker, tmp_path_factory):
    """The moved folder, the link to each study, and the server's processes."""
    out = shutil.copytree(first_results, tmp_path_factory.mktemp("ui") / "déplacé ici")
    log_study(demo(out, STUDY, rules=["gcv"]), out)
    out = out.rename(out.with_name("déplacé encore"))
    command = [sys.executable, "-m", "regbench", "ui", "--out", out, "--port", "0"]
    with subprocess.Popen(command, env=docker[1], stdout=subprocess.PIPE, text=True) as process:
        try:
            links = {}
            while found := re.fullmatch(r"(.+): (http://\S+)\n", process.stdout.readline()):
                links[found[1]] = found[2]
            servers = psutil.Process(process.pid).children(recursive=True)
            yield out, links, servers
        finally:
            process.terminate()
    assert process.returncode == 0
    assert not psutil.wait_procs(servers, timeout=60)[1], "the server outlived the command"


def test_it_listens_on_loopback_alone(served):
    _, links, servers = served
    sockets = [one for server in servers for one in server.net_connections()]
    assert set(links) == {"demo", STUDY}
    assert {one.laddr.ip for one in sockets if one.status == "LISTEN"} == {"127.0.0.1"}


def test_it_leaves_docker_alone(served, docker):
    assert select.select([docker[0]], [], [], 0)[0] == []


def test_a_study_logs_while_the_ui_is_open_and_artifacts_are_served(served, demo, runs_in):
    out, links, _ = served
    address = links[STUDY].partition("/#")[0]
    assert len(runs_in(address, STUDY)) == 4 + 1
    study = demo(out, STUDY)
    log_study(study, out)
    runs = runs_in(address, STUDY)
    assert len(runs) == 8 + 1
    record = f"{address}/get-artifact?run_uuid={runs[FILES].info.run_id}&path=record.json"
    assert build_opener(ProxyHandler({})).open(record).read() == (study.folder / "record.json").read_bytes()


def test_in_a_browser_runs_filter_and_sort_and_the_report_opens(served, browser, tmp_path):
    from playwright.sync_api import expect

    out, links, _ = served
    address, outside = links["demo"].partition("/#")[0], []
    page = browser.new_page(viewport={"width": 2200, "height": 800})
    page.set_default_timeout(120_000)
    expect.set_options(timeout=120_000)
    page.route(
        re.compile(f"^(?!{re.escape(address)}/)"), lambda to: outside.append(to.request.url) or to.abort()
    )
    page.route("**/assistant/**", lambda to: to.abort())  # MLflow's chat panel is no part of this test

    page.goto(links["demo"])
    expect(page.get_by_text("9 matching runs")).to_be_visible()
    page.get_by_test_id("search-box").fill("params.problem = 'shaw'")
    page.get_by_test_id("search-box").press("Enter")
    expect(page.get_by_text("4 matching runs")).to_be_visible()

    shaw = pd.read_parquet(out / "demo/runs.parquet").query("problem == 'shaw'")
    medians = shaw.groupby(["method", "level"], observed=True)["model_error"].median()
    page.get_by_test_id("sort-header-model_error_median").click()
    for row, (method, level) in enumerate(medians.sort_values(ascending=False).index):
        name = page.locator(f"[row-index='{row}'] [col-id='attributes.`Run Name`']")
        expect(name).to_contain_text(f"{method} · shaw · white {level} ")
    page.screenshot(path=tmp_path / "sorted.png")

    page.get_by_test_id("search-box").fill("")
    page.get_by_test_id("search-box").press("Enter")
    page.get_by_text(FILES).click()
    page.get_by_role("tab", name="Artifacts").click()
    page.get_by_text("report.html").first.click()
    expect(page.frame_locator("iframe").get_by_text("The report of the demo")).to_be_visible()
    page.screenshot(path=tmp_path / "artifact.png")
    assert outside == []


def test_a_busy_port_is_named(cli, out):
    with socket.create_server(("127.0.0.1", 0)) as busy:
        port = busy.getsockname()[1]
        result = cli("ui", "--out", out, "--port", port)
    assert result.exit_code == 2
    assert f"port {port} is in use" in result.output


def test_a_missing_or_damaged_store_is_named_and_none_is_made(cli, out, tmp_path):
    missing = cli("ui")
    assert missing.exit_code == 2
    assert "results/mlflow.db: there is no MLflow store here" in missing.output
    assert not (tmp_path / "results").exists()
    assert "one folder up" in cli("ui", "--out", out / "demo").output
    (out / "mlflow.db").write_text("something else")
    assert "is damaged" in cli("ui", "--out", out).output
