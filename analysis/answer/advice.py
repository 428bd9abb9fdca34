"""What to use, why, and when not: an experiment's answer in plain sentences."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from math import ceil
from typing import Any

import numpy as np
import pandas as pd

from regbench.storage.layout import GIVEN

from ..labels import case_label, noise_label, plural, truth_label
from .decision import NEAR, OFTEN, SLIGHT, Ruling, choices_by_truth, decide, over_best, ranking
from .evidence import Evidence
from .names import Entry, problem_name, shared_base, variants_of
from .wording import behind, finding, share, some_of

POOR = 0.75  # an error above which a model has little of the truth in it


@dataclass(frozen=True)
class Advice:
    action: str  # one sentence, which can stand alone
    reason: str = ""
    cautions: Sequence[str] = ()
    methods: Sequence[str] = ()  # those that the action puts forward

    def __str__(self) -> str:
        return " ".join(filter(None, [self.action, self.reason, *self.cautions]))


def advise(evidence: Evidence, *experiments: str) -> Advice:
    """For one experiment, or for several with the same methods, whose cases are then pooled."""
    cells = evidence.cells[evidence.cells["experiment"].isin(experiments)]
    if not (cells["verdict"] == "best").any():
        first = finding(list(cells[cells["case"] == cells["case"].iloc[0]].itertuples()))
        return Advice(first.statement, " ".join(first.remarks) if cells["case"].nunique() == 1 else "")
    is_ranked = cells["case"].isin(cells.loc[cells["verdict"] == "best", "case"])
    lost = cells.loc[~is_ranked & (cells["verdict"] == "failed"), "case"].nunique()
    notes = [f"This leaves out {plural(lost, 'case')} in which no method gave a model."] * bool(lost)
    cells = cells[is_ranked & ~cells["yardstick"]]
    decision, entry = decide(cells), evidence.study.record["experiments"][experiments[0]]
    leader = decision.leader
    if cells["method"].nunique() == 1:
        only = f"Only {leader.method} ran, so nothing is ranked."
        return Advice(only, f"Its median error was {_span(cells['error'])}.", [*_risks([leader]), *notes])
    if (cells["verdict"] == "untested").any():
        lead = f"So far {leader.method} has the least error; ask for more realizations."
        return Advice("There are too few draws to tell the methods apart.", lead, notes)
    runs = evidence.runs[evidence.runs["experiment"].isin(experiments)]
    advice = (
        _indifferent(cells)
        or _by_truth(cells, decision, choices_by_truth(cells, runs, decision), entry)
        or _overall(cells, decision)
    )
    return replace(advice, cautions=[*advice.cautions, *notes, *_limits(cells, entry, advice.methods)])


def case_name(cell: Any) -> str:
    noise = noise_label(cell.noise, cell.level, cell.second_level)
    return f"{case_label(problem_name(cell.problem), cell.truth)}, {noise} noise"


def _indifferent(cells: pd.DataFrame) -> Advice | None:
    """Enough draws confirm a lead of 1%, which is no reason to change one's method."""
    widest, count = over_best(cells).max(), cells["method"].nunique()
    if widest > SLIGHT or cells["fails"].max() > OFTEN or len(cells) < count * cells["case"].nunique():
        return None
    every = "Both" if count == 2 else f"All {count}"
    where = " in every case" * (cells["case"].nunique() > 1)
    reason = f"{every} methods came within {max(1, ceil(100 * (widest - 1)))}% of the least error{where}."
    warned = [*cells.loc[cells["not_ok"] > 0.5, "method"].astype(str).unique()]
    cautions = [f"Yet {some_of(warned)} often ended with a warning."] if warned else []
    return Advice("The choice hardly matters.", reason, cautions)


def _overall(cells: pd.DataFrame, decision: Ruling) -> Advice:
    chosen, leader, cases = decision.chosen, decision.leader, decision.cases
    name, count = str(chosen.method), cells["method"].nunique()
    cautions, named = [*_losses(cells, name), *_risks([chosen], decision.safer)], [name]
    if decision.unaided is not None:
        named.append(str(decision.unaided.method))
        gap = behind(np.exp(decision.unaided.lag - chosen.lag))
        cautions += [f"The error of {named[1]} was {gap} that of {name}.", *_risks([decision.unaided])]
    subject = "it" if len(named) == 1 else "the first"
    if chosen is decision.safer:
        risks = f"{share(chosen.fails)} of draws, and {leader.method} in {share(leader.fails)}"
        reason = f"{subject.capitalize()} went far wrong in {risks}, though that is usually more accurate."
        return Advice(_use(decision, "To be safe, use"), reason, cautions, named)
    if len(decision.equals) + 1 == count:
        if chosen is leader:
            return Advice("These draws cannot tell the methods apart.", f"So far {name} leads.", cautions)
        reason = "These draws cannot tell the methods apart, but it leads those that need no noise level."
        return Advice(f"Use {name}.", reason, cautions, named)
    tried = f"Of {count} methods, {subject}"
    if cases == 1:
        level = cells.loc[cells["verdict"].isin(["best", "tied"]) & (cells["method"] != name), "method"]
        reason = f"{tried} was clearly the most accurate."
        if len(level):
            reason = f"{tried} was as accurate as any; these draws cannot tell it from {some_of([*level])}."
        return Advice(_use(decision), reason, cautions, named)
    if decision.equals:
        equals = [f"{one.method}{' (given the noise level)' * one.given_sigma}" for one in decision.equals]
        cautions.insert(0, f"About as good here: {some_of(equals)}.")
    keenest = max(ranking(cells).itertuples(), key=lambda one: one.best)
    if keenest.best > chosen.best:
        wins = f"in {plural(keenest.best, 'case')}, against {chosen.best}"
        cautions.append(f"The outright best was more often {keenest.method}: {wins}.")
    held, record = _record(cells, cells["method"] == name)
    if 2 * held > cases:
        return Advice(_use(decision), f"{tried} was {record}.", cautions, named)
    reason = f"On average, the error of {name} was {behind(np.exp(chosen.lag))} the least of {count} methods."
    return Advice(_use(decision, "The best single choice is"), reason, cautions, named)


def _record(cells: pd.DataFrame, advised: pd.Series) -> tuple[int, str]:
    """The cases that the advice held, and those in words. A tie far behind shows only that the draws are few."""
    verdicts, is_near = cells.loc[advised, "verdict"], over_best(cells)[advised] <= NEAR
    held, how = verdicts.isin(["best", "tied"]), ", or tied," * bool((verdicts == "tied").any())
    if (held & ~is_near).any():
        held, how = is_near, f", or within {NEAR - 1:.0%} of it,"
    count, cases = int(held.sum()), cells["case"].nunique()
    scope = _scope(cells) if count == cases else f"in {count} of {cases} cases"
    return count, f"the most accurate{how} {scope}"


def _use(decision: Ruling, opening: str = "Use") -> str:
    name = decision.chosen.method
    if decision.unaided is not None:
        return f"{opening} {name} if you know the noise level, and otherwise {decision.unaided.method}."
    return f"{opening} {name}{', which needs the noise level' * decision.chosen.given_sigma}."


def _by_truth(cells: pd.DataFrame, overall: Ruling, picks: Mapping[str, Any], entry: Entry) -> Advice | None:
    """None if one method is the choice for every kind."""
    kinds: dict[str, list[str]] = {}
    for truth, one in picks.items():
        kinds.setdefault(str(one.method), []).append(truth)
    if len(kinds) < 2:
        return None
    base, short = variants_of(entry, list(kinds))
    *uses, last = (f"{short[name]} for {_models(*truths)}" for name, truths in kinds.items())
    joint = "; " if len(uses) > 1 and any(" and " in use for use in uses) else ", "
    action = f"Use {f'{base}: add ' if base else ''}{joint.join(uses)}{joint}and {last}."
    names = cells["method"].astype(str)
    advised = names == cells["truth"].astype(str).map({truth: one.method for truth, one in picks.items()})
    lags = np.log(over_best(cells))[names.isin(kinds) & np.isfinite(cells["error"])]
    widest = np.exp(lags.groupby([names, cells["truth"]], observed=True).mean().max())
    reason = (
        f"Of {names.nunique()} methods, this choice was {_record(cells, advised)[1]}. "
        f"On the wrong kind, the error was up to {behind(widest)} the best's."
    )
    fallback = overall.chosen if overall.unaided is None else overall.unaided
    gap = behind(np.exp(fallback.lag))
    cautions = [
        f"If you cannot tell the kind, use {fallback.method}: on average its error was {gap} the best's."
    ]
    for truth, one in picks.items():
        ranked = list(ranking(cells[cells["truth"] == truth]).itertuples())
        cautions += _on_kind(_models(truth), one, ranked, one.method == overall.chosen.method)
    return Advice(action, reason, [*cautions, *_worst(cells, advised)], list(kinds))


def _on_kind(models: str, pick: Any, ranked: Sequence[Any], is_usual: bool) -> Iterator[str]:
    """What speaks against the pick for one kind of truth."""
    if (first := ranked[0]).method != pick.method:
        gain = max(1 - np.exp(first.lag - pick.lag), 0)
        doubt = ", which these draws do not confirm" * is_usual
        doubt = ", but often went far wrong" if first.fails > max(OFTEN, pick.fails) else doubt
        how = "did as well" if gain < 0.005 else f"had {gain:.0%} less error{doubt}"
        yield f"For {models}, {first.method} {how}."
    if pick.given_sigma:
        unaided = next((f"; without it, use {one.method}" for one in ranked if not one.given_sigma), "")
        yield f"For {models}, {pick.method} needs the noise level{unaided}."
    yield from _risks([pick], among=f" of {models}")


def _models(*truths: str) -> str:
    """The reader has a model to find, where the study has a truth."""
    return truth_label(*truths).replace("truths", "models")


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
    if not varied and cases["experiment"].nunique() == 1:
        return f"at {every} noise levels"
    is_simple = len(varied) == 1 and cases[varied[0]].is_unique
    return words[varied[0]].format(every) if is_simple else f"in {every} cases"


def _losses(cells: pd.DataFrame, method: str) -> Iterator[str]:
    own = cells["method"] == method
    if lacking := cells["case"].nunique() - int(np.isfinite(cells.loc[own, "error"]).sum()):
        yield f"In {plural(lacking, 'case')}, {method} has no model."
    yield from _worst(cells, own)


def _worst(cells: pd.DataFrame, advised: pd.Series) -> Iterator[str]:
    """Whether the draws confirm it or not: a few draws make many ties."""
    gaps = over_best(cells)[advised & np.isfinite(cells["error"])]
    if cells["case"].nunique() > 1 and gaps.max() > NEAR:
        worst = cells.loc[gaps.idxmax()]
        winner = cells.loc[(cells["case"] == worst["case"]) & (cells["verdict"] == "best"), "method"].iloc[0]
        yield (
            f"At worst ({case_name(worst)}), the error of {worst['method']} was {behind(gaps.max())} "
            f"that of {winner}."
        )


def _risks(methods: Sequence[Any], safer: Any = None, among: str = "") -> Iterator[str]:
    for one in methods:
        if one.fails > OFTEN:
            instead = "" if safer is None else f"; {safer.method} is safer, but less accurate"
            yield f"Check the model: {one.method} went far wrong in {share(one.fails)} of draws{among}{instead}."


def _limits(cells: pd.DataFrame, entry: Entry, advised: Sequence[str]) -> Iterator[str]:
    """How far the ranking reaches."""
    least = cells.loc[cells["verdict"] == "best", "error"]
    if poor := int((least > POOR).sum()):
        where = f" in {poor} of {len(least)} cases" * (len(least) > 1)
        yield f"No method came near the true model{where}: even the least error was over {POOR:.0%}."
    if any(one.get("bounds") and one["label"] in advised for one in entry["methods"]):
        yield "Use bounds only where you know that they hold."
    each = " for each problem" * (cells["problem"].nunique() > 1)
    is_printed = bool(entry.get("tables")) and all(one["rule"]["name"] != "auto" for one in entry["methods"])
    grounds = [f"one true model{each}"] * bool((cells["truth"] == GIVEN).all())
    grounds += ["a paper's choice of methods, without the auto rule"] * is_printed
    if grounds:
        yield f"This rests on {', and on '.join(grounds)}. Others may give another winner."
    if base := shared_base(entry):
        yield f"Every method here is {base}."


def _span(errors: pd.Series) -> str:
    return " to ".join(dict.fromkeys(map(share, (errors.min(), errors.max()))))
