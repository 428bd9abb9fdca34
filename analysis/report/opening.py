"""The words of the first screen."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from ..answer.advice import Advice
from ..answer.names import terms_of
from ..answer.topics import Topic
from ..claims.readings_output import HINDSIGHT
from ..labels import listing, plural

MOST_TERMS = 5
_VERDICTS = {  # for one claim, and for several
    "holds": ("holds", "hold"),
    "fails": ("fails", "fail"),
    "depends": ("depends on how the paper is read", "depend on how the papers are read"),
    "inconclusive": ("is inconclusive", "are inconclusive"),
    "untestable": ("cannot be tested", "cannot be tested"),
}


def terms_in(topic: Topic, record: Mapping[str, Any]) -> dict[str, str]:
    """What the terms of its advice mean, in the order of their use."""
    said, methods = str(topic.advice), record["experiments"][topic.experiments[0]]["methods"]
    used = {term for one in methods for term in terms_of(one) if term.name in said}
    return dict(sorted(used, key=lambda term: (said.index(term.name), term))[:MOST_TERMS])


def readings_advice(verdicts: Sequence[str]) -> Advice:
    counts = Counter(verdicts)
    parts = [f"{counts[key]} {verbs[counts[key] > 1]}" for key, verbs in _VERDICTS.items() if counts[key]]
    return Advice(
        f"Of {plural(len(verdicts), 'published claim')}, {listing(parts)}."
        if parts
        else "No claim is covered.",
        "The papers leave some details open, so each claim was tested under the reading nearest the paper, and "
        "under others that change one detail at a time.",
        [HINDSIGHT],
    )
