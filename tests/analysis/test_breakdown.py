"""The answer by truth, by choice and against rivals, from made-up errors whose factors are known."""

import re
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from regbench.analysis.answer import Evidence, write_answer
from regbench.analysis.answer.advice import advise
from regbench.analysis.answer.breakdown import Breakdown
from regbench.analysis.answer.leaderboard import leaderboard

TRUTHS = ("smooth", "blocky")
UNKNOWN = [
    "misfit",
    "true_misfit",
    "nominal_misfit",
    "start_error",
    "flops",
    "forward_count",
    "sensitivity_count",
    "seconds",
]


def evidence(methods, draws=20, folder=None):
    """`methods` gives each label its record, and its factor on the error for each truth."""
    rng, frames, entries = np.random.default_rng(0), [], []
    hardness = {truth: rng.lognormal(0, 0.3, draws) for truth in TRUTHS}
    for label, (changes, factors) in methods.items():
        entry = {
            "solver": "tikhonov",
            "rule": "auto",
            "weighting": "identity",
            "penalty": "quadratic",
        } | changes
        entries.append({"label": label, **entry})
        for truth, factor in zip(TRUTHS, factors, strict=True):
            errors = hardness[truth] * factor * rng.lognormal(0, 0.005, draws)
            columns = {"model_error": errors, "best_error": hardness[truth] / 2, "realization": range(draws)}
            frames.append(pd.DataFrame(columns).assign(method=label, truth=truth, **entry))
    runs = pd.concat(frames, ignore_index=True).assign(
        experiment="e", problem="p", noise="white", level=0.01, second_level=np.nan, status="ok"
    )
    runs[UNKNOWN] = np.nan
    record = {"experiments": {"e": {"problems": [{"label": "p", "stand_in": ""}], "methods": entries}}}
    return Evidence(SimpleNamespace(runs=runs, record=record, folder=folder))


def values(found, name):
    return next(table.values for table in Breakdown(found).tables() if table.id == name)


def test_it_says_on_which_truths_the_leader_is_beaten():
    methods = {"plain": ({}, (1, 1)), "tv": ({"penalty": "tv"}, (3, 0.5))}
    depends, holds = Breakdown(evidence(methods)).sentences("e")
    assert depends.startswith("It depends on the truth. Better than plain: tv on blocky truths (0.")
    assert holds == "On smooth truths no method is clearly better."
    assert "too few draws" in Breakdown(evidence(methods, draws=3)).sentences("e")[-1]
    table = values(evidence(methods), "truths").set_index(["method", "truth"])["over_best"]
    assert table["plain"].to_dict() == pytest.approx({"": 2**0.5, "smooth": 1, "blocky": 2}, rel=0.01)
    board = leaderboard(evidence(methods).runs).set_index(["method", "truth"])["median_regret"]
    assert board["tv"][["smooth", "blocky"]].tolist() == pytest.approx([6, 1], rel=0.01)


def test_the_advice_follows_the_truth_only_where_the_draws_confirm_it():
    methods = {
        "tikhonov+auto": ({}, (0.1, 0.1)),
        "tikhonov+auto+total_variation": ({"penalty": "total_variation"}, (0.3, 0.05)),
        "tikhonov+gcv": ({"rule": "gcv"}, (0.4, 0.4)),
    }
    advice = advise(evidence(methods).in_plain_words, "e")
    assert advice.action == (
        "Use Tikhonov with the auto rule: add nothing for smooth models, and total variation for blocky models."
    )
    assert re.match(
        r"If you cannot tell the kind, use Tikhonov with the auto rule: .* 4\d% larger", advice.cautions[0]
    )
    assert "one true model" not in str(advice)
    level = {"a": ({}, (0.1, 0.1)), "b": ({"rule": "gcv"}, (0.3, 0.1))}
    assert advise(evidence(level), "e").action == "Use a."


def test_of_two_that_are_level_on_a_kind_the_safer_elsewhere_is_advised():
    methods = {"usual": ({}, (0.1, 0.1)), "narrow": ({}, (0.9, 0.05)), "broad": ({}, (0.3, 0.051))}
    advice = advise(evidence(methods), "e")
    assert advice.action == "Use usual for smooth models, and broad for blocky models."
    assert "For blocky models, narrow had 2% less error" in str(advice)


def test_markdown_has_plain_names_and_csv_the_labels(tmp_path):
    methods = {"tikhonov+auto": ({}, (1, 1)), "cgls+gcv": ({"solver": "cgls", "rule": "gcv"}, (2, 1))}
    write_answer(evidence(methods, folder=tmp_path))
    assert "| conjugate gradients with GCV " in (tmp_path / "truths.md").read_text()
    assert "GCV: generalized cross-validation" in (tmp_path / "leaderboard.md").read_text()
    assert set(pd.read_csv(tmp_path / "truths.csv")["method"]) == set(methods)


def test_a_leader_on_every_truth_is_said_to_hold():
    (sentence,) = Breakdown(evidence({"a": ({}, (1, 1)), "b": ({"rule": "gcv"}, (2, 1))})).sentences("e")
    assert "holds for every kind of truth" in sentence


def test_each_choice_is_owed_its_own_factor():
    methods = {
        "base": ({}, (1, 1)),
        "rule": ({"rule": "gcv"}, (4, 4)),
        "flat": ({"weighting": "flat"}, (1, 1)),
        "solver": ({"solver": "cgls"}, (1.21, 1.21)),
        "tv": ({"penalty": "tv", "weighting": "none"}, (1, 1 / 9)),
        "rival": ({"solver": "other", "is_rival": True}, (100, 100)),
    }
    shares = values(evidence(methods), "choices").set_index(["truth", "choice"])
    owed = {"penalty": 1 - 3**-0.5, "weighting": 0, "rule": 0.5, "solver": 1 - 1 / 1.1}
    assert shares.loc["", "owed"].to_dict() == pytest.approx(owed, abs=0.01)
    assert shares.loc[("blocky", "penalty"), "worst_over_best"] == pytest.approx(9, rel=0.01)
    assert shares.loc[("blocky", "penalty"), "best_value"] == "tv"


def test_wins_and_losses_against_a_rival_are_both_shown(tmp_path):
    rival = {"solver": "other", "is_rival": True, "needs_sigma": True}
    found = evidence({"ours": ({}, (1, 1.5)), "<b>theirs": (rival, (4, 1))}, folder=tmp_path)
    duels = values(found, "rivals").set_index("value")
    assert duels["verdict"].to_dict() == {"all": "tied", "smooth": "better", "blocky": "worse"}
    assert duels.loc[["smooth", "blocky"], "ratio"].tolist() == pytest.approx([0.25, 1.5], rel=0.01)
    assert duels.loc["all", ["twice_worse", "twice_better"]].tolist() == [0, 0.5]
    assert Breakdown(found).sentences("e")[-1].endswith("it loses on blocky truths.")
    write_answer(found)
    assert "against &lt;b&gt;theirs †" in (tmp_path / "rivals.md").read_text()
