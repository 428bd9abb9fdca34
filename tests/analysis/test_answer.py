"""The answer, from made-up runs whose right answer is known."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import quantile_test

from regbench.analysis.answer import Evidence, answer_lines, summary_lines, write_answer
from regbench.analysis.answer.advice import advise
from regbench.analysis.answer.comparison import exact_median, quantile_of_sorted
from regbench.analysis.answer.leaderboard import leaderboard, leaderboard_table
from regbench.analysis.answer.topics import topics_of
from regbench.analysis.answer.wording import finding, headline, share
from regbench.analysis.report.overview import overview_of


def case(errors, experiment="e", noise="white", level=0.05, **columns):
    """Runs from each rule's errors by draw. NaN is a solve that failed."""
    frames = [
        pd.DataFrame({"method": rule, "rule": rule, "model_error": values, "realization": range(len(values))})
        for rule, values in errors.items()
    ]
    runs = pd.concat(frames, ignore_index=True)
    identity = {
        "experiment": experiment,
        "problem": "p",
        "noise": noise,
        "level": level,
        "second_level": np.nan,
    }
    return runs.assign(
        **identity
        | dict.fromkeys(["misfit", "true_misfit", "nominal_misfit", "start_error", "seconds"], 1.0)
        | {"solver": "s", "flops": 100.0, "forward_count": 1, "sensitivity_count": 1, "best_error": np.nan}
        | {"status": np.where(runs["model_error"].isna(), "error", "ok")}
        | columns
    )


def study_of(*cases, folder=None):
    runs = pd.concat(cases, ignore_index=True)
    experiments = {
        name: {
            "problems": [{"label": "p", "stand_in": ""}],
            "methods": [
                {"label": rule, "needs_truth": rule == "oracle", "needs_sigma": rule == "discrepancy"}
                for rule in own["method"].unique()
            ],
        }
        for name, own in runs.groupby("experiment")
    }
    return SimpleNamespace(runs=runs, record={"experiments": experiments}, folder=folder)


def cells_of(*cases):
    return Evidence(study_of(*cases)).cells


def verdicts(*cases):
    return cells_of(*cases).set_index("method")["verdict"].to_dict()


def sentence(*cases):
    return str(finding(list(cells_of(*cases).itertuples())))


@pytest.fixture
def scatter():
    rng = np.random.default_rng(0)
    return lambda spread=0.2, draws=100: rng.lognormal(0, spread, draws)


def test_two_equal_methods_tie(scatter):
    hardness = scatter(1)
    found = verdicts(case({"a": hardness * scatter(), "b": hardness * scatter()}))
    assert sorted(found.values()) == ["best", "tied"]


def test_methods_that_differ_by_rounding_tie_and_the_cheaper_is_named(scatter):
    errors = scatter()
    runs = case({"dear": errors, "cheap": errors * (1 + 1e-12)}, flops=np.repeat([200.0, 100.0], 100))
    assert verdicts(runs) == {"cheap": "best", "dear": "tied"}


def test_pairing_finds_a_small_gain_under_large_scatter(scatter):
    hardness = scatter(2)
    runs = case({"worse": 1.05 * hardness * scatter(0.01), "better": hardness})
    cells = cells_of(runs).set_index("method")
    assert cells["verdict"].to_dict() == {"better": "best", "worse": "worse"}
    assert 1.04 < cells.loc["worse", "ratio_low"] < 1.05 < cells.loc["worse", "ratio_high"] < 1.06
    assert cells.loc["better", "error"] == pytest.approx(np.median(hardness))
    assert "Every other method is worse" in sentence(runs)


def test_many_equal_methods_are_rarely_told_apart(scatter):
    cells = cells_of(
        *(case({f"m{i}": scatter(draws=40) for i in range(12)}, level=level) for level in range(100))
    )
    assert (cells["verdict"] == "worse").groupby(cells["case"]).any().mean() <= 0.05
    assert (cells["verdict"] == "tied").sum() > 1000


def test_oracle_is_the_yardstick_and_never_wins(scatter):
    errors = scatter()
    assert verdicts(case({"oracle": errors / 2, "gcv": errors})) == {"gcv": "best", "oracle": "yardstick"}
    assert "Only the yardstick" in sentence(case({"oracle": errors}))


def test_a_method_does_not_win_by_failing_on_the_hard_draws(scatter):
    errors = scatter(1)
    fragile = np.where(errors > np.quantile(errors, 0.6), np.nan, 1.1 * errors)
    assert np.nanmedian(fragile) < np.median(errors)
    cells = cells_of(case({"fragile": fragile, "sturdy": errors})).set_index("method")
    assert cells["verdict"].to_dict() == {"sturdy": "best", "fragile": "worse"}
    assert cells.loc["fragile", ["no_model", "fails", "draws"]].tolist() == [0.4, 0.4, 100]


def test_a_winner_that_blows_up_or_needs_sigma_comes_with_an_alternative():
    wild = np.where(np.arange(100) < 20, 50.0, 0.1)
    said = sentence(case({"gcv": wild, "lcurve": np.full(100, 0.12)}))
    assert "gcv is best" in said and "fails in 20%" in said and "Safer: lcurve" in said
    said = sentence(case({"discrepancy": np.full(100, 0.1), "lcurve": np.full(100, 0.12)}))
    assert "discrepancy † is best" in said and "Without the noise level: lcurve" in said


@pytest.mark.parametrize("draws", [1, 5])
def test_too_few_draws_tell_nothing_apart(draws):
    runs = case({"a": [0.1] * draws, "b": [0.9] * draws})
    assert verdicts(runs) == {"a": "best", "b": "untested"}
    assert "cannot tell 2 methods apart" in sentence(runs)


def test_without_a_truth_nothing_is_ranked():
    runs = case(
        {"a": [np.nan], "b": [np.nan]}, start_error=np.nan, status=["ok", "error"], misfit=[1.5, np.nan]
    )
    assert verdicts(runs) == {"a": "no_truth", "b": "failed"}
    said = sentence(runs)
    assert "no true model" in said and "1.50 times" in said and "1 method gave no model" in said


def test_nobody_wins_where_every_solve_fails():
    runs = case({"a": [np.nan] * 9, "b": [np.nan] * 9})
    assert set(verdicts(runs).values()) == {"failed"}
    assert sentence(runs).startswith("No method ended with a model")


def test_the_headline_prefers_a_method_that_works_everywhere(scatter):
    errors = scatter()
    easy = [case({"fragile": errors, "sturdy": 2 * errors}, level=level) for level in (0.01, 0.02)]
    assert headline(cells_of(*easy)).winner == "fragile"
    assert headline(cells_of(*easy, case({"fragile": errors * np.nan, "sturdy": errors}))).winner == "sturdy"


@given(st.lists(st.floats(0, 1e6), min_size=1, max_size=60), st.sampled_from([0.05, 1e-3, 1e-6]))
def test_the_interval_is_the_sign_tests(sample, risk):
    ours = exact_median(np.array([[*sample, np.nan]]), np.array([risk]))
    theirs = quantile_test(sample).confidence_interval(1 - risk)
    np.testing.assert_allclose(np.ravel(ours), [np.median(sample), theirs.low, theirs.high], atol=1e-9)


def test_a_quantile_beside_an_infinite_value():
    ordered = np.array([[1, 2, np.inf, np.nan], [1, 2, np.inf, np.inf], [np.nan] * 4])
    np.testing.assert_array_equal(quantile_of_sorted(ordered, 0.5), [2, np.inf, np.nan])


def test_regret_is_pooled_by_experiment_and_by_noise():
    white = {"gcv": [1, 1, 3, 20], "discrepancy": [1, 1.5, 1.5, np.nan], "oracle": [1, 1, 1, 1]}
    study = study_of(
        case(white, "held_out", best_error=1.0),
        case({"gcv": [8, 8, 8, 8]}, "held_out", "laplace", best_error=2.0),
        case({"gcv": [1, 1]}, "design", best_error=1.0),
        case({"gcv": [9, 9]}, "unmeasured"),
    )
    evidence = Evidence(study)
    board = leaderboard(evidence.runs)
    rows = board.set_index(["experiment", "noise", "rule"])[["draws", "median_regret", "over_2", "over_10"]]
    assert {key: list(row) for key, row in rows.iterrows()} == {
        ("held_out", "", "gcv"): [8, 4, 0.75, 0.125],
        ("held_out", "", "discrepancy"): [4, 1.5, 0.25, 0.25],
        ("held_out", "white", "gcv"): [4, 2, 0.5, 0.25],
        ("held_out", "white", "discrepancy"): [4, 1.5, 0.25, 0.25],
        ("held_out", "laplace", "gcv"): [4, 4, 1, 0],
        ("design", "white", "gcv"): [2, 1, 0, 0],
    }
    panel = next(one for one in leaderboard_table(board, {}).panels if one.title == "held_out: white noise")
    assert [(*row.labels, str(row.cells[0])) for row in panel.rows] == [
        ("discrepancy †", "1.50 (25%, 25%)"),
        ("gcv", "2.00 (50%, 25%)"),
    ]


def test_a_share_is_never_rounded_to_none_or_all():
    fractions = (0, 1e-5, 0.004, 0.25, 0.998, 0.99999, 1)
    assert [*map(share, fractions)] == ["0%", "<0.1%", "0.4%", "25%", "99.8%", ">99.9%", "100%"]


def test_the_terminal_gets_a_few_plain_lines_and_a_spreadsheet_no_formula(tmp_path, scatter):
    good, bad = scatter() / 10, scatter()
    cases = [case({"=1+1": bad, f"b{n}\x1b[31m": good}, f"e{n}", best_error=0.05) for n in range(20)]
    study = study_of(*cases, folder=tmp_path)
    lines = summary_lines(study)
    assert len(lines) <= 6 and all(line.isprintable() for line in lines)
    assert lines[0].startswith("p (e0): Use b0 [31m. Of 2 methods") and "16 more experiments" in lines[-2]
    assert lines[-1].endswith(str(tmp_path / "report.html"))
    for path in write_answer(Evidence(study)):
        if path.suffix == ".csv":
            assert pd.read_csv(path)["method"].isin(["'=1+1"]).sum() == 20


def advice_on(*cases):
    return advise(Evidence(study_of(*cases)), "e")


def levels(errors, *own):
    return [case(errors, level=level) for level in own or (0.01, 0.05, 0.1)]


def test_the_advice_names_the_winner_its_record_and_its_reach(scatter):
    errors = scatter() / 10
    advice = advice_on(*levels({"a": 2 * errors, "b": errors, "oracle": errors / 2}))
    assert advice.action == "Use b."
    assert advice.reason == "Of 2 methods, it was the most accurate at all 3 noise levels."
    assert [line.partition(".")[0] for line in advice.cautions] == ["This rests on one true model"]


def test_the_advice_owns_up_to_its_worst_case(scatter):
    errors = scatter() / 10
    advice = advice_on(
        *levels({"a": 3 * errors, "b": errors}), case({"a": errors, "b": 4 * errors}, level=0.3)
    )
    assert advice.action == "Use b." and advice.reason.endswith("in 3 of 4 cases.")
    assert "At worst (p, white 30% noise), the error of b was 4 times that of a." in advice.cautions


def test_the_advice_names_a_method_that_wins_more_often(scatter):
    errors = scatter() / 10
    cases = [
        *levels({"steady": 1.18 * errors, "keen": errors}),
        case({"steady": errors, "keen": 5 * errors}, level=1),
    ]
    advice = advice_on(*cases)
    assert advice.action == "The best single choice is steady."
    assert advice.reason == "On average, the error of steady was 13% larger than the least of 2 methods."
    assert "The outright best was more often keen: in 3 cases, against 1." in advice.cautions


def test_a_tie_far_behind_is_not_counted_as_a_win(scatter):
    errors = scatter(0.01, 12) / 10
    won = levels({"a": errors, "b": 2 * errors})
    for factor, record in (
        (1.05, "or tied, at all 4 noise levels."),
        (1.5, "or within 10% of it, in 3 of 4 cases."),
    ):
        lost = case({"a": errors * np.resize([factor, factor, 0.9], 12), "b": errors}, level=0.3)
        assert verdicts(lost)["a"] == "tied"
        assert advice_on(*won, lost).reason.endswith(record)


def test_many_cases_are_pooled_in_the_overview():
    def both(noise, number):
        factor = {"white": 4, "laplace": 0.25}[noise] if number % 2 else 1
        return case({"a": [0.1] * 8, "b": [0.1 * factor] * 8}, "e", noise, number)

    for count, expected in ((2, ["★", "★", "★", "4×"]), (14, ["★", "2×"])):
        evidence = Evidence(
            study_of(*(both(noise, n) for noise in ("white", "laplace") for n in range(count)))
        )
        chart = overview_of(evidence, topics_of(evidence)).blocks[0].chart
        assert [tile.text for line in chart.lines if line.method == "a" for tile in line.tiles] == expected
        assert chart.pooled == ("noise levels" if count == 14 else "")


def test_a_sure_but_slight_lead_is_no_advice(scatter):
    errors = scatter() / 10
    cases = levels({"a": errors, "b": 1.025 * errors})
    assert verdicts(cases[0])["b"] == "worse"
    advice = advice_on(*cases)
    assert (advice.action, advice.methods) == (
        "The choice hardly matters.",
        (),
    ) and "within 3%" in advice.reason
    assert advice_on(*levels({"a": errors, "b": 1.08 * errors})).action == "Use a."


def test_a_wild_winner_gives_way_or_comes_with_a_warning(scatter):
    errors = scatter(0.01) / 10
    wild = np.where(np.arange(100) < 20, 50.0, errors)
    near = advice_on(*levels({"wild": wild, "calm": 1.03 * errors}))
    assert near.action == "To be safe, use calm." and "wild in 20%" in near.reason
    far = advice_on(*levels({"wild": wild, "calm": 3 * errors}))
    assert far.action == "Use wild." and "far wrong in 20% of draws; calm is safer" in str(far)


def test_the_noise_level_is_asked_for_only_where_it_pays(scatter):
    errors = scatter() / 10
    pays = advice_on(*levels({"discrepancy": errors, "gcv": 1.3 * errors}))
    assert pays.action == "Use discrepancy if you know the noise level, and otherwise gcv."
    assert "The error of gcv was 30% larger than that of discrepancy." in pays.cautions
    level = advice_on(
        *levels({"discrepancy": errors, "gcv": errors * 1.02 * scatter(0.3), "far": 3 * errors})
    )
    assert level.action == "Use gcv."


@pytest.mark.parametrize(
    ("errors", "said"),
    [
        ({"a": [0.1] * 3, "b": [0.9] * 3}, "too few draws"),
        ({"a": [0.1] * 9}, "Only a ran, so nothing is ranked. Its median error was 10%."),
        ({"a": [np.nan] * 9, "b": [np.nan] * 9}, "No method ended with a model"),
    ],
)
def test_nothing_is_put_forward_without_evidence(errors, said):
    advice = advice_on(case(errors))
    assert said in str(advice) and not advice.methods


def test_the_advice_says_where_even_the_best_is_poor_or_all_fail():
    fair, poor, lost = ({"a": [error] * 9, "b": [2 * error] * 9} for error in (0.1, 0.95, np.nan))
    said = str(advice_on(case(fair), case(poor, level=0.5), case(lost, level=0.9)))
    assert "No method came near the true model in 1 of 2 cases" in said and "leaves out 1 case" in said


def test_experiments_with_one_answer_share_a_line(scatter):
    errors = scatter() / 10
    first, second = {"a": errors, "b": 2 * errors}, {"a": 2 * errors, "b": errors}
    study = study_of(case(first, "x"), case(second, "y"), case(first, "z"), case(first, "z", "laplace"))
    assert answer_lines(study) == [
        "p (2 experiments): Use a. Of 2 methods, it was the most accurate in all 3 cases.",
        "p (y): Use b. Of 2 methods, it was clearly the most accurate.",
    ]
