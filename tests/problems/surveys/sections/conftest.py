import numpy as np
import pytest


@pytest.fixture(autouse=True)
def pg(library):
    return library("pygimli")


@pytest.fixture
def unified(tmp_path):
    """Writes pyGIMLi's unified format from sensors and rows, each under its names."""

    def written(sensors, names, rows, axes="x z", tail="", name="line.dat"):
        blocks = [
            f"{len(block)}\n# {header}\n"
            + "".join("\t".join(f"{v:.10g}" for v in row) + "\n" for row in block)
            for header, block in ((axes, np.asarray(sensors, float)), (names, np.asarray(rows, float)))
        ]
        (tmp_path / name).write_text("".join(blocks) + tail, encoding="utf-8")
        return tmp_path / name

    return written


@pytest.fixture
def line():
    """Eight electrodes 2 m apart, with their Wenner and dipole-dipole readings, counted from 1."""
    wenner = [(i, i + 3 * a, i + a, i + 2 * a) for a in (1, 2) for i in range(1, 9 - 3 * a)]
    dipoles = [(i + 1, i, i + 1 + n, i + 2 + n) for n in (1, 2, 3) for i in range(1, 7 - n)]
    return np.column_stack([2.0 * np.arange(8), np.zeros(8)]), np.array([*wenner, *dipoles])


@pytest.fixture
def checked(cli, tmp_path):
    """What `regbench check` says of a problem's Jacobian."""

    def run(problem):
        study = f"experiments: {{a: {{problems: [{problem}], solvers: [gauss_newton], rules: [gcv]}}}}"
        (tmp_path / "study.yaml").write_text(study)
        result = cli("check", "study.yaml")
        assert result.exit_code == 0, result.output
        return float(result.output.split("meets central differences to ")[1].split()[0])

    return run
