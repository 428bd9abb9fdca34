"""A program written against the released import paths keeps working."""

import ast
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

import regbench
from regbench.plugins import registry
from regbench.plugins.fingerprint import Fingerprints

RELEASED = [line.split() for line in Path(__file__).with_name("released_names.txt").read_text().splitlines()]
BUILT_IN = [(kind, name) for kind in registry.PACKAGES for name in registry.built_in_names(kind)]
OLD_RULE = """
    from regbench import search
    from regbench.arrays import Array
    from regbench.family import Feature
    from regbench.methods.rules.gcv import Gcv
    from regbench.problems._rays import __name__ as rays
    from regbench.rule import Rule
    from regbench.solver import LinearSolver, NonlinearSolver


    class Old(Rule):
        needs = frozenset({Feature.FREEDOM})

        def choose(self, family, known):
            return search.minimum(family, lambda members: members.misfit**2 / members.residual_freedom**2)
"""


@pytest.mark.parametrize("line", RELEASED, ids=lambda line: line[0])
def test_a_released_path_holds_its_names(line):
    module = import_module(line[0])
    assert [name for name in line[1:] if not hasattr(module, name)] == []


def test_an_old_path_is_the_same_module_in_a_fresh_process():
    program = (
        "import regbench.problems.shaw as old, regbench.problems.classic.shaw as new, regbench.checks.finding\n"
        "from regbench import registry, plugins\n"
        "assert old is new and registry is plugins.registry and new.__name__ == new.__spec__.name"
    )
    subprocess.run([sys.executable, "-c", program], check=True)


def test_a_plugin_with_old_paths_runs_and_is_fingerprinted_by_todays_files(write, tmp_path):
    write("methods/old.py", OLD_RULE)
    regbench.use_folder(tmp_path)
    problem = regbench.make_problem("shaw", size=32)
    data = problem.clean_data() + 1e-2 * (-1.0) ** (problem.data_positions.ravel() * 97).astype(int)
    old, new = (regbench.solve(problem, data, rule=rule) for rule in ("old", "gcv"))
    assert old.beta == pytest.approx(new.beta)
    files = Fingerprints().of_plugins([regbench.create("rule", "old")])
    assert {"_rays.py", "inversion.py", "family.py"} <= {Path(file).name for file in files}


@pytest.mark.parametrize(("kind", "name"), BUILT_IN)
def test_a_built_in_can_be_copied_out_as_a_start(kind, name, write, tmp_path):
    text = registry.source_file(registry.find(kind, name)).read_text(encoding="utf-8")
    imported = [node.module for node in ast.walk(ast.parse(text)) if isinstance(node, ast.ImportFrom)]
    parts = {module.split(".")[1] for module in imported if module.startswith("regbench.")}
    assert parts <= {"contracts", "linalg", "errors", "search", "methods", "problems"}
    write("methods/mine.py", text)
    regbench.use_folder(tmp_path)
    assert registry.find(kind, "mine").model_fields.keys() == registry.find(kind, name).model_fields.keys()


def test_no_folder_of_source_is_crowded(repository):
    for top in ("regbench", "methods", "problems", "analysis"):
        for folder in {file.parent for file in (repository / top).rglob("*.py")}:
            assert len([file for file in folder.glob("*.py") if file.stem != "__init__"]) <= 16, folder
