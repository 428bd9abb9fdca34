import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import regbench
from regbench import InputError
from regbench.problems.electromagnetic._induction import Coils
from regbench.problems.electromagnetic._mt import LayeredEarth, apparent_resistivity, phase

MU_0 = 4e-7 * np.pi
FREQUENCIES = np.logspace(-4, 5, 10)


@given(st.floats(-3, 12), st.lists(st.floats(1e-3, 1e5), max_size=6))
def test_a_half_space_gives_its_resistivity_and_45_degrees(decades, thicknesses):
    model = np.full(len(thicknesses) + 1, -np.log(10) * decades)
    response = LayeredEarth(FREQUENCIES, thicknesses).response(model)
    np.testing.assert_allclose(apparent_resistivity(response, FREQUENCIES), 10**decades, rtol=1e-11)
    np.testing.assert_allclose(phase(response), 45, rtol=1e-11)


def test_high_frequencies_see_the_first_layer_and_low_ones_the_last():
    response = LayeredEarth([1e5, 1e-8], [500.0]).response(-np.log([10.0, 1000.0]))
    np.testing.assert_allclose(apparent_resistivity(response, [1e5, 1e-8]), [10, 1000], rtol=1e-2)


def test_magnetotellurics_matches_simpeg():
    from simpeg.electromagnetics import natural_source as nsem

    rng = np.random.default_rng(0)
    thicknesses, model = rng.uniform(10, 2000, 11), rng.normal(-4, 2, 12)
    receivers = [
        nsem.receivers.Impedance([[0.0]], component=part) for part in ("apparent_resistivity", "phase")
    ]
    survey = nsem.Survey([nsem.sources.Planewave(receivers, frequency) for frequency in FREQUENCIES])
    simulation = nsem.Simulation1DRecursive(
        survey=survey, sigma=np.exp(model)[::-1], thicknesses=thicknesses[::-1]
    )
    resistivity, degrees = simulation.dpred(None).reshape(-1, 2).T
    response = LayeredEarth(FREQUENCIES, thicknesses).response(model)
    np.testing.assert_allclose(apparent_resistivity(response, FREQUENCIES), resistivity, rtol=1e-8)
    np.testing.assert_allclose(phase(response), degrees + 180, rtol=1e-8)


def test_mt1d_data_are_real_then_imaginary_parts_over_their_own_size():
    problem = regbench.make_problem("mt1d")
    np.testing.assert_allclose(problem.clean_data(), np.repeat([1.0, -1.0], 16))
    # A half-space has c ∝ 1 / √σ, and the highest frequency hardly reaches below the top 600 m of 0.004 S/m.
    np.testing.assert_allclose(
        problem.forward(problem.reference)[[15, 31]], [0.1**0.5, -(0.1**0.5)], rtol=0.02
    )
    errors = [np.linalg.norm(start - problem.true_model) for start in (problem.starts["near"], problem.start)]
    assert 0 < errors[0] < errors[1] / 2


def test_extreme_conductivities_give_no_exception_or_warning(recwarn):
    earth = LayeredEarth(FREQUENCIES, [100.0])
    for model in ([-800.0, 0.0], [800.0, 0.0], [0.0, np.inf]):
        assert earth.response(model).shape == earth.sensitivity(model).shape[:1]
    assert not recwarn


def test_coils_follow_mcneills_cumulative_responses_at_low_induction_numbers():
    heights = np.array([0, 0.3, 1.0])
    coils = Coils([["HCP"], ["VCP"], ["PRP"]], 2.0, 10.0, heights, [])
    root = np.hypot(heights, 1)  # of 4 (h / r)² + 1
    expected = np.concatenate([1 / root, root - heights, 1 - heights / root])
    np.testing.assert_allclose(coils.readings([0.001]), expected, rtol=2e-3)


def test_coils_match_empymod_at_high_induction_numbers():
    import empymod

    thicknesses, conductivity = np.array([0.5, 1.2, 3.0]), np.array([0.05, 1.5, 0.01, 0.4])
    surveys = [
        ("HCP", 66, 4.0, 3e4, 0.2),
        ("VCP", 55, 1.5, 9e4, 0.1),
        ("PRP", 46, 4.1, 9e3, 1.0),
        ("VCP", 55, 4.0, 3e4, 0.5),
    ]
    orientations, _, *geometry = zip(*surveys, strict=True)
    readings = Coils(orientations, *geometry, thicknesses).readings(conductivity)
    for reading, (orientation, pair, spacing, frequency, height) in zip(readings, surveys, strict=True):
        coils = {"src": [0, 0, -height], "rec": [spacing, 0, -height], "freqtime": frequency, "verb": 0}
        earth = {
            "depth": [0, *np.cumsum(thicknesses)],
            "res": [1e20, *1 / conductivity],
            "epermH": np.zeros(5),
            "epermV": np.zeros(5),
        }
        secondary = empymod.dipole(**coils, **earth, ab=pair, xdirect=None)
        induction = 2 * np.pi * frequency * MU_0
        expected = 4000 * (secondary * -4j * np.pi * spacing**3 * induction).imag / (induction * spacing**2)
        # The sign of a perpendicular coil is that of its winding.
        assert reading == pytest.approx(abs(expected) if orientation == "PRP" else expected, rel=1e-6)


def test_an_unknown_orientation_is_named():
    with pytest.raises(InputError, match="HPC"):
        Coils("HPC", 1.0, 1e4, 0.0, [])


def test_em38_is_smooth_through_zero_and_odd_in_conductivity():
    problem = regbench.make_problem("em38", positive=False)
    assert problem.bounds == (-np.inf, np.inf)
    assert regbench.make_problem("em38").bounds == (0, np.inf)
    mixed = problem.true_model - 0.13
    np.testing.assert_allclose(problem.forward(-mixed), -problem.forward(mixed))
    zero = problem.references["zero"]
    np.testing.assert_allclose(
        problem.forward(1e-8 * mixed), problem.jacobian(zero) @ (1e-8 * mixed), rtol=1e-3
    )


def test_em38_offers_the_9_by_11_second_difference():
    weighting = regbench.make_problem("em38").variant(weighting="second_difference").weighting
    np.testing.assert_array_equal(weighting.toarray(), np.diff(np.eye(11), 2, axis=0))


def test_em38_reproduces_the_textbook(shared_data):
    textbook = pd.read_csv(shared_data / "textbook" / "em38_data.csv")
    clean = regbench.make_problem("em38").clean_data()
    np.testing.assert_allclose(clean, textbook.clean_recomputed_mS_per_m, atol=1e-3, rtol=0)
