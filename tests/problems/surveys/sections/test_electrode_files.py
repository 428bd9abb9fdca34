"""The formats and columns of `ert` in docs/engines.md, by the values that they give."""

import sys

import numpy as np
import pytest

from regbench import InputError
from regbench.plugins import registry
from regbench.problems.readers.electrodes.readings import REMOTE


def factors(a, b, m, n):
    return 2 * np.pi / (1 / abs(a - m) - 1 / abs(a - n) - 1 / abs(b - m) + 1 / abs(b - n))


def read(file, **options):
    return registry.create("problem", {"name": "ert", "file": file, **options})._read()


def places(readings):
    return np.where(readings.numbers == REMOTE, np.nan, readings.electrodes[readings.numbers, 0])


@pytest.fixture
def values(line):
    """By name, a column of the same readings."""
    electrodes, numbers = line
    rhoa, k = 100.0 + np.arange(len(numbers)), factors(*electrodes[numbers - 1, 0].T)
    one = np.ones(len(k))
    return {"rhoa": rhoa, "k": k, "r": rhoa / k, "one": one, "zero": 0 * one, "share": 0.02 * one}


@pytest.mark.parametrize(
    ("names", "columns", "flags"),
    [
        ("a b m n rhoa err", "rhoa, share", ""),
        ("C1 C2 P1 P2 Ra err/%", "rhoa, 2 * one", ""),
        ("a b m n R err/Ohm", "r, 0.02 * r", ""),
        ("a b m n err i u", "share, 0.1 * one, 0.1 * r", ""),
        ("a b m n U/mV I/mA std", "50 * r, 50 * one, share", ""),
        ("a b m n U/V I/mA error", "0.05 * r, 50 * one, 2 * one", ""),
        ("a b m n rho_a ip err k", "rhoa, -one, share, k", ""),
        ("a b m n err i ip iperr k r rhoa u valid", "share, zero, one, one, k, zero, rhoa, zero, one", ""),
        ("a b m n err i ip iperr k r rhoa u valid", "share, zero, zero, zero, zero, r, zero, zero, one", ""),
        ("", "rhoa, share", ""),
        ("", "r, share", "--columns a,b,m,n,r,sigma"),
        ("a b m n rhoa", "rhoa,", "--relative-error 2%"),
        ("a b m n rhoa err", "rhoa, 0.001 * one", "--floor 2%"),
    ],
)
def test_columns(unified, flagged, line, values, names, columns, flags):
    file = unified(line[0], names, np.column_stack([line[1], *eval(columns, {}, values)]), tail="0\n")
    (dataset,) = flagged("ert", file, f"--cell 9 {flags}").datasets
    np.testing.assert_allclose(dataset.observed, values["rhoa"], rtol=1e-6)
    np.testing.assert_allclose(dataset.sigma, 0.02 * values["rhoa"], rtol=1e-6)


def test_what_pygimli_saves_is_read_as_it_reads_it(pg, tmp_path):
    from pygimli.physics import ert

    data = ert.createData(np.column_stack([np.arange(9.0), 5 + np.arange(9) / 10]), "pd")
    data["rhoa"], data["err"] = np.arange(data.size()) + 50.0, np.full(data.size(), 0.04)
    data.save(str(tmp_path / "a.dat"))
    readings = read(tmp_path / "a.dat")
    np.testing.assert_allclose(readings.electrodes[:, [0, 2]], np.array(data.sensors())[:, :2])
    np.testing.assert_array_equal(readings.numbers.T, [np.array(data[name]) for name in "abmn"])
    np.testing.assert_allclose(readings.resistivities, np.array(data["rhoa"]))
    np.testing.assert_allclose(readings.errors, 0.04)


def test_invalid_readings_are_dropped_and_counted(unified, flagged, line, values):
    rows = np.c_[line[1], values["rhoa"], values["one"]]
    rows[0, 5], rows[1, 4], rows[2, 4], rows[3, 2], rows[4, 4] = 0, np.nan, -5, rows[3, 0], 0
    survey = flagged("ert", unified(line[0], "a b m n rhoa valid", rows), "--cell 9")
    np.testing.assert_array_equal(survey.datasets[0].rows, np.arange(6, 20))
    assert [note for note in survey.notes if "dropped" in note] == [
        "dropped 1 of 19 readings marked as not valid, or without their electrodes (line 13)",
        "dropped 1 of 19 readings with a missing value, or no current (line 14)",
        "dropped 1 of 19 readings that use an electrode twice (line 16)",
        "dropped 2 of 19 readings whose apparent resistivity is not positive (line 15, 17)",
    ]


def test_a_line_on_the_map_is_unrolled(unified, flagged, line, values):
    along = line[0][:, 0]
    electrodes = np.c_[5e5 + 0.6 * along, 6e6 + 0.8 * along, 0 * along + 40]
    survey = flagged(
        "ert", unified(electrodes, "a b m n r", np.c_[line[1], values["r"]], "x y z"), "--cell 9"
    )
    np.testing.assert_allclose(survey.datasets[0].observed, values["rhoa"], rtol=1e-6)
    np.testing.assert_allclose(
        (survey.cells["easting"] - 5e5) / 0.6, (survey.cells["northing"] - 6e6) / 0.8, 0, 1e-6
    )


def res2dinv(write, header, rows, tail=(0, 0, 0, 0), delimiter=" "):
    body = [delimiter.join(f"{value:.8g}" for value in row) for row in rows]
    return write("line.dat", "A title, with 2 numbers: 3", "2.0", *map(str, header), *body, *map(str, tail))


@pytest.mark.parametrize(
    ("array", "row", "expected"),
    [
        (1, [2], [0, 6, 2, 4]),
        (2, [2], [0, np.nan, 2, np.nan]),
        (3, [2, 3], [2, 0, 8, 10]),
        (4, [2], [2, 0, 4, 6]),
        (5, [2], [0, 4, 2, 6]),
        (6, [2, 3], [0, np.nan, 6, 8]),
        (6, [2, -3], [8, np.nan, 2, 0]),
        (7, [2, 3], [0, 14, 6, 8]),
    ],
)
@pytest.mark.parametrize("is_centred", [0, 1])
def test_indexed_arrays(write, array, row, expected, is_centred):
    rows = [[x + is_centred * np.nanmax(expected) / 2, *row, 50.5 + x] for x in (10, 12)]
    readings = read(res2dinv(write, [array, 2, is_centred, 0], rows, delimiter=","))
    np.testing.assert_array_equal(places(readings), np.add.outer([10, 12], expected))
    np.testing.assert_array_equal(readings.resistivities, [60.5, 62.5])


GENERAL = [11, 0, "Type of measurement (0=app. resistivity,1=resistance)"]
IP = [1, "Chargeability", "mV/V", "0.1,1.0"]
ERRORS = ["Error estimate for data present", "Type of error estimate (0=same unit as data)", 0]


def test_the_general_array_is_read_as_pygimli_reads_it(write):
    from pygimli.physics.ert.importData import importRes2dInv

    rows = [
        [4, 0, 1, 6, 2, 2, 1.5, 4, 1.7, 3.5, 9],
        [3, 0, 1, 2, 1.5, 4, 1.7, 2.5, 8],
        [2, 6, 2, 4, 1.7, 1.5, 7],
    ]
    file = res2dinv(write, [*GENERAL, 1, 3, 1, *IP], rows)
    readings, theirs = read(file), importRes2dInv(str(file))
    np.testing.assert_allclose(readings.electrodes[:, [0, 2]], np.array(theirs.sensors())[:, :2])
    their_rows = np.transpose([np.array(theirs[name]) for name in "abmnr"])  # which it sorts
    assert sorted(np.c_[readings.numbers, readings.resistances].tolist()) == sorted(their_rows.tolist())


@pytest.mark.parametrize(
    ("ip", "rest", "columns", "share"),
    [
        ([0], [2], None, 0.02),
        (IP, [2, 35, 1], None, 0.02),
        (IP, [-3, 2, 1], None, 0.02),
        (IP, [2, 5, 1], None, None),
        (IP, [2, 5, 1], "value,sigma,ip", 0.02),
        (IP, [2, 5, 1], "value,ip,sigma", 0.05),
    ],
)
def test_errors_are_told_from_ip_values(write, ip, rest, columns, share):
    file = res2dinv(write, [*GENERAL, 0, 1, 1, *ip, *ERRORS], [[4, 0, 0, 6, 0, 2, 0, 4, 0, 100, *rest]])
    readings = read(file, columns=columns)
    assert readings.errors == share
    assert share or "--columns value,sigma,ip" in readings.notes[0]


@pytest.mark.parametrize(
    "heights", [[2, 3, "0,50", "10,56", "20,50", 1], [1, 3, "0,50", "8,56", "16,50", 1], None]
)
def test_electrodes_are_laid_over_the_heights_and_keep_the_factors_of_the_tape(write, unified, heights):
    if heights:
        file = res2dinv(write, [1, 2, 0, 0], [[0, 5, 80], [5, 5, 90]], [*heights, 0, 0])
    else:
        rows, tail = [[1, 4, 2, 3, 80], [2, 5, 3, 4, 90]], "3\n# x z\n0 50\n10 56\n20 50\n"
        file = unified(np.c_[5 * np.arange(5), np.zeros(5)], "a b m n rhoa", rows, tail=tail)
    readings = read(file)
    np.testing.assert_allclose(readings.electrodes[:, [0, 2]].T, [[0, 4, 8, 12, 16], [50, 53, 56, 53, 50]])
    np.testing.assert_allclose(readings.factors, 2 * np.pi * 5)


def test_a_reading_that_uniform_ground_makes_zero_is_dropped(unified, flagged, line, values):
    rows = np.vstack([np.c_[line[1], values["rhoa"]], [2, 0, 1, 3, 100]])
    assert (
        "1 of 20 readings that uniform ground"
        in flagged("ert", unified(line[0], "a b m n rhoa", rows)).notes[0]
    )


def test_refusals(write, unified, flagged, monkeypatch):
    def refusal(file):
        with pytest.raises(InputError) as error:
            flagged("ert", file)
        return str(error.value)

    def wenner(electrodes, axes="x z", repeats=1):
        rows = [(i, i + 3, i + 1, i + 2, 100) for i in range(1, len(electrodes) - 2)]
        return unified(electrodes, "a b m n rhoa", rows * repeats, axes)

    def flat(count):
        return np.c_[np.arange(count), np.zeros(count)]

    monkeypatch.setitem(sys.modules, "pygimli", None)  # so each refusal comes before any mesh
    turns = np.arange(24) * np.pi / 12
    for electrodes, axes in (
        ([(x, y, 0) for y in range(4) for x in range(8)], "x y z"),
        ([(x, y, 100 + x / 9) for y in range(2) for x in range(20)], "x y z"),
        ([(x, y, -z) for x in (0, 5) for y in (0, 5) for z in range(1, 6)], "x y z"),
        (np.c_[np.cos(turns), np.sin(turns)], "x y"),
    ):
        assert "limited to 2-D profiles" in refusal(wenner(electrodes, axes))
    assert "3-D survey" in refusal(write("a", "Grid", "7", "7", "1.0", "1.0", "2", "467", "0 0 1 0 350"))
    assert "201 electrodes are over the limit of 200" in refusal(wenner(flat(201)))
    assert "5,010 readings are over the limit of 5,000" in refusal(wenner(flat(13), repeats=501))
    assert "line 10: there is no electrode 7" in refusal(
        unified(flat(4), "a b m n r", [[1, 4, 2, 3, 1], [1, 7, 2, 3, 1]])
    )
    assert "reading 2 of the 3" in refusal(res2dinv(write, [1, 3, 0, 0], [[0, 5, 80]]))
    assert "regbench[pygimli]: pip install pygimli" in refusal(wenner(flat(9)))
