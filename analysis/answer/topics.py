"""Experiments with the same answer, taken together."""

from collections.abc import Sequence
from dataclasses import dataclass

from ..labels import listing, plural
from .advice import Advice, advise
from .evidence import Evidence
from .names import problem_name

MOST_NAMED = 3  # problems in a title


@dataclass(frozen=True)
class Topic:
    title: str
    experiments: list[str]
    advice: Advice


def lead_of(evidence: Evidence) -> str | None:
    """The experiment that a study opens with."""
    return next(iter(_in_order(evidence)), None)


def topics_of(evidence: Evidence) -> list[Topic]:
    """Experiments share a topic if they have the same methods, and the same advice alone as together."""
    plans = evidence.study.record["experiments"]
    groups: dict[tuple[str, frozenset[str]], dict[str, Advice]] = {}
    for name in _in_order(evidence):
        advice, methods = advise(evidence, name), frozenset(one["label"] for one in plans[name]["methods"])
        groups.setdefault((advice.action, methods), {})[name] = advice
    topics = []
    for (action, _), own in groups.items():
        if len(own) > 1 and (pooled := advise(evidence, *own)).action == action:
            topics.append(Topic(title_of(evidence, list(own)), list(own), pooled))
        else:
            topics += [Topic(title_of(evidence, [name]), [name], advice) for name, advice in own.items()]
    return topics


def title_of(evidence: Evidence, experiments: Sequence[str]) -> str:
    """Such as "1-D gravity (4 experiments)"."""
    plans = evidence.study.record["experiments"]
    pairs = [(name, problem["label"]) for name in experiments for problem in plans[name]["problems"]]
    names = list(dict.fromkeys(problem_name(label) for _, label in pairs))
    subject = listing(names) if len(names) <= MOST_NAMED else plural(len(names), "problem")
    remarks = [plural(len(experiments), "experiment")] if len(experiments) > 1 else []
    if len(plans) > len(experiments) == 1 and experiments[0] not in (*subject.split(), pairs[0][1]):
        remarks.append(experiments[0])
    if stand_ins := sum(pair in evidence.stand_ins for pair in pairs):
        remarks.append("a stand-in" if stand_ins == len(pairs) else "with a stand-in")
    if names[0] != pairs[0][1]:  # a user's label keeps its case
        subject = subject[0].upper() + subject[1:]
    return f"{subject} ({', '.join(remarks)})" if remarks else subject


def _in_order(evidence: Evidence) -> list[str]:
    """Those that compare methods come first."""
    cells = evidence.cells
    compared = set(cells.loc[cells["verdict"].isin(["tied", "worse", "untested"]), "experiment"])
    return sorted(map(str, cells["experiment"].unique()), key=lambda name: name not in compared)
