"""What every table says of how its numbers came about."""

from collections.abc import Collection, Iterator

import pandas as pd

from regbench.contracts.result import Status
from regbench.storage.stored import StoredStudy

from ..labels import case_label, describe_bounds, describe_spec, noise_label
from ..statistics import FEW_DRAWS
from .model import Cell, Panel, Row

CELL_KEYS = ["problem", "truth", "noise", "level", "second_level", "method"]
MESSAGE_LENGTH = 300  # runs.parquet has the whole message


def draws_sentence(runs: pd.DataFrame, draws: int) -> str:
    """What the numbers are, and how many solves did not end ok."""
    if runs.empty:
        return "The study has no runs for this table."
    if draws == 1:
        sample = "Our values are from one draw, so they have no interval."
    else:
        sample = (
            f"Our values are medians over {draws} draws unless named otherwise, with 95% bootstrap intervals."
        )
    if 1 < draws < FEW_DRAWS:
        sample += " With so few draws the intervals are too narrow."
    not_ok, failed = (runs["status"] != Status.OK).sum(), (runs["status"] == Status.ERROR).sum()
    if not not_ok:
        return f"{sample} Every solve ended with status ok."
    ended = f"{sample} Solves that did not end with status ok: {not_ok} of {len(runs)}."
    lost = f"; {failed} with status error gave none" if failed else ""
    return f"{ended} Every solve that gave a model is included{lost}."


def status_panel(runs: pd.DataFrame) -> list[Panel]:
    """The cells that have draws that did not end ok, by status. No panel if there are none."""
    troubled = runs[runs["status"] != Status.OK]
    if troubled.empty:
        return []
    counts = (
        pd.get_dummies(troubled["status"].astype(str))
        .groupby([troubled[key] for key in CELL_KEYS], dropna=False, sort=False)
        .sum()
    )
    rows = [
        Row([case_label(problem, truth), noise_label(*noise), method], [Cell(str(count)) for count in row])
        for (problem, truth, *noise, method), row in zip(counts.index, counts.to_numpy(), strict=True)
    ]
    return [Panel("Draws that did not end ok", ["Problem", "Noise", "Method", *counts.columns], rows)]


def study_notes(
    study: StoredStudy, experiment: str, runs: pd.DataFrame, methods: Collection[str] | None = None
) -> Iterator[str]:
    """The variant of each problem, noise and method, then what failed or was skipped."""
    plan = study.record["experiments"][experiment]
    for problem in plan["problems"]:
        yield f"Problem {problem['label']}: {describe_spec(problem['spec'])}."
    if drawn := [truth for truth in plan["truths"] if truth["spec"]]:
        yield (
            "Except for the given truth, each draw has a new true model."
            if len(drawn) < len(plan["truths"])
            else "Each draw has a new true model."
        )
    for truth in drawn:
        if describe_spec(truth["spec"]) != truth["label"]:
            yield f"Truth {truth['label']}: {describe_spec(truth['spec'])}."
    if plan["refine"] > 1:
        yield f"The data were made on a grid {plan['refine']} times as fine as the one inverted."
    for noise in plan["noise"]:
        if noise["stated"] != 1:
            yield f"Under noise {noise['label']}, methods were told {noise['stated']:g} times the real σ."
        if describe_spec(noise["spec"]) != noise["label"]:
            yield f"Noise {noise['label']}: {describe_spec(noise['spec'])}."
    if plan["whiten"]:
        yield "The data were whitened, so misfits are in standard deviations."
    ran = set(runs["method"].unique())
    for method in plan["methods"]:
        if method["label"] in ran:
            keys = "solver", "rule", "weighting", "penalty", "loss", "reference", "start"
            parts = [f"{key} {describe_spec(method[key])}" for key in keys if method.get(key)]
            parts += [f"bounds {describe_bounds(method['bounds'])}"] if method["bounds"] else []
            yield f"{method['label']}: {'; '.join(parts)}."
    failed = runs.loc[runs["status"] == Status.ERROR, ["method", "message"]]
    for label, message in failed.drop_duplicates("method").to_numpy():
        yield f"First error of {label}: {str(message)[:MESSAGE_LENGTH]}"
    for skip in study.record["skipped"]:
        if skip["experiment"] == experiment and (methods is None or skip["method"] in (None, *methods)):
            what = ", ".join(skip[key] for key in ("problem", "truth", "noise", "method") if skip.get(key))
            yield f"Skipped {what}: {skip['reason']}"


def stand_ins(study: StoredStudy, experiment: str) -> dict[str, str]:
    """By problem, how it stands in for data that are not available, if it does."""
    return {one["label"]: one["stand_in"] for one in study.record["experiments"][experiment]["problems"]}


def stand_in_sentences(replaced: dict[str, str]) -> list[str]:
    return [f"{label} is a stand-in: {what.rstrip('.')}." for label, what in replaced.items() if what]
