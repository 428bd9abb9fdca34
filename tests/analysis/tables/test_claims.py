import numpy as np
import pandas as pd
import pytest
from scipy import stats

from regbench.analysis.claims import claims_table, judge_claims, write_claims
from regbench.analysis.claims.catalog import HISTOGRAMS
from regbench.analysis.claims.verdict import Threshold
from regbench.analysis.statistics import Estimate

SPREAD = np.linspace(-1, 1, 21)


def verdicts(study):
    return {verdict.claim: verdict for verdict in judge_claims(study)}


def gravity3d(made_up, ratios, iterations=12, levels=(0.05, 0.1, 0.2), **columns):
    """C08 asks for a ratio of 0.9 to 1.1 within 25 iterations. `ratios` are those at 10% noise."""
    runs = pd.concat(
        pd.DataFrame({"level": level, "misfit": 2 * (ratios if level == 0.1 else 1 + 0.01 * SPREAD)})
        for level in levels
    )
    runs = runs.assign(realization=runs.index, method="CGLS+GCV", true_misfit=2.0, iterations=iterations)
    return made_up(runs.assign(**columns), tables={"demo": ["haber1997_6_14"]})


@pytest.mark.parametrize(
    ("ratios", "expected"),
    [
        (1.05 + 0.05 * SPREAD, "holds"),
        (0.5 + 0.05 * SPREAD, "fails"),
        (1.5 + 0.05 * SPREAD, "fails"),
        (1.09 + 0.1 * SPREAD, "inconclusive"),
        (1.11 + 0.1 * SPREAD, "inconclusive"),
    ],
)
def test_a_claim_can_hold_fail_or_be_inconclusive(made_up, ratios, expected):
    study = gravity3d(made_up, ratios)
    write_claims(study)
    (row,) = pd.read_csv(study.folder / "claims.csv").itertuples()
    interval = stats.bootstrap((ratios,), np.median, method="percentile", rng=0).confidence_interval
    assert (row.claim, row.verdict) == ("C08", expected)
    assert (row.estimate, row.low, row.high) == pytest.approx((np.median(ratios), *interval), abs=0.011)
    assert row.worst_cell == "Table 6.14, 10%, CGLS+GCV"
    cells = pd.read_csv(study.folder / "claim_cells.csv")
    assert cells["verdict"].tolist() == ["holds", expected, *["holds"] * 4]
    assert pd.isna(row.explanation) == (expected == "holds")


def test_the_explanation_comes_from_the_numbers(made_up):
    explanation = verdicts(gravity3d(made_up, 0.5 + 0 * SPREAD, iterations=40))["C08"].explanation
    assert "misfit / true misfit is 0.500, not 0.9 to 1.1, for CGLS+GCV (Table 6.14, 10%)" in explanation
    assert "iterations is 40.0, not at most 25, for CGLS+GCV (3 cells" in explanation
    assert explanation.endswith("It holds in 2 of 6 cells.")


def test_draws_that_are_not_ok_count(made_up):
    verdict = verdicts(gravity3d(made_up, 2 + 0 * SPREAD, status="boundary"))["C08"]
    assert (verdict.verdict, verdict.worst.not_ok, verdict.worst.draws) == ("fails", 21, 21)
    assert "Of the 21 solves there, 21 ended boundary." in verdict.explanation


@pytest.mark.parametrize(("ratios", "why"), [(np.nan * SPREAD, "no value"), (np.ones(1), "no interval")])
def test_a_cell_of_errors_or_of_one_draw_decides_nothing(made_up, ratios, why):
    verdict = verdicts(gravity3d(made_up, ratios))["C08"]
    assert verdict.verdict == "inconclusive"
    assert why in verdict.explanation


def test_a_claim_is_judged_only_with_all_its_cells(made_up):
    study = gravity3d(made_up, 1 + 0 * SPREAD, levels=(0.05, 0.1))
    write_claims(study)
    claims = pd.read_csv(study.folder / "claims.csv")
    assert claims.empty
    assert list(claims.columns[:5]) == ["claim", "verdict", "estimate", "low", "high"]


def test_an_end_is_inside_at_least_but_outside_above():
    assert Threshold(low=3).judge(Estimate(3, 3, 4)) == "holds"
    assert Threshold(low=3, strict=True).judge(Estimate(3, 3, 4)) == "inconclusive"
    assert Threshold(low=3, strict=True).judge(Estimate(3, 2, 3)) == "fails"
    assert Threshold(low=3, strict=True).judge(Estimate(np.inf, np.inf, np.inf)) == "holds"


def test_the_papers_own_numbers_give_the_verdicts_worked_out_from_their_tables(as_printed):
    found = verdicts(as_printed())
    expected = {  # the number of cells, and the worst
        "C01": (32, "fails", 5.6 / 7.1),
        "C02": (12, "holds", 1.9 / 3.0),
        "C03": (6, "holds", 0.19 / (np.hypot(0.72, 0.99) - 0.91)),
        "C04": (36, "holds", 279.2 / 270.3),
        "C05": (6, "holds", 13 / 6.3),
        "C06": (6, "holds", 2.0 / 1.3),
        "C07": (6, "holds", 0.27 / 0.25),
        "C08": (6, "fails", 5.341e8 / 5.431e4),  # the misprint
        "C09": (24, "holds", 161.4 / 164.2),
        "C10": (5, "holds", 0.26 / 0.28),
        "C12": (18, "holds", 0.138 / 0.153),
        "C13": (6, "holds", 13 / 4),
        "C14": (6, "holds", 20 / 7),
        "C15": (8, "holds", 0.041 / 0.04),
        "C16": (12, "holds", 0.12 / 0.13),
        "C20": (1, "holds", 0.0308 / 0.4376),
    }
    for claim, (cells, verdict, worst) in expected.items():
        assert (len(found[claim].cells), found[claim].verdict) == (cells, verdict), claim
        assert found[claim].worst.estimate.value == pytest.approx(worst), claim
    assert set(found) == {f"C{number:02}" for number in range(1, 21)} - {"C18"}
    errors = [cell.estimate.value for cell in found["C19"].cells[:2]]
    assert errors == pytest.approx([0.01628 / 0.01672, 0.0206 / 0.018])


@pytest.mark.parametrize(
    ("norm", "status", "expected"),
    [(1.06, "ok", "holds"), (1.04, "ok", "fails"), (1.06, "target_unreachable", "inconclusive")],
)
def test_the_two_stage_claim_is_about_squared_norms(made_up, norm, status, expected):
    runs = pd.DataFrame({"method": ["TSM", "Least norm"], "model_norm": [norm, 1], "status": ["ok", status]})
    study = made_up(runs.assign(noise="measured", level=np.nan), tables={"demo": ["haber1997_7_1"]})
    assert verdicts(study)["C11"].verdict == expected
    assert verdicts(study)["C11"].caveat in claims_table(judge_claims(study)).notes[0]


@pytest.mark.parametrize(
    ("last", "expected"), [(2.1, "holds"), (1.9, "holds"), (2.4, "fails"), (1.6, "fails")]
)
def test_only_the_last_change_in_beta_counts(as_printed, printed_runs, last, expected):
    runs = printed_runs[printed_runs["experiment"].isin(["mt_inversion", "interface_inversion"])]
    steps = pd.concat(runs.assign(iteration=k, beta=beta) for k, beta in enumerate([np.nan, 50, 2, last]))
    verdict = verdicts(as_printed(runs, steps[::-1]))["C17"]
    assert verdict.verdict == expected
    assert verdict.cells[-1].estimate.value == pytest.approx(abs(last / 2 - 1))


@pytest.mark.parametrize(
    ("freedom", "spread", "expected"), [(18, 1, "holds"), (16, 1, "fails"), (18, 1.3, "fails")]
)
def test_a_chi_squared_sample_must_have_the_mean_and_variance_of_its_law(made_up, freedom, spread, expected):
    sample = 18 + spread * (stats.chi2.ppf(np.linspace(0, 1, 1002)[1:-1], 18) - 18)
    runs = pd.concat(
        pd.DataFrame({"experiment": experiment, "method": method, "realization": range(1000), "last": sample})
        for experiment, method in HISTOGRAMS
    ).assign(degrees_of_freedom=freedom)
    first = runs.assign(iteration=1, linearized_objective=99.0)
    steps = pd.concat([runs.assign(iteration=2, linearized_objective=runs["last"]), first])
    verdict = verdicts(made_up(runs, steps))["C18"]
    assert verdict.verdict == expected
    assert verdict.cells[0].estimate.value == pytest.approx(sample.mean() / freedom)
    assert verdict.cells[-1].estimate.value == pytest.approx(stats.tvar(sample) / (2 * freedom))


@pytest.mark.parametrize(
    ("highs", "measure"),
    [
        ([np.inf, np.inf, 2.5, 2 - 1e-12], None),
        ([4, 3, 2.5, 2 - 1e-8], "largest miss"),
        ([4, 3, 3.1, 2], "largest widening"),
        ([4, np.inf, 3, 2], "largest widening"),
        ([4, 3, 2.5, np.nan], "largest miss"),
    ],
)
def test_ribbons_must_enclose_and_narrow(made_up, highs, measure):
    tidy = pd.DataFrame({"problem": "p", "k": [1, 2, 3, 4], "beta": 1.0, "model_norm_high": 2.0})
    bounds = pd.concat([tidy, tidy.assign(beta=5.0, model_norm_high=highs)]).assign(
        misfit=1.0, misfit_low=0.5, misfit_high=1.0, model_norm=2.0, model_norm_low=1.0
    )
    verdict = verdicts(made_up([{}], bounds={name: bounds[name].to_numpy() for name in bounds}))["C21"]
    assert verdict.verdict == ("fails" if measure else "holds")
    assert measure is None or verdict.worst.measure == measure
