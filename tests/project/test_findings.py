"""The findings of the README and of docs/choosing.md are those of the tables under results/.

Each function words a passage from the tables. When a study is run again, a failure prints the passage that the page
should have; read the sentences around it too.
"""

import re
from collections import Counter
from pathlib import Path

import pandas as pd
import pytest

ROOT = Path(__file__).parents[2]
BOARD = "results/leaderboard"
DEFAULT = "Tikhonov with the auto rule"
FLATTENING = f"{DEFAULT} and flattening"
RIVALS = ["SimPEG †", "pyGIMLi †", "scikit-learn's RidgeCV", "DeerLab with non-negativity"]
RULES = {
    "auto": "`auto`",
    "lcurve": "L-curve",
    "quasi_optimality": "Quasi-optimality",
    "discrepancy †": "Discrepancy principle †",
    "modified_gcv": "Modified GCV",
    "gcv": "Generalized cross-validation (GCV)",
}
KEYWORDS = {
    FLATTENING: 'weighting="first_difference"',
    f"{DEFAULT} and total variation": 'penalty="total_variation"',
    f"{DEFAULT} and non-negativity": "bounds=(0, None)",
}
TRUTHS = {
    "smooth": "Smooth",
    "rough": "Rough at every scale, like a well log",
    "blocky": "Uniform bodies with sharp edges",
    "peaks": "A few peaks, and never negative",
    "All truths": "Any of these",
}


def panel(file, title):
    """The first table under a heading, as text, by its first column."""
    section = (ROOT / file).read_text(encoding="utf-8").split(f"\n## {title}\n")[1]
    lines = re.search(r"(^\|.*\n)+", section, re.MULTILINE)[0].splitlines()
    head, _, *rows = ([cell.strip() for cell in line.split("|")[1:-1]] for line in lines)
    return pd.DataFrame(rows, columns=head).set_index(head[0])


def table(rows):
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def tails(rule, noise):
    """The shares of draws with over 2 and over 10 times the least error."""
    return re.findall(r"[\d.]+%", panel(f"{BOARD}/leaderboard.md", f"rules: {noise}").loc[rule, "tikhonov"])


def rules_in_brief():
    gcv, auto = (
        [tails(rule, f"{noise} noise")[0] for noise in ("white", "correlated")] for rule in ("gcv", "auto")
    )
    return (
        f"Generalized cross-validation (GCV) ends with over twice the least attainable error in {gcv[0]} of draws with "
        f"white noise, and {gcv[1]} with correlated noise. regbench's own rule, [`auto`](docs/auto.md), does so in "
        f"{auto[0]} and {auto[1]}, and needs no noise level."
    )


def rules():
    noises = ["white noise", "correlated noise", "outlier noise"]
    return table(
        [name, *("{} ({})".format(*tails(rule, noise)) for noise in noises)] for rule, name in RULES.items()
    )


def standings():
    return panel(f"{BOARD}/truths.md", "methods").map(lambda cell: float(cell.split()[0]))


def penalties():
    ours = standings().filter(like=DEFAULT, axis=0)
    return table(
        [
            name,
            f"`{KEYWORDS[ours[truth].idxmin()]}`",
            f"{ours[truth].min():.2f}",
            f"{ours[truth][DEFAULT]:.2f}",
        ]
        for truth, name in TRUTHS.items()
    )


def solvers():
    behind = standings()["All truths"]
    iterative = behind["conjugate gradients with the auto rule"]
    return f"`cgls` stands at {iterative:.2f} where `tikhonov` stands at {behind[DEFAULT]:.2f}"


def huber():
    behind = standings()["All truths"]
    robust = behind[f"{DEFAULT} and the Huber loss"]
    return f"it stands at {robust:.2f} where least squares stands at {behind[DEFAULT]:.2f}"


def rivals():
    rows = []
    for rival in RIVALS:
        duels = panel(f"{BOARD}/rivals.md", f"methods: against {rival}").join(
            panel(f"{BOARD}/rivals.md", f"methods: against {rival}, by problem")
        )
        row = [rival]
        for method in (DEFAULT, FLATTENING):
            ratio, verdict = duels.loc[method, "all"].split()
            losses = [place for place, cell in duels.loc[method].drop("all").items() if cell.endswith("loss")]
            lost = f"; a loss on {', '.join(losses)}" * bool(losses)
            row.append(f"{ratio}, a {verdict}{lost}")
        rows.append(row)
    return table(rows)


def closeness():
    count, near, within_two = panel("results/paper/closeness.md", "By table").loc["all"].iloc[:3]
    return (
        f"of {count} published values, [{near} are met within 25%, and {within_two} within a factor of two]"
    )


def verdicts():
    verdict = pd.read_csv(ROOT / "results/readings/claims.csv", index_col="claim").verdict
    assert (verdict["C20"], verdict["C12"]) == ("holds", "fails"), "the README names these two"
    count = Counter(verdict)
    return (
        f"Of [{len(verdict)} published claims](docs/published.md#verdicts), {count['holds']} hold, {count['depends']} "
        f"depend on a choice that the paper leaves open, {count['fails']} fail, {count['inconclusive']} are "
        f"inconclusive and {count['untestable']} cannot be tested."
    )


def trials():
    white, correlated = panel("docs/recommend.md", "Evidence").filter(like="All").iloc[:, 0]
    return f"{white} of the error of damping with `auto` under white noise, and {correlated} under correlated noise"


PASSAGES = {
    "README.md": [rules_in_brief, rivals, trials, closeness, verdicts],
    "docs/choosing.md": [rules, penalties, solvers, huber],
}


def flat(text):
    return " ".join(text.split())


def findings(page):
    text = re.sub(r"```.*?```", "", (ROOT / page).read_text(encoding="utf-8"), flags=re.DOTALL)
    return flat(text.split("## What it finds")[1].split("\n## ")[0] if page == "README.md" else text)


@pytest.mark.parametrize(("page", "passage"), [(page, one) for page in PASSAGES for one in PASSAGES[page]])
def test_a_passage_says_what_the_tables_do(page, passage):
    if flat(passage()) not in findings(page):
        pytest.fail(f"{page} should say:\n{passage()}", pytrace=False)


@pytest.mark.parametrize("page", PASSAGES)
def test_no_other_share_or_ratio_is_quoted(page):
    rest = findings(page)
    for passage in PASSAGES[page]:
        rest = rest.replace(flat(passage()), "")
    assert re.findall(r"\d\.\d+|\d%", rest) == []
