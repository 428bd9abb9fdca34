import numpy as np
import pytest

import regbench
from regbench import InputError

HEADER = "sx,sz,rx,rz,t,err"


def velocities(survey):
    problem = survey.datasets[0].problem
    result = regbench.solve(problem, problem.data, rule="discrepancy", sigma=problem.sigma)
    return survey.to_value(result.model).reshape(problem.grid.shape), problem.grid.axes[0].centres


def test_two_layers_come_back_the_right_way_up(write, survey, picks):
    velocity, depths = velocities(survey("crosshole", write("a.csv", HEADER, rows=picks)))
    assert np.median(velocity[depths < 4]) == pytest.approx(0.1, rel=0.03)
    assert np.median(velocity[depths > 6]) == pytest.approx(0.15, rel=0.03)


def sgt(write, picks, name="a.sgt", valid=1):
    sensors, index = np.unique(np.vstack([picks[:, :2], picks[:, 2:4]]), axis=0, return_inverse=True)
    lines = [f"{len(sensors)} # shot/geophone points", "# x y z", *(f"{x}\t{-z}\t0" for x, z in sensors)]
    rows = np.column_stack([index[100:] + 1, index[:100] + 1, picks[:, 5], picks[:, 4], np.ones(100) * valid])
    body = [" ".join(f"{value:.10g}" for value in row) for row in rows]
    return write(name, *lines, "100# measurements", "# g s err t valid", *body, "2", "# x y", "0 0", "6 0")


def test_every_format_gives_the_same_problem(write, survey, picks):
    clean = survey("crosshole", write("a.csv", HEADER, rows=picks)).datasets[0].problem
    sx, sz, rx, rz, t, err = picks.T
    in_space = np.column_stack([0 * sx + 100, 0 * sx + 50, sz, 0 * sx + 103.6, 0 * sx + 54.8, rz, t, err])
    names = "Time (ns),Receiver elevation,Source elevation,Source X,Receiver X,time error (%)"
    for file, options in [
        (sgt(write, picks), {}),
        (write("a.eas", "title", "6", "Sx", "Sy", "Sz", "Rx", "Ry", "Rz", rows=picks, delimiter=" "), {}),
        (write("bare.txt", rows=picks), {}),
        (write("b.csv", names, rows=np.column_stack([t, -rz, -sz, sx, rx, 100 * err / t])), {}),
        (write("c.csv", "sx,sy,sz,rx,ry,rz,t,std", rows=in_space), {}),
        (write("d.csv", "zs,zr,t,sd", rows=picks[:, [1, 3, 4, 5]]), {"separation": 6}),
        (
            write("e.csv", rows=picks[:, ::-1]),
            {"columns": "sigma,time,receiver_z,receiver_x,source_z,source_x"},
        ),
    ]:
        problem = survey("crosshole", file, **options).datasets[0].problem
        np.testing.assert_allclose(
            problem.matrix.toarray(), clean.matrix.toarray(), atol=1e-8, err_msg=file.name
        )
        np.testing.assert_allclose([problem.data, problem.sigma], [clean.data, clean.sigma], rtol=1e-8)


def test_three_holes_make_a_volume(write, survey, picks):
    sx, sz, rx, rz, t, _ = picks.T
    rows = np.vstack([np.column_stack([sx, sx, sz, x, y, rz, t]) for x, y in ((rx, sx), (sx, rx))])
    problem = survey("crosshole", write("a.txt", "sx,sy,sz,rx,ry,rz,t", rows=rows)).datasets[0].problem
    assert [axis.name for axis in problem.grid.axes] == ["depth", "y", "x"]
    np.testing.assert_allclose(problem.matrix.sum(axis=1), np.tile(np.hypot(6, sz - rz), 2))


def test_what_is_dropped_is_counted_and_rows_keep_their_numbers(write, survey, picks):
    assert (
        "dropped 10 of 100 picks marked"
        in survey("crosshole", sgt(write, picks, valid=np.arange(100) > 9)).notes[0]
    )
    picks[2, 4], picks[5, 4], picks[7, 5] = np.nan, -1, 0
    found = survey("crosshole", write("a.csv", HEADER, rows=picks))
    assert found.datasets[0].rows[:5].tolist() == [1, 2, 4, 5, 7]
    assert found.datasets[0].sigma[5] == 0.2
    assert "dropped 1 of 100 picks with a missing value (line 4)" in found.notes
    assert "floor of 0.2" in found.notes[2]


@pytest.mark.parametrize("order", [[0, 2, 1, 3, 4, 5], [4, 0, 1, 2, 3], [0, 1, 2, 3, 5, 4], [0, 1, 2, 3]])
def test_unnamed_columns_in_another_order_are_refused(write, survey, picks, order):
    with pytest.raises(InputError, match="--columns"):
        survey("crosshole", write("a.txt", rows=picks[:, order]))


def test_what_straight_rays_cannot_image_is_refused(write, survey, picks):
    surface = np.column_stack([picks[:, 1], picks[:, 1] / 20, picks[:, 3], picks[:, 3] / 20, picks[:, 4:]])
    with pytest.raises(InputError, match="refraction"):
        survey("crosshole", sgt(write, surface))
    with pytest.raises(InputError, match="degrees"):
        survey(
            "crosshole", write("a.csv", HEADER, rows=picks * [1e-5, 1, 1e-5, 1, 1, 1] + [9, 0, 9, 0, 0, 0])
        )
    with pytest.raises(InputError, match=r"limit.*--cell"):
        survey("crosshole", write("a.csv", HEADER, rows=picks), cell=1e-9)
    with pytest.raises(InputError, match="line 8: there is no sensor 0"):
        survey("crosshole", write("a.sgt", "2", "#x y", "0 0", "5 -1", "2", "#s g t", "1 2 0.1", "0 1 0.1"))


def test_arrenaes_is_near_its_known_velocity(survey, shared_data):
    found = survey("crosshole", shared_data / "field/AM13_data.eas")
    assert len(found.datasets[0].rows) == 702
    assert np.median(velocities(found)[0]) == pytest.approx(0.14, abs=0.005)
