from dataclasses import replace

import numpy as np
import pytest

import regbench
from regbench.sweep.local import run_study


def test_the_examples_pass_their_checks(cli, repository):
    result = cli("check", repository / "examples")
    assert result.exit_code == 0, result.output


@pytest.mark.parametrize("name", ["pylops_operator", "simpeg_simulation", "forward_only"])
def test_an_example_study_halves_the_error_of_its_start(repository, tmp_path, name):
    runs = run_study(repository / f"examples/{name}.yaml", tmp_path).runs
    assert "error" not in set(runs["status"])
    assert (runs["model_error"] / runs["start_error"]).median() < 0.5


def test_finite_differences_count_as_forward_runs(repository):
    regbench.use_folder(repository / "examples")
    plain, calls = regbench.make_problem("rms_velocity"), []
    problem = replace(
        plain, forward_map=lambda model: calls.append(1) or plain.forward(model), true_model=None
    )
    data = plain.clean_data() + np.random.default_rng(0).normal(scale=10, size=problem.n_data)
    calls.clear()
    result = regbench.solve(problem, data, "gauss_newton", "discrepancy", sigma=10)
    assert result.forward_count == len(calls) > result.iterations * problem.n_model
    assert result.misfit == pytest.approx(10 * len(data) ** 0.5, rel=0.05)
