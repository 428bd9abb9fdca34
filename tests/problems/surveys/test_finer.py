"""`refine` on problems that are made from a file."""

import numpy as np
import pytest

import regbench
from regbench.contracts.draws import DataSource


@pytest.fixture
def files(write, picks, tmp_path):
    along = np.linspace(0, 1000, 12)
    np.save(tmp_path / "scan.npy", np.tile(100 * np.hanning(24), (12, 1)))
    np.save(tmp_path / "A.npy", np.tri(8))
    sounding = np.column_stack([np.logspace(-2, 2, 12), 100 + along / 10, np.full(12, 45)])
    coils = ",".join(f"{pair}{spacing}f10000h0" for pair in ("HCP", "VCP") for spacing in (1, 2, 4))
    return {
        "crosshole": write("picks.csv", "sx,sz,rx,rz,t,err", rows=picks),
        "gravity": write("line.csv", "x,z,anomaly", rows=np.column_stack([along, 0 * along, np.hanning(12)])),
        "mt": write("site.csv", "frequency,rho,phase", rows=sounding),
        "emi": write("soil.csv", coils, rows=[[30, 32, 35, 28, 30, 33]]),
        "sinogram": tmp_path / "scan.npy",
        "matrix": tmp_path / "A.npy",
    }


@pytest.mark.parametrize("kind", ["crosshole", "gravity", "mt", "emi", "sinogram"])
def test_a_model_that_is_uniform_in_each_cell_has_the_same_data_on_finer_ones(files, kind):
    factory = regbench.create("problem", {"name": kind, "file": files[kind]})
    problem, finer = factory.make(), factory.build_finer(2)
    model = DataSource(problem, regbench.create("truth", "rough"), finer).realize(0, kind, 0)[0]
    repeated = np.kron(model.reshape(problem.grid.shape), np.ones([2] * len(problem.grid.shape)))
    np.testing.assert_allclose(finer.forward(repeated.ravel()), problem.forward(model), rtol=1e-6, atol=1e-9)


def test_a_bare_matrix_has_no_finer_cells(files):
    assert regbench.create("problem", {"name": "matrix", "file": files["matrix"]}).build_finer(2) is None
