"""Experiments with the same answer, taken together."""

from collections.abc import Sequence
from dataclasses import dataclass

from ..labels import listing, plural
from .advice import Advice, advise, record_sentence
from .evidence import Evidence
from .names import problem_name

MOST_NAMED = 3  # problems in a title


@dataclass(frozen=True)
class Topic:
    title: str
    advices: dict[str, Advice]  # by experiment

    @property
    def line(self) -> str:
        """A reason that follows a long action would make a paragraph."""
        advice = shared_advice(list(self.advices.values()))
        return f"{advice.action} {advice.reason}".strip() if len(advice.action) < 60 else advice.action


def lead_of(evidence: Evidence) -> str | None:
    """The experiment that a study opens with."""
    return next(iter(_in_order(evidence)), None)


def topics_of(evidence: Evidence) -> list[Topic]:
    groups: dict[str, dict[str, Advice]] = {}
    for name in _in_order(evidence):
        advice = advise(evidence, name)
        groups.setdefault(advice.action, {})[name] = advice
    return [Topic(title_of(evidence, list(own)), own) for own in groups.values()]


def title_of(evidence: Evidence, experiments: Sequence[str]) -> str:
    """Such as "1-D gravity (4 experiments)"."""
    plans = evidence.study.record["experiments"]
    pairs = [(name, problem["label"]) for name in experiments for problem in plans[name]["problems"]]
    names = list(dict.fromkeys(problem_name(label) for _, label in pairs))
    subject = listing(names) if len(names) <= MOST_NAMED else plural(len(names), "problem")
    if [label for _, label in pairs if problem_name(label) != label][:1] == [pairs[0][1]]:
        subject = subject[0].upper() + subject[1:]
    remarks = [experiments[0] if len(experiments) == 1 else plural(len(experiments), "experiment")]
    if stand_ins := sum(pair in evidence.stand_ins for pair in pairs):
        remarks.append("a stand-in" if stand_ins == len(pairs) else "with a stand-in")
    remarks = [remark for remark in remarks if remark != subject]
    return f"{subject} ({', '.join(remarks)})" if remarks else subject


def _in_order(evidence: Evidence) -> list[str]:
    """Those that compare methods come first."""
    cells = evidence.cells
    compared = set(cells.loc[cells["verdict"].isin(["tied", "worse", "untested"]), "experiment"])
    return sorted(map(str, cells["experiment"].unique()), key=lambda name: name not in compared)


def shared_advice(advices: Sequence[Advice]) -> Advice:
    first, records = advices[0], [one.record for one in advices if one.record]
    if len(advices) == 1:
        return first
    if len(records) < len(advices):
        return Advice(first.action, methods=first.methods)
    held, cases = map(sum, zip(*records, strict=True))
    return Advice(first.action, record_sentence(held, cases), methods=first.methods)
