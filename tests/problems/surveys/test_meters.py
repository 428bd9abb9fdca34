"""Exports of induction meters, each against the same readings under EMagPy's names."""

import numpy as np
import pytest

CMD = "x[m]\ty[m]\tCond.1[mS/m]\tInph.1[ppt]\tCond.2[mS/m]\tInph.2[ppt]\tCond.3[mS/m]\tInph.3[ppt]\tNote"
MINI = "HCP0.32f30000h0,HCP0.71f30000h0,HCP1.18f30000h0"
DUALEM = "HCP0.5f9000h0,HCP2f9000h0,PRP1.1f9000h0"
GEM = "HCP1.66f5010h{0}_quad (ppm),HCP1.66f15030h{0}_quad (ppm),HCP1.66f45030h{0}_quad (ppm)"


@pytest.fixture
def same(write, survey):
    def check(found, names):
        ours, clean = (
            one.datasets[0].problem for one in (found, survey("emi", write("clean", names, "21,24,28")))
        )
        np.testing.assert_allclose([ours.data, ours.clean_data()], [clean.data, clean.clean_data()])

    return check


@pytest.mark.parametrize(
    ("header", "flags", "names"),
    [
        ("HCPHQP,HCP2QP,PRP1QP,PRP1IP", "", DUALEM),
        ("0.5m HCP Cond (mS/m),2m HCP Cond (mS/m),1m PRP Cond (mS/m),1m PRP Inph", "", DUALEM),
        ("HCP1QP,HCP2QP,PRP1QP,PRP1IP", "--columns HCP0.5=1,PRP1.1=3", DUALEM),
        ("Q_5010Hz,Q_15030Hz,Q_45030Hz,EC5010Hz[mS/m]", "", GEM.format(1)),
        ("Q 5.01 kHz,Q15030Hz,45030Hz_Q,I_5010Hz", "--height 0.9", GEM.format(0.9)),
        (
            "Q_5010Hz,Q_15030Hz,Q_45030Hz,QSum",
            "--orientation vcp --spacing 2",
            GEM.format(1).replace("HCP1.66", "VCP2"),
        ),
        ("Quad[5010],Quad[15030],Quad[45030],InPhase[5010]", "", GEM.format(0).replace("1.66", "1.21")),
        (
            "Conductivity[5000],Conductivity[9000],Conductivity[15000],Quad[5000]",
            "",
            "HCP1.21f5e3,HCP1.21f9e3,HCP1.21f15e3",
        ),
        ("CV-0.5m,CV-1.0m,CH-0.5m,IV-0.5m", "", "HCP0.5f14500,HCP1f14500,VCP0.5f14500"),
        (
            "HCP1,HCP2,VCP1,HCP1_inph",
            "--frequency 9000 --height 0.3",
            "HCP1f9000h0.3,HCP2f9000h0.3,VCP1f9000h0.3",
        ),
        ("HCP1,HCP2,VCP1,VCP2", "--columns skip=4", "HCP1f30000h0,HCP2f30000h0,VCP1f30000h0"),
    ],
)
def test_columns_tell_their_coils(write, flagged, same, header, flags, names):
    same(flagged("emi", write("a.csv", header, "21,24,28,0.4"), flags), names)


def test_a_cmd_export_is_read_once_its_coils_are_named(write, flagged, pasted, same):
    file = write("a.dat", CMD, "3\t4\t21\t1.1\t24\t1.3\t28\t1.6", "5\t4\t22\t1.1\t25\t1.3\t29\t1.6")
    for found in (
        pasted("emi", file),
        flagged("emi", file, "--columns HCP0.32f30000=3,HCP0.71f30000=5,HCP1.18f30000=7"),
        flagged("emi", file, "--columns x,y,HCP0.32,skip,HCP0.71,skip,HCP1.18,skip,skip"),
    ):
        same(found, MINI)
        assert found.datasets[1].labels == {"sounding": 2, "x": 5, "y": 4}
        assert "--calibration-height" in " ".join(found.notes)


def test_a_cmds_errors_keep_their_percent(write, pasted):
    header = ",".join(f"Cond{k}. [mS/m],Error{k} [%]" for k in (1, 2, 3)) + ",Inv.Cond.1[mS/m]"
    np.testing.assert_allclose(
        pasted("emi", write("a", header, "20,1,30,2,40,3,9")).datasets[0].sigma, [0.2, 0.6, 1.2]
    )


def test_a_gems_conductivity_is_that_of_the_uniform_ground(write, survey):
    problem = (
        survey("emi", write("a", "EC5010Hz[mS/m],EC15030Hz[mS/m],EC93090Hz", "300,300,300"))
        .datasets[0]
        .problem
    )
    np.testing.assert_allclose(problem.forward(np.full(12, np.log(0.3))), problem.data, rtol=1e-3)


@pytest.mark.parametrize(
    ("cells", "place"),
    [
        ("4830.1000N;01115.2000E", (11.25333, 48.50167)),
        ("0030.1000S;00015.2000W", (-0.25333, -0.50167)),
        ("4830.1;-1115.2", (-11.25333, 48.50167)),
        ("48°30'06\"N;11°15.2'W", (-11.25333, 48.50167)),
        ("S48.50167;11.25333E", (11.25333, -48.50167)),
        ("48.5017;11.25333", (11.25333, 48.5017)),
    ],
)
def test_positions(write, survey, cells, place):
    labels = (
        survey("emi", write("a", "latitude;longitude;HCP1;HCP2;HCP4", f"{cells};21.5;24.5;28.5"))
        .datasets[0]
        .labels
    )
    np.testing.assert_allclose([labels["x"], labels["y"]], place, atol=1e-5)


def test_rivals_for_a_position_do_not_stop_the_inversion(write, flagged):
    file = write("a", "x,y,HCP1,HCP2,HCP4,X,Y", "1,2,21,24,28,100,200")
    assert flagged("emi", file).datasets[0].labels == {"x": 1, "y": 2}
    assert flagged("emi", file, "--columns x=X,y=7").datasets[0].labels == {"x": 100, "y": 200}


def test_every_column_of_a_table_of_readings(write, flagged, same):
    rows = ["vertical,0,21,1,0.5,9000", "vertical,0,24,2,2,9000", "horizontal,0.4,28,3,1,5000"]
    lines = [f"{site},{row}" for row in rows for site in "ABC"]
    file = write("a", "sounding,dipole,height,reading,sigma,spacing,frequency", *lines)
    found = flagged("emi", file, "--max-soundings 2")
    same(found, "HCP0.5f9000h0,HCP2f9000h0,VCP1f5000h0.4")
    assert [one.rows.tolist() for one in found.datasets] == [[1, 4, 7], [3, 6, 9]]
    assert found.datasets[0].sigma.tolist() == [1, 2, 3]
    assert flagged("emi", file, "--sounding 2").datasets[0].rows.tolist() == [2, 5, 8]
    assert flagged("emi", file, "--unit S/m").datasets[0].problem.data[0] == 21_000


def test_unnamed_readings_get_a_flag_that_works(write, pasted, same):
    same(pasted("emi", write("a", "V 0 21", "V 0.5 24", "H 0 28")), "HCP1f14600,HCP1f14600h0.5,VCP1f14600")
    same(pasted("emi", write("a", "21,24,28")), MINI)


def test_calibration_at_a_height(write, flagged):
    file = write("a", "HCP1h1,HCP2h1,VCP1h1", "50,50,50")
    problem = flagged("emi", file, "--calibration-height 1").datasets[0].problem
    np.testing.assert_allclose(problem.forward(np.full(12, np.log(0.05))), problem.data, rtol=1e-6)
