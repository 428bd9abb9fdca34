"""No stored answer outlives the code that gave it."""

import shutil
import sys
from pathlib import Path

import pytest

import regbench.problems
from regbench.plugins import registry
from regbench.plugins.fingerprint import Fingerprints


@pytest.fixture
def rule_with(home):
    """Makes the study's rule take its β from an expression."""

    def rewrite(preamble, beta):
        home.edit("methods/steady.py", "class Steady", f"{preamble}\n\nclass Steady")
        home.edit("methods/steady.py", "0.5", beta)
        home.study({"main": home.experiment(solvers=["tikhonov"], rules=["steady"], realizations=1)})

    yield rewrite
    for name in [name for name in sys.modules if name.startswith("toolbox")]:
        del sys.modules[name]


@pytest.mark.parametrize(
    ("helper", "preamble", "on_path"),
    [
        ("toolboxes/settings.py", "from toolboxes.settings import BETA", None),
        ("toolbox.py", "from toolbox import BETA", "."),
        ("../far/toolbox.py", "from toolbox import BETA", "../far"),
        ("toolbox.py", "import importlib; BETA = importlib.import_module('toolbox').BETA", None),
        ("tools/beta.py", "import runpy; BETA = runpy.run_path('tools/beta.py')['BETA']", None),
    ],
)
def test_an_edited_helper_is_used_at_once(home, rule_with, monkeypatch, helper, preamble, on_path):
    rule_with(preamble, "BETA")
    if on_path:
        monkeypatch.syspath_prepend((home.path / on_path).resolve())
    for beta in (0.125, 0.375):
        home.write(helper, f"BETA = {beta}\n")
        assert set(home.solve().runs.beta) == {beta}


def test_an_installed_helper_that_is_still_in_memory_leaves_no_trusted_answer(home, rule_with, monkeypatch):
    rule_with("from toolbox2 import BETA", "BETA")
    home.write("site-packages/toolbox2.py", "BETA = 0.125\n")
    monkeypatch.syspath_prepend(home.path / "site-packages")
    for _ in range(2):
        with pytest.warns(UserWarning, match=r"toolbox2\.py has changed .* restart Python"):
            home.solve()
        home.write("site-packages/toolbox2.py", "BETA = 0.25\n")
    del sys.modules["toolbox2"]
    monkeypatch.setattr("regbench.plugins.outside.IMPORTED_AT", float("inf"))  # as in a new process
    assert set(home.solve().runs.beta) == {0.25}
    home.solve()
    assert home.solved == []
    home.write("site-packages/toolbox2.py", "BETA = 0.5\n")
    home.solve()
    assert home.solved == ["main: blur, tikhonov"]


def test_a_users_cached_kernel_follows_its_helper(home, rule_with):
    kernel = (
        "import numba\nfrom toolbox import BETA\n\n@numba.njit(cache=True)\ndef beta():\n    return BETA\n"
    )
    rule_with(kernel, "beta()")
    for beta in (0.125, 0.375):
        home.write("toolbox.py", f"BETA = {beta}\n")
        assert set(home.solve().runs.beta) == {beta}


def test_our_kernels_follow_their_helpers_and_need_no_cache_folder(tmp_path, write, succeed):
    shutil.copy(
        Path(regbench.problems.__file__).with_name("_compiled.py"), write("own/__init__.py", "").parent
    )
    write("own/kernel.py", "from ._compiled import compiled\nfrom .scale import S\nf = compiled(lambda: S)\n")
    command = sys.executable, "-B", "-c", "from own.kernel import f; print(f())"
    for scale in (2, 3):
        write("own/scale.py", f"S = {scale}\n")
        assert succeed(*command, cwd=tmp_path, NUMBA_CACHE_DIR="") == f"{scale}\n"
    shutil.rmtree(tmp_path / "own/__pycache__")
    blocked = str(write("own/__pycache__", "a file, so that even root can write nothing here"))
    assert succeed(*command, cwd=tmp_path, NUMBA_CACHE_DIR="", HOME=blocked, XDG_CACHE_HOME=blocked) == "3\n"


def test_a_fingerprint_follows_a_released_import_path(home, rule_with):
    rule_with("import regbench.methods.linear._householder", "0.5")
    registry.use_folder(home.path)
    files = Fingerprints().of_plugins([registry.create("rule", "steady")])
    assert any(file.endswith("blocks/householder.py") for file in files)


def test_a_rule_that_exits_gives_rows_that_name_the_cause(home, rule_with):
    rule_with("import sys", "sys.exit('no calibration table')")
    runs = home.solve().runs
    assert set(runs.status) == {"error"}
    assert runs.message.str.contains("no calibration table").all()
