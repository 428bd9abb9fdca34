"""What the README says is what the product does, and what the tables under results/ hold."""

import re

import numpy as np


def test_the_five_lines_run_on_a_saved_matrix(repository, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    matrix, truth = np.tri(30), np.sin(np.linspace(0, 3, 30))
    np.save("A.npy", matrix)
    np.save("b.npy", np.random.default_rng(0).normal(matrix @ truth, 0.05))
    readme, variables = (repository / "README.md").read_text(encoding="utf-8"), {}
    exec(re.search(r"```py\n(.*?)```", readme, re.DOTALL)[1], variables)
    assert capsys.readouterr().out.startswith("Use ")
    assert (tmp_path / "model.png").is_file()
    assert np.linalg.norm(variables["found"].model - truth) < 0.1 * np.linalg.norm(truth)
