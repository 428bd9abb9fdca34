"""What the columns, verdicts and statuses of a table mean, to be set under it."""

import re
from collections.abc import Iterable, Sequence

from ..answer.names import PlainStudy, printed_labels, shared_base
from ..tables.model import Panel

STATUSES = {
    "ok": "the rule found what it looks for, which does not make the model good",
    "boundary": "the rule chose the most or the least regularization on offer",
    "no_corner": "the L-curve has no corner",
    "target_unreachable": "no model fits the data as closely as the rule asks",
    "off_target": "the squared misfit ended over 10% from the rule's target",
    "max_iterations": "a limit on the steps ended the search",
    "diverged": "the inversion ran away, or ended worse than it began",
    "timeout": "the solver passed its time limit",
    "error": "the solve stopped with an exception, and gave no model",
}
VERDICTS = {
    "best": "has the least median error",
    "tied": "these draws cannot tell it from the best; more draws might",
    "worse": "the whole interval of its error over the best's lies above 1.001",
    "untested": "too few draws for an interval",
    "failed": "no model in half of the draws or more",
    "yardstick": "its rule sees the true model, so it never wins",
    "no truth": "the data are measured, so nothing is ranked",
}
STANDINGS = {  # in a recommendation
    "tied": "the trials cannot tell it from the most accurate",
    "worse": "further from the true model in the trials",
    "ruled out": "it did not end well with a physical model",
}
COLUMNS = {
    **dict.fromkeys(
        ["Error", "Model error", "Median error"], "‖model − true model‖ / ‖true model‖, as a median"
    ),
    "Mean error": "the mean of ‖model − true model‖ / ‖true model‖",
    "SD of the error": "its standard deviation over the draws",
    "Over the best": "the median ratio of its error to the best's on the same draw, with a 95% interval",
    "90% below": "nine draws in ten have a smaller error",
    "Fails": "the share of draws that went far wrong: no model, or over 10 times the best's median error",
    "Not ok": "solves that ended with a warning or an error, which the part on failures lists",
    "Misfit": "‖predicted − observed data‖",
    "True misfit": "the norm of the noise that was added",
    "Relative misfit": "the misfit over the norm of the data",
    "Nonlinear misfit": "the misfit under the full forward map, where a linearization was inverted",
    "Misfit / true": "the misfit over the norm of the added noise; below 1, noise was fitted",
    "Misfit / stated": "the misfit over σ√N, which the stated errors imply; below 1, noise was fitted",
    "Model norm": "the size of the model as the penalty sees it, ‖W(model − reference)‖",
    "Regret": "the error over the least that any parameter of the same solver gives",
    "Coverage": "the share of cells whose true value lies in its 90% interval",
    "Interval": "the norm of the intervals' half-widths, over that of the true model",
    "β": "the weight of the penalty",
    "Iterations": "steps taken, or vectors kept",
    "Flops": "arithmetic operations, as counted for one solve alone",
    **dict.fromkeys(["Forward", "Forward runs"], "runs of the forward model, or products with the matrix"),
    **dict.fromkeys(["Sensitivity", "Sensitivities"], "Jacobians formed, or products with the transpose"),
    "Inversions": "linear problems solved",
    "Seconds": "the time of one solve",
}
_WORDS = {"Status": STATUSES, "Verdict": VERDICTS, "status": STATUSES, "verdict": STANDINGS}


def key_of(panels: Iterable[Panel]) -> dict[str, str]:
    found: dict[str, str] = {}
    for panel in panels:
        found |= {name: meaning for name in panel.header if (meaning := (COLUMNS | STATUSES).get(name))}
        for column, meanings in _WORDS.items():
            if column in panel.header:
                place = panel.header.index(column)
                words = {[*row.labels, *(cell.text for cell in row.cells)][place] for row in panel.rows}
                found |= {word: meaning for word, meaning in meanings.items() if word in words}
    return found


class PrintedLabels:
    """The key to the labels of a study's published tables."""

    def __init__(self, study: PlainStudy) -> None:
        self._by_source: dict[str, dict[str, str]] = {}  # by table, and by experiment
        for name, entry in study.record["experiments"].items():
            printed = printed_labels(entry)
            own = {
                label: plain
                for label, plain in study.names[name].items()
                if label in printed and label != plain
            }
            base = shared_base(entry)
            own = {label: f"{base} and {plain}" for label, plain in own.items()} if base else own
            self._by_source |= dict.fromkeys([name, *entry["tables"]], own)

    def used_in(self, shown: object, sources: Sequence[str] = ()) -> dict[str, str]:
        """Those of these tables, or of all, that stand anywhere in the text of `shown`."""
        text, found = str(shown), dict[str, dict[str, None]]()
        for source in sources or self._by_source:
            for label, plain in self._by_source.get(source, {}).items():
                found.setdefault(label, {})[plain] = None
        return {
            label: ", or ".join(names)
            for label, names in found.items()
            if re.search(rf"(?<![\w+-]){re.escape(label)}(?![\w+-])", text)
        }
