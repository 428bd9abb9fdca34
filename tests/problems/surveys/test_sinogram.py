import numpy as np
import pytest

import regbench
from regbench import InputError
from regbench.problems._operators import coordinates


def chords(span):
    """Views x bins, through a disc of radius 6 at x = 5, y = −3."""
    angles, offsets = np.radians(np.arange(40) * span / 40)[:, None], np.arange(32) - 15.5
    return 2 * np.sqrt(np.clip(36 - (offsets - 5 * np.cos(angles) + 3 * np.sin(angles)) ** 2, 0, None))


def inside_and_outside(survey):
    problem = survey.datasets[0].problem
    model = regbench.solve(problem, problem.data, "cgls", "discrepancy", sigma=problem.sigma).model
    distances = np.linalg.norm(coordinates(problem.grid) - [-3, 5], axis=1)
    return model[distances < 4].mean(), np.abs(model[distances > 8]).mean()


@pytest.mark.parametrize("span", [180, 360])
@pytest.mark.parametrize("transposed", [False, True])
def test_an_emitting_disc_comes_back_from_any_layout(tmp_path, survey, span, transposed):
    counts = np.random.default_rng(0).poisson(20 * chords(span))
    np.save(tmp_path / "a.npy", counts.T if transposed else counts)
    found = survey("sinogram", tmp_path / "a.npy")
    np.testing.assert_allclose(inside_and_outside(found), [20, 0], atol=2)
    dataset = found.datasets[0]
    places = dataset.rows - 1, np.array(dataset.components, dtype=int) - 1
    np.testing.assert_array_equal(np.load(tmp_path / "a.npy")[places], dataset.observed)


@pytest.mark.parametrize("exposure", [1, 0.25])
def test_attenuation_comes_back_whatever_the_blanks_exposure(tmp_path, survey, exposure):
    blank = np.linspace(3000, 5000, 32)
    counts = np.random.default_rng(0).poisson(exposure * blank * np.exp(-0.1 * chords(180))).astype(float)
    counts[3, 4] = np.nan
    np.save(tmp_path / "a.npy", counts)
    np.save(tmp_path / "blank.npy", blank)
    found = survey("sinogram", tmp_path / "a.npy", blank=tmp_path / "blank.npy")
    np.testing.assert_allclose(inside_and_outside(found), [0.1, 0], atol=0.01)
    assert "dropped 1 of 1280" in found.notes[-1]


def test_doubt_is_named(tmp_path, survey):
    np.save(tmp_path / "flat.npy", np.full((40, 32), 1000))
    np.save(tmp_path / "scan.npy", np.round(1000 * np.exp(-0.1 * chords(180))))
    with pytest.raises(InputError, match="--views"):
        survey("sinogram", tmp_path / "flat.npy")
    with pytest.raises(InputError, match="swapped"):
        survey("sinogram", tmp_path / "flat.npy", blank=tmp_path / "scan.npy")
    assert "--blank" in survey("sinogram", tmp_path / "scan.npy").notes[0]


def test_the_thorax_has_two_lungs(survey, shared_data):
    files = shared_data / "field/phan_trans.mat", shared_data / "field/phan_blank.mat"
    problem = survey("sinogram", files[0], blank=files[1], pixels=40).datasets[0].problem
    model = regbench.solve(problem, problem.data, "cgls", "discrepancy", sigma=problem.sigma).model
    cells = coordinates(problem.grid)
    air, left, middle, right = (
        model[np.linalg.norm(cells - [0, x], axis=1) < 6].mean() for x in (-70, -24, 5, 34)
    )
    assert abs(air) < 0.1 * middle < min(left, right) <= max(left, right) < 0.6 * middle
