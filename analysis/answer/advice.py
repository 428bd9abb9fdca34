"""What to use, why, and when not: an experiment's answer in plain sentences."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ..labels import case_label, noise_label, plural, truth_label
from .decision import OFTEN, Decision, challengers, decide
from .evidence import Evidence
from .names import problem_name, shared_base
from .wording import behind, finding, share, some_of


@dataclass(frozen=True)
class Advice:
    action: str  # one sentence, which can stand alone
    reason: str = ""
    cautions: Sequence[str] = ()
    methods: Sequence[str] = ()  # those that the action puts forward
    record: tuple[int, int] | None = None  # the cases that it won or tied, of how many, if that is the reason

    def __str__(self) -> str:
        return " ".join(filter(None, [self.action, self.reason, *self.cautions]))


def advise(evidence: Evidence, experiment: str) -> Advice:
    cells = evidence.cells[evidence.cells["experiment"] == experiment]
    if not (cells["verdict"] == "best").any():
        first = finding(list(cells[cells["case"] == cells["case"].iloc[0]].itertuples()))
        return Advice(first.statement, " ".join(first.remarks) if cells["case"].nunique() == 1 else "")
    cells = cells[cells["case"].isin(cells.loc[cells["verdict"] == "best", "case"])]
    decision, entry = decide(cells), evidence.study.record["experiments"][experiment]
    leader = decision.leader
    if cells.loc[~cells["yardstick"], "method"].nunique() == 1:
        errors = cells.loc[cells["verdict"] == "best", "error"]
        span = " to ".join(dict.fromkeys(map(share, (errors.min(), errors.max()))))
        only = f"Only {leader.method} ran, so nothing is ranked."
        return Advice(only, f"Its median error was {span}.", [*_risks([leader])])
    if (cells["verdict"] == "untested").any():
        lead = f"So far {leader.method} has the least error; ask for more `realizations`."
        return Advice("There are too few draws to tell the methods apart.", lead)
    runs = evidence.runs[evidence.runs["experiment"] == experiment]
    is_upset = any(duel.verdict == "better" for own in challengers(cells, runs).values() for _, duel in own)
    advice = (_by_truth(cells) if is_upset else None) or _overall(cells, decision)
    bounded = [
        one["label"] for one in entry["methods"] if one.get("bounds") and one["label"] in advice.methods
    ]
    notes = ["Use bounds only where you know that they hold."] * bool(bounded)
    if base := shared_base(entry):
        notes.append(f"Every method here is {base}.")
    return replace(advice, cautions=[*advice.cautions, *notes])


def record_sentence(held: int, cases: int, scope: str = "") -> str:
    scope = scope or (f"in all {cases} cases" if cases > 2 else "in both cases")
    return f"It was the most accurate, or tied, {scope if held == cases else f'in {held} of {cases} cases'}."


def case_name(cell: Any) -> str:
    noise = noise_label(cell.noise, cell.level, cell.second_level)
    return f"{case_label(problem_name(cell.problem), cell.truth)}, {noise} noise"


def _overall(cells: pd.DataFrame, decision: Decision) -> Advice:
    chosen, leader, cases = decision.chosen, decision.leader, decision.cases
    held, name = chosen.best + chosen.tied, str(chosen.method)
    cautions = [*_losses(cells, name), *_risks([chosen], decision.safer)]
    if chosen is decision.safer:
        why = f"It went far wrong in {share(chosen.fails)} of draws, and {leader.method} in {share(leader.fails)}"
        action = _use(decision, "To be safe, use")
        return Advice(action, f"{why}, though that is usually more accurate.", cautions, [name])
    if len(decision.equals) + 1 == cells.loc[~cells["yardstick"], "method"].nunique():
        reason = "These draws cannot tell the methods apart."
        if chosen is not leader:
            return Advice(
                f"It is a tie, so use {name}, which needs no noise level.", reason, cautions, [name]
            )
        return Advice(f"It is a tie: {name} is as good as any.", reason, cautions, [name])
    if decision.equals:
        equals = [f"{one.method}{' (given the noise level)' * one.given_sigma}" for one in decision.equals]
        cautions.insert(0, f"Just as good here: {some_of(equals)}.")
    if 2 * held <= cases:
        action = _use(decision, "No method wins in most cases; the best single choice is")
        reason = (
            f"It had the least error overall, and was the most accurate, or tied, in {held} of {cases} cases."
        )
        return Advice(action, reason, cautions, [name])
    if cases == 1:
        reason = "No other method was clearly more accurate." if (cells["verdict"] == "tied").any() else ""
        reason = reason or "It was clearly the most accurate."
    else:
        reason = record_sentence(held, cases, _scope(cells))
    if decision.unaided is not None:
        gap = behind(np.exp(decision.unaided.lag - chosen.lag))
        reason = f"The first{reason.removeprefix('It')}" if reason.startswith("It") else reason
        cautions.insert(0, f"Without the noise level, the error was {gap}.")
        cautions += _risks([decision.unaided])
        return Advice(_use(decision), reason, cautions, [name, str(decision.unaided.method)])
    return Advice(_use(decision), reason, cautions, [name], (held, cases))


def _use(decision: Decision, opening: str = "Use") -> str:
    name = decision.chosen.method
    if decision.unaided is not None:
        return f"{opening} {name} if you know the noise level, and otherwise {decision.unaided.method}."
    return f"{opening} {name}{', which needs the noise level' * decision.chosen.given_sigma}."


def _by_truth(cells: pd.DataFrame) -> Advice | None:
    """None if, for all that, one method is the choice for every kind."""
    parts = {str(truth): decide(own) for truth, own in cells.groupby("truth", observed=True, sort=False)}
    kinds: dict[str, list[str]] = {}
    for truth, one in parts.items():
        kinds.setdefault(str(one.chosen.method), []).append(truth)
    if len(kinds) < 2:
        return None
    uses = [f"{name} for {truth_label(*truths)}" for name, truths in kinds.items()]
    joint = "; " if any(" and " in use for use in uses) else ", "
    action = f"Use {joint.join(uses[:-1])}{joint}and {uses[-1]}."
    held = sum(one.chosen.best + one.chosen.tied for one in parts.values())
    cases = cells["case"].nunique()
    where = "on its kind" if held == cases else f"in {held} of the {cases} cases"
    reason = f"The winner depends on the true model: each was the most accurate, or tied, {where}."
    cautions = []
    for truth, one in parts.items():
        if one.equals:
            equals = some_of([str(other.method) for other in one.equals])
            cautions.append(f"For {truth_label(truth)}, {equals} did just as well.")
        if one.chosen.given_sigma:
            instead = "" if one.unaided is None else f"; without it, use {one.unaided.method}"
            cautions.append(f"For {truth_label(truth)}, {one.chosen.method} needs the noise level{instead}.")
        cautions += _risks([one.chosen], one.safer)
    overall = decide(cells)
    fallback = overall.chosen if overall.unaided is None else overall.unaided
    gap = behind(np.exp(fallback.lag))
    cautions.append(
        f"If you cannot tell, use {fallback.method}: on average its error was {gap} than the best's."
    )
    return Advice(action, reason, cautions, list(kinds))


def _scope(cells: pd.DataFrame) -> str:
    """Such as "at all 6 noise levels", where the cases differ in one thing alone."""
    cases = cells.drop_duplicates("case")
    every = "both" if len(cases) == 2 else f"all {len(cases)}"
    words = {
        "problem": "on {} problems",
        "truth": "for {} kinds of truth",
        "noise": "under {} kinds of noise",
    }
    varied = [key for key in words if cases[key].nunique() > 1]
    if not varied:
        return f"at {every} noise levels"
    return words[varied[0]].format(every) if len(varied) == 1 and cases[varied[0]].is_unique else ""


def _losses(cells: pd.DataFrame, method: str) -> Iterator[str]:
    own = cells[cells["method"] == method]
    if lacking := cells["case"].nunique() - int(np.isfinite(own["error"]).sum()):
        yield f"It has no model in {plural(lacking, 'case')}."
    if len(lost := own[own["verdict"] == "worse"]):
        worst = next(lost.nlargest(1, "ratio").itertuples())
        winner = cells.loc[(cells["case"] == worst.case) & (cells["verdict"] == "best"), "method"].iloc[0]
        yield f"At worst ({case_name(worst)}), its error was {behind(worst.ratio)} than that of {winner}."


def _risks(methods: Sequence[Any], safer: Any = None) -> Iterator[str]:
    for one in methods:
        if one.fails > OFTEN:
            instead = "" if safer is None else f"; {safer.method} is safer, but less accurate"
            yield f"Check the model: {one.method} went far wrong in {share(one.fails)} of draws{instead}."
