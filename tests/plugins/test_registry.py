"""Finding plug-ins: built in, in a study's folder, and behind an installed package's entry points."""

import subprocess
import sys

import numpy as np
import pytest

import regbench
from regbench import InputError
from regbench.plugins import outside, registry

RULE = """
from regbench import Rule

class Mine(Rule):
    beta: float = 0.5

    def choose(self, family, known):
        return family.choose(self.beta)
"""


def test_every_export_resolves_and_importing_regbench_loads_no_numerics():
    assert all(getattr(regbench, name) for name in regbench.__all__)
    code = "import sys, regbench.tracking; print(*{'numpy', 'pydantic', 'mlflow'} & set(sys.modules), end='')"
    assert subprocess.check_output([sys.executable, "-c", code]) == b""


def test_a_rule_in_the_folder_solves_like_the_closed_form(write, tmp_path):
    write("methods/mine.py", RULE)
    regbench.use_folder(tmp_path)
    result = regbench.solve(np.diag([1.0, 2.0]), [1.0, 1.0], rule={"name": "mine", "beta": 2})
    np.testing.assert_allclose(result.model, [1 / 3, 2 / 6])


def test_a_spec_makes_the_same_plugin_again():
    solver = registry.create(
        "solver", {"name": "gauss_newton", "inner": {"name": "cgls", "max_iterations": 7}}
    )
    assert registry.create("solver", solver.spec()) == solver
    assert "cgls" in [part.name for part in solver.parts()]


@pytest.mark.parametrize(
    "spec, message",
    [
        ("tikonov", "did you mean 'tikhonov'"),
        ({"name": "cgls", "reorthogonalise": False}, "did you mean 'reorthogonalize'"),
        ({"name": "cgls", "max_iterations": -1}, "option 'max_iterations'.*greater than 0, not -1"),
        ({"max_iterations": 3}, "needs a `name`"),
        (3, "a name, or a mapping"),
    ],
)
def test_a_bad_spec_is_explained(spec, message):
    with pytest.raises(InputError, match=message):
        registry.create("solver", spec)


@pytest.mark.parametrize(
    "name, text, message",
    [
        ("bad", "x = 1\ndef f(:\n", "bad.py, line 2: SyntaxError"),
        ("bad", "x = 1\nimport no_such_module\n", "bad.py, line 2: ModuleNotFoundError"),
        ("bad", "raise SystemExit(3)", "bad.py, line 1: SystemExit"),
        ("bad", "x = 1", "no plug-in here"),
        ("bad", RULE.replace("choose(self", "chose(self"), "line 3: Mine must define `choose`"),
        ("bad", RULE + "\nclass Other(Mine): ...", "Other is a second plug-in"),
        ("gcv", RULE, "'gcv' is the name of a built-in rule"),
    ],
)
def test_a_broken_file_is_named_and_stops_no_other(write, tmp_path, name, text, message):
    write(f"methods/{name}.py", text)
    write("methods/mine.py", RULE)
    registry.use_folder(tmp_path)
    with pytest.raises(InputError, match=message):
        registry.create("rule", name)
    plugins, faults = registry.survey()
    assert ([registry.name_of(plugin) for plugin in plugins], len(faults)) == (["mine"], 1)


def test_helpers_count_as_a_plugins_source(write, tmp_path):
    used = [
        write("methods/mine.py", "from ._near import ONE\nimport tools\n" + RULE),
        write("methods/_near.py", "ONE = 1"),
        write("tools.py", "import deeper"),
        write("deeper.py", ""),
    ]
    write("methods/_unused.py", "")
    registry.use_folder(tmp_path)
    assert registry.own_sources(registry.create("rule", "mine")) == sorted(used)


def test_one_studys_plugins_do_not_reach_the_next(write, tmp_path):
    for folder, beta in (("a", "0.5"), ("b", "7.0")):
        write(f"{folder}/methods/mine.py", RULE.replace("0.5", beta))
    for folder, beta in (("a", 0.5), ("b", 7.0)):
        registry.use_folder(tmp_path / folder)
        assert registry.create("rule", "mine").beta == beta
    registry.use_folder(None)
    assert "mine" not in registry.names("rule")


def test_an_installed_package_offers_plugins_by_entry_point(write, tmp_path, monkeypatch, cli, request):
    write("site/lab_rules/__init__.py", "")
    write("site/lab_rules/lab_rule.py", RULE)
    write("site/lab_rules-1.0.dist-info/METADATA", "Metadata-Version: 2.1\nName: lab-rules\nVersion: 1.0\n")
    points = "[regbench.plugins]\nlab_rule = lab_rules.lab_rule\ngone = lab_rules.gone\n"
    write("site/lab_rules-1.0.dist-info/entry_points.txt", points)
    monkeypatch.syspath_prepend(tmp_path / "site")
    outside.installed_sources.cache_clear()
    request.addfinalizer(outside.installed_sources.cache_clear)

    assert regbench.solve([[1.0]], [3.0], rule="lab_rule").model == pytest.approx([2.0])
    listing = cli("list", "rules").output
    assert "lab_rule" in listing
    assert "Not loaded: entry point `gone = lab_rules.gone`: ModuleNotFoundError" in listing
