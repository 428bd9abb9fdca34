"""The column names and flags of docs/own-data.md, by the values that they give.

Those of `mt` and `emi` are in test_mt_conventions.py and test_meters.py.
"""

import re
from pathlib import Path

import numpy as np
import pytest

from regbench import InputError
from regbench.problems.readers.arrays import read_arrays

A = np.random.default_rng(0).normal(size=(8, 6))
B, TRUTH, SIGMA = np.repeat([1.0, -1.0], 4), np.arange(6.0), np.arange(1, 9) / 10


def test_every_flag_of_the_manual_has_a_test():
    here = Path(__file__).parent
    tests = " ".join(file.read_text(encoding="utf-8") for file in here.parents[1].rglob("test_*.py"))
    offered = set(
        re.findall(r"--[a-z][a-z-]+", (here.parents[2] / "docs/own-data.md").read_text(encoding="utf-8"))
    )
    assert {flag for flag in offered if not re.search(f"{flag}(?![a-z-])", tests)} == set()


@pytest.mark.parametrize(
    ("header", "flags", "unit"),
    [
        ("source_x,source_z,receiver_x,receiver_z,time,sigma", "", ""),
        ("sx,sz,rx,rec_depth,t,err", "--time-unit ns", "ns"),
        ("sx,sz,rx,rz,time (ms),std", "", "ms"),
        ("sx,sz,rx,rz,time_ms,time_error", "", "ms"),
        ("a,b,c,d,e,f", "--columns source_x,source_z,receiver_x,receiver_z,time,sigma", ""),
        ("sx,sz,rx,rz,onset,spread", "--columns time=5,sigma=spread", ""),
        ("sx,sz,rx,rz,t,err", "--columns skip=1,skip=3 --separation 6", ""),
    ],
)
def test_picks(write, flagged, picks, header, flags, unit):
    problem = flagged("crosshole", write("a", header, rows=picks), flags).datasets[0].problem
    np.testing.assert_allclose(np.column_stack([problem.data_positions, problem.data, problem.sigma]), picks)
    assert problem.data_quantity.unit == unit


def test_picks_in_space_and_with_errors_in_another_unit(write, flagged, picks):
    sx, sz, rx, rz, t, err = picks.T
    header = "source_x,source_y,source_z,receiver_x,receiver_y,receiver_z,time,sigma (us),valid"
    file = write("a", header, rows=np.column_stack([sx, sx, sz, 0.6 * rx, 0.8 * rx, rz, t, 1e3 * err, 0 * t]))
    problem = flagged("crosshole", file, "--time-unit ms").datasets[0].problem
    np.testing.assert_allclose(problem.matrix.sum(axis=1), np.hypot(6, sz - rz))
    np.testing.assert_allclose(problem.sigma, err)


def test_unnamed_picks(write, flagged, pasted, picks):
    traces = np.arange(101, 201)
    for found in (
        flagged("crosshole", write("a", rows=np.column_stack([picks, traces]))),
        flagged("crosshole", write("a", rows=np.column_stack([traces, picks]))),
        pasted("crosshole", write("a", rows=picks[:, [4, 1, 0, 3, 2, 5]])),
    ):
        problem = found.datasets[0].problem
        np.testing.assert_allclose(
            np.column_stack([problem.data_positions, problem.data, problem.sigma]), picks
        )


@pytest.mark.parametrize(
    ("stated", "flags", "used"),
    [
        (SIGMA, "--sigma 0.01", 0.01),
        (SIGMA, "--relative-error 5%", 0.05),
        (SIGMA, "--sigma 0.01 --relative-error 5%", 0.06),
        (SIGMA, "--floor 35%", np.maximum(SIGMA, 0.35)),
        ([0, *SIGMA[1:]], "", [0.5, *SIGMA[1:]]),
        (0 * SIGMA, "", 0.05),
    ],
)
def test_errors(tmp_path, flagged, stated, flags, used):
    np.savez(tmp_path / "a.npz", A=A, b=B, sigma=stated)
    np.testing.assert_allclose(flagged("matrix", tmp_path / "a.npz", flags).datasets[0].sigma, used)


def test_the_decimal_mark(write, flagged, pasted):
    file = write("a", "f\trho\tphase", *(f"{k}\t1,234\t45" for k in (1, 10, 100)))
    assert pasted("mt", file).datasets[0].observed[0] == 1234
    assert flagged("mt", file, "--decimal comma").datasets[0].observed[0] == 1.234


def check_parts(survey):
    problem = survey.datasets[0].problem
    for found, expected in zip(
        (problem.matrix, problem.data, problem.weighting @ np.eye(6), problem.sigma, problem.true_model),
        (A, B, np.diag(TRUTH + 1), SIGMA, TRUTH),
        strict=True,
    ):
        np.testing.assert_allclose(found, expected)


@pytest.mark.parametrize(
    ("names", "flags"),
    [
        ("A b W sigma x_true", ""),
        ("A d L std m_true", ""),
        ("A data weighting errors x_exact", ""),
        ("A rhs W sigma true_model", ""),
        ("G dn W sigma x_true", ""),
        ("A y W sigma x_true", ""),
        ("F u R s v", "--variables A=F,b=u,W=R,sigma=s,true_model=v"),
    ],
)
def test_parts_beside_the_matrix(tmp_path, flagged, names, flags):
    np.savez(
        tmp_path / "a.npz", **dict(zip(names.split(), (A, B, np.diag(TRUTH + 1), SIGMA, TRUTH), strict=True))
    )
    check_parts(flagged("matrix", tmp_path / "a.npz", flags))


def test_parts_in_files_of_their_own(tmp_path, monkeypatch, flagged):
    monkeypatch.chdir(tmp_path)
    for name, values in zip("AbWsx", (A, B, TRUTH + 1, SIGMA, TRUTH), strict=True):
        np.savetxt(name, values)
    check_parts(flagged("matrix", "A", "--data b --weighting-file W --sigma-file s --true-model x"))
    problem = flagged("matrix", "A", "--data b --shape 2x3 --weighting smooth").datasets[0].problem
    assert problem.grid.shape == (2, 3)
    assert np.flatnonzero((problem.weighting @ np.eye(6))[0]).tolist() == [0, 1, 3]


def test_data_of_an_unknown_name_are_offered(tmp_path, pasted):
    np.savez(tmp_path / "a.npz", A=A, depths=TRUTH, measured=B)
    np.testing.assert_array_equal(pasted("matrix", tmp_path / "a.npz").datasets[0].observed, B)


@pytest.mark.parametrize(
    ("kind", "text", "value"),
    [
        ("real", "0.1234-100", 1.234e-101),
        ("real", "-.5+101", -5e100),
        ("real", "1.0D-3", 1e-3),
        ("real", "+1.5", 1.5),
        ("integer", "1e3", 1000),
        *(("real", text, None) for text in ("1.5-3", "1e", "2 3", "1.2.3", "")),
    ],
)
def test_entries_of_matrix_market(write, kind, text, value):
    file = write(
        "a.mtx",
        f"%%MatrixMarket matrix coordinate {kind} general",
        "% made up",
        "2 2 2",
        "1 1 1",
        f"1 2 {text}",
    )
    if value is None:
        with pytest.raises(InputError, match="line 5"):
            read_arrays(file)
    else:
        assert read_arrays(file)[""][0, 1] == value
        assert (
            read_arrays(write("b.mtx", f"%%MatrixMarket matrix array {kind} general", "1 2", "1", text))[""][
                0, 1
            ]
            == value
        )


def test_entries_of_matrix_market_never_pass_for_a_table(write):
    entries = "2 2 2", "1 2 5", "2 1 5"
    found = read_arrays(write("a", "% made up", "%%MatrixMarket matrix coordinate real general", *entries))
    assert found[""].toarray().tolist() == [[0, 5], [5, 0]]
    with pytest.raises(InputError, match="first line"):
        read_arrays(write("a.mtx", *entries))
    with pytest.raises(InputError, match="both triangles"):
        read_arrays(write("a", "%%MatrixMarket matrix coordinate real symmetric", *entries))


def test_the_flags_of_a_scan(tmp_path, monkeypatch, flagged):
    monkeypatch.chdir(tmp_path)
    counts = np.tile([1000, 1000, 500, 250, 250, 500, 1000, 1000], (6, 1))
    np.save("scan.npy", counts.T)
    np.save("blank.npy", np.full(8, 1000))
    found = flagged("sinogram", "scan.npy", "--blank blank.npy --views columns --span 360 --bin-width 0.5")
    problem = found.datasets[0].problem
    np.testing.assert_allclose(problem.data, np.log(1000 / counts).ravel())
    np.testing.assert_allclose(problem.data_grid.axes[0].centres, np.arange(0, 360, 60))
    np.testing.assert_allclose(problem.matrix.sum(axis=1)[:8], 4)


@pytest.mark.parametrize(("flags", "neighbour"), [("--order columns", 3), ("--order rows", 2)])
def test_an_image_has_the_neighbours_of_its_order(tmp_path, flagged, flags, neighbour):
    np.savez(tmp_path / "a.npz", A=A, b=B)
    problem = (
        flagged("matrix", tmp_path / "a.npz", f"--shape 3x2 --weighting smooth {flags}").datasets[0].problem
    )
    assert np.flatnonzero((problem.weighting @ np.eye(6))[0]).tolist() == [0, 1, neighbour]
