"""The words of the first screen."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from ..answer.advice import Advice, advise
from ..answer.evidence import Evidence
from ..answer.names import terms_of
from ..answer.topics import lead_of, title_of
from ..claims.readings_output import HINDSIGHT
from ..labels import listing, plural

MOST_TERMS = 4
_VERDICTS = {  # for one claim, and for several
    "holds": ("holds", "hold"),
    "fails": ("fails", "fail"),
    "depends": ("depends on how the paper is read", "depend on how the papers are read"),
    "inconclusive": ("is inconclusive", "are inconclusive"),
    "untestable": ("cannot be tested", "cannot be tested"),
}


@dataclass(frozen=True)
class Lead:
    title: str
    advice: Advice
    terms: dict[str, str]  # those that the advice uses


def lead_of_page(evidence: Evidence) -> Lead | None:
    if (name := lead_of(evidence)) is None:
        return None
    advice = advise(evidence, name)
    methods = evidence.study.record["experiments"][name]["methods"]
    used = [term for one in methods for term in terms_of(one) if term.name in advice.action]
    return Lead(title_of(evidence, [name]), advice, dict(list(dict.fromkeys(used))[:MOST_TERMS]))


def readings_advice(verdicts: Sequence[str]) -> Advice:
    counts = Counter(verdicts)
    parts = [f"{counts[key]} {verbs[counts[key] > 1]}" for key, verbs in _VERDICTS.items() if counts[key]]
    return Advice(
        f"Of {plural(len(verdicts), 'published claim')}, {listing(parts)}."
        if parts
        else "No claim is covered.",
        "Rely on those that hold. The papers leave some details open, so each claim was tested under every "
        "plausible reading of them.",
        [HINDSIGHT],
    )
