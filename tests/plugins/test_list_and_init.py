import re

import numpy as np
import pytest

import regbench
from regbench.plugins import catalogue, registry
from regbench.sweep.local import run_study


def test_list_shows_every_plugin_with_its_options_and_help(cli):
    listing = " ".join(cli("list").output.split())
    for kind in registry.PACKAGES:
        for name in registry.names(kind):
            plugin = registry.find(kind, name)
            assert plugin.__doc__, f"{name} has no description"
            assert f"{name} {plugin.__doc__.split()[0]}" in listing
            for option, field in plugin.model_fields.items():
                assert field.description, f"option {option} of {name} has no help"
                assert re.search(rf"{option}\b[^#]*# {re.escape(field.description.split()[0])}", listing)
    assert "reorthogonalize: true" in listing
    assert "[svd | gram]" in listing
    assert "quick A short tour" in listing


def test_list_says_which_pairs_work_as_solve_finds_them(cli):
    listing = " ".join(cli("list", "pairs").output.split())
    assert re.search(r"cgls works with [^:]*\bgcv\b.*?not with [^:]*robust_gcv[^:]*: needs filter", listing)
    A, truth = np.diag([3.0, 2, 1, 0.1]), np.ones(4)
    for rule, reason in dict(catalogue.pairs())["cgls"].items():
        spec = {"name": rule.split()[0], **catalogue.FIXED_FORMS.get(rule, {})}
        if reason is None:
            assert regbench.solve(A, A @ truth, "cgls", spec, sigma=0.1, true_model=truth).model is not None
        else:
            with pytest.raises(ValueError, match=re.escape(reason)):
                regbench.solve(A, A @ truth, "cgls", spec, sigma=0.1, true_model=truth)


def test_list_suggests_the_nearest_name(cli):
    result = cli("list", "rule")
    assert (result.exit_code, "did you mean 'rules'" in result.output) == (2, True)


def test_a_new_study_passes_its_checks_and_an_edit_reruns_just_its_jobs(cli, tmp_path):
    folder = tmp_path / "mon étude"
    assert cli("init", folder).exit_code == 0
    assert cli("check", folder).exit_code == 0

    def solved_after_editing(name):
        with (folder / name).open("a") as file:
            file.write("\nEDITED = True\n" if name.endswith(".py") else "# edited\n")
        before = set((folder / "results/study/shards").glob("*"))
        study = run_study(folder / "study.yaml", folder / "results")
        assert set(study.runs["status"]) <= {"ok", "max_iterations"}
        assert study.runs["model_error"].median() < 0.25
        new = set((folder / "results/study/shards").glob("*")) - before
        return sorted(name for name in ("tikhonov", "steepest_descent") if any(name in f.name for f in new))

    assert solved_after_editing("study.yaml") == ["steepest_descent", "tikhonov"]
    assert solved_after_editing("study.yaml") == []
    assert solved_after_editing("methods/steepest_descent.py") == ["steepest_descent"]
    assert solved_after_editing("problems/blur.py") == ["steepest_descent", "tikhonov"]


@pytest.mark.parametrize("mine", ["new/study.yaml", "new/problems/blur.py", "new/problems", "new"])
def test_init_overwrites_nothing_and_then_writes_nothing(cli, write, tmp_path, mine):
    file = write(mine, "mine")
    result = cli("init", "new")
    assert (result.exit_code, mine in result.output) == (2, True)
    assert [(one, one.read_text()) for one in tmp_path.rglob("*") if one.is_file()] == [(file, "mine")]
