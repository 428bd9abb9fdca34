"""First arrivals along a profile and between holes, against closed forms."""

import numpy as np
import pytest

from regbench import InputError

X = 2.0 * np.arange(16)
PAIRS = np.array([(shot, geophone) for shot in (0, 7, 15) for geophone in range(16) if shot != geophone])
OFFSETS = np.abs(np.diff(X[PAIRS])).ravel()
# 500 m/s over 1500 m/s, from a depth of 3 m: the direct wave, or the head wave.
TIMES = np.minimum(OFFSETS / 500, OFFSETS / 1500 + 2 * 3 * np.sqrt(1 / 500**2 - 1 / 1500**2))


@pytest.fixture
def spread(unified):
    return unified(np.c_[X, 0 * X], "s g t", np.c_[PAIRS + 1, TIMES], "x y", name="line.sgt")


def test_two_layers_give_the_direct_wave_and_the_head_wave(flagged, spread):
    survey = flagged("refraction", spread, "--interface 3")
    model = np.log(np.where(survey.cells["depth"] < 3, 500, 1500))
    np.testing.assert_allclose(survey.datasets[0].problem.forward(model), TIMES, rtol=0.02)
    for ray, ends, offset in zip(survey.paths(model), X[PAIRS], OFFSETS, strict=True):
        assert sorted(ray[[0, -1], 0]) == pytest.approx(sorted(ends))
        assert ray[:, 1].min() == pytest.approx(0 if offset < 8.5 else -3, abs=1e-6)


def test_the_start_is_the_gradient_that_made_the_times(unified, flagged):
    times = 2 / 80 * np.arcsinh(80 * OFFSETS / (2 * 400))
    survey = flagged("refraction", unified(np.c_[X, 0 * X], "s g t", np.c_[PAIRS + 1, times], "x y"))
    problem = survey.datasets[0].problem
    np.testing.assert_allclose(survey.to_value(problem.start), 400 + 80 * survey.cells["depth"], rtol=1e-3)


def test_the_jacobians_pass_the_check(checked, spread, write, picks):
    assert checked(f"{{name: refraction, file: {spread.name}}}") <= 0.01
    write("holes.csv", "sx,sz,rx,rz,t,err", rows=picks)
    assert checked("{name: crosshole, file: holes.csv, rays: bent}") <= 0.05


def test_formats_and_flags(write, unified, flagged):
    heights, coarse = 50 + X / 10, "--cell 9"
    ends = np.c_[X, heights][PAIRS].reshape(-1, 4)
    sgt = unified(
        np.c_[X, heights], "g s t err valid", np.c_[PAIRS[:, ::-1] + 1, TIMES, TIMES / 50, 1 + 0 * TIMES]
    )
    table = write("a.csv", "sx,sz,rx,rz,t", rows=np.c_[ends * [1, -1, 1, -1], 1e3 * TIMES])
    first = flagged("refraction", sgt, coarse)
    second = flagged(
        "refraction", table, f"{coarse} --vertical depth --time-unit ms --sigma 0.5 --vertical-weight 1"
    )
    for survey, unit, scale, sigma in ((first, "m/s", 1, TIMES / 50), (second, "m/ms", 1e3, 0.5)):
        np.testing.assert_allclose(survey.stations, np.c_[X, heights])
        np.testing.assert_allclose(survey.datasets[0].problem.data_positions, X[PAIRS])
        np.testing.assert_allclose(survey.datasets[0].observed, scale * TIMES)
        np.testing.assert_allclose(survey.datasets[0].sigma, sigma)
        assert survey.quantity.unit == unit
    least = [abs(survey.datasets[0].problem.weighting.data).min() for survey in (first, second)]
    assert least == pytest.approx([0.25, 1], abs=0.01)


def test_bent_rays_take_the_fast_layer(write, flagged):
    """0.1 m/ns over 0.2 m/ns from 5 m down. Just above that, the head wave comes first."""
    depths = np.array([0, 1, 2, 3, 4, 4.5, 7, 10.0])
    direct, head = np.full(8, 10 / 0.1), 10 / 0.2 + 2 * (5 - depths) * np.sqrt(1 / 0.1**2 - 1 / 0.2**2)
    times = np.where(depths > 5, 10 / 0.2, np.minimum(direct, head))
    file = write("a.csv", "sx,sz,rx,rz,t", rows=np.c_[0 * depths, depths, 0 * depths + 10, depths, times])
    problem = flagged("crosshole", file, "--rays bent --cell 0.5").datasets[0].problem
    model = np.log(np.where(problem.grid.centres[:, 0] < 5, 0.1, 0.2))
    np.testing.assert_allclose(problem.forward(model), times, rtol=0.02)


def test_refusals(write, flagged, picks):
    with pytest.raises(InputError, match="`crosshole --rays bent` is for sensors in holes"):
        flagged("refraction", write("a.csv", "sx,sz,rx,rz,t,err", rows=picks))
    x = np.arange(1.0, 402)
    with pytest.raises(InputError, match="402 sensors are over the limit of 400"):
        flagged("refraction", write("a.csv", "sx,sz,rx,rz,t", rows=np.c_[0 * x, 0 * x, x, 0 * x, x / 500]))
    with pytest.raises(InputError, match="over the limit of 300,000 for bent rays"):
        flagged("crosshole", write("a.csv", "sx,sz,rx,rz,t,err", rows=picks), "--rays bent --cell 0.04")
