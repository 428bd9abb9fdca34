"""How intervals and thresholds make a verdict, and the sentence that explains it."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from statistics import fmean
from typing import Literal

from ..labels import format_count, format_estimate, format_number, listing, plural
from ..statistics import FEW_DRAWS, Estimate

Outcome = Literal["holds", "fails", "inconclusive"]
# One study is one reading of a paper, which is no verdict on it.
UNDER_ONE_READING = {"holds": "met", "fails": "not met under this reading", "inconclusive": "undecided"}
_SEVERITY: list[Outcome] = ["fails", "inconclusive", "holds"]


@dataclass(frozen=True)
class Threshold:
    """The values that agree with a claim. Its ends do too, unless it is strict."""

    low: float = -math.inf
    high: float = math.inf
    strict: bool = False

    def too_low(self, value: float) -> bool:
        return value < self.low or (self.strict and value == self.low > -math.inf)

    def too_high(self, value: float) -> bool:
        return value > self.high or (self.strict and value == self.high < math.inf)

    def judge(self, estimate: Estimate) -> Outcome:
        if math.isnan(estimate.low) or math.isnan(estimate.high):
            return "inconclusive"
        if self.too_low(estimate.high) or self.too_high(estimate.low):
            return "fails"
        return "inconclusive" if self.too_low(estimate.low) or self.too_high(estimate.high) else "holds"

    def margin(self, value: float) -> float:
        """How far inside a value is, as a share of the threshold's size. Negative outside."""
        ends = [(sign, end) for sign, end in ((1, self.low), (-1, self.high)) if math.isfinite(end)]
        return min(sign * (value - end) for sign, end in ends) / fmean(end for _, end in ends)

    def __str__(self) -> str:
        if self.low == -math.inf:
            return f"{'below' if self.strict else 'at most'} {format_count(self.high)}"
        if self.high == math.inf:
            return f"{'above' if self.strict else 'at least'} {format_count(self.low)}"
        return f"{format_count(self.low)} to {format_count(self.high)}"


@dataclass(frozen=True)
class ClaimCell:
    """One interval that a claim covers. A value that needs no draws is its own interval."""

    source: str  # a table id, an experiment or an exhibit
    place: str  # the same for a reader, such as "Table 6.1"
    noise: str
    method: str
    measure: str
    threshold: Threshold
    estimate: Estimate
    statuses: tuple[str, ...] = ()  # of the method's draws
    without_value: int = 0

    @property
    def draws(self) -> int:
        return len(self.statuses)

    @property
    def not_ok(self) -> int:
        return self.draws - self.statuses.count("ok")

    @property
    def where(self) -> str:
        return ", ".join(filter(None, (self.place, self.noise, self.method)))

    @property
    def verdict(self) -> Outcome:
        return self.threshold.judge(self.estimate)

    @property
    def rank(self) -> tuple[int, float]:
        """Least for the worst cell: the failure furthest out, or else the interval that reaches furthest."""
        value, low, high = self.estimate
        points = (value,) if self.verdict == "fails" else (low, high)
        margin = min(map(self.threshold.margin, points))
        return _SEVERITY.index(self.verdict), -math.inf if math.isnan(margin) else margin


@dataclass(frozen=True)
class Verdict:
    claim: str
    source: str
    statement: str
    cells: list[ClaimCell]
    caveat: str = ""

    @property
    def worst(self) -> ClaimCell:
        return min(self.cells, key=lambda cell: cell.rank)

    @property
    def verdict(self) -> Outcome:
        return self.worst.verdict

    @property
    def deciding(self) -> list[ClaimCell]:
        """The cells that keep the claim from holding, the worst first."""
        cells = [cell for cell in self.cells if cell.verdict == self.verdict != "holds"]
        return sorted(cells, key=lambda cell: cell.rank)

    @property
    def wording(self) -> str:
        return UNDER_ONE_READING[self.verdict]

    @property
    def explanation(self) -> str:
        """What happens instead. Empty if the claim holds."""
        return self.explained("holds")

    def explained(self, verb: str = "is met") -> str:
        if self.verdict == "holds":
            return ""
        holding = sum(cell.verdict == "holds" for cell in self.cells)
        opening = "Instead," if self.verdict == "fails" else "Undecided:"
        rest = f" It {verb} in {holding} of {plural(len(self.cells), 'cell')}." if holding else ""
        return f"{opening} {'; '.join(self._findings())}.{_troubles(self.deciding)}{rest}"

    @property
    def has_few_draws(self) -> bool:
        return any(1 < cell.draws - cell.without_value < FEW_DRAWS for cell in self.cells)

    def _findings(self) -> Iterator[str]:
        groups: dict[tuple[str, Threshold, str], list[ClaimCell]] = {}
        for cell in self.deciding:
            groups.setdefault((cell.measure, cell.threshold, _situation(cell)), []).append(cell)
        for (measure, threshold, situation), cells in groups.items():
            worst = cells[0]
            where = ", ".join(filter(None, (worst.place, worst.noise)))
            if len(cells) > 1:
                where = f"{len(cells)} cells; the worst is {worst.where}"
            whose = f"for {listing(cell.method for cell in cells)}"
            if situation in ("no value", "no interval"):
                yield f"{measure} has {situation} {whose} ({where})"
            elif situation == "straddles":
                partly, found = f"is only partly {_inside(threshold)}", format_estimate(*worst.estimate)
                yield f"the interval of {measure} {partly} {whose} ({where}: {found})"
            else:
                values = sorted(cell.estimate.value for cell in cells)
                span = " to ".join(dict.fromkeys(map(format_number, (values[0], values[-1]))))
                yield f"{measure} is {span}, not {threshold}, {whose} ({where})"


def _troubles(cells: list[ClaimCell]) -> str:
    """How the solves behind these cells ended, unless all ended ok."""
    by_place = {cell.where: cell.statuses for cell in cells}  # two measures may share their solves
    counts = Counter(status for statuses in by_place.values() for status in statuses)
    endings = [f"{count} ended {status}" for status, count in counts.most_common() if status != "ok"]
    return f" Of the {plural(counts.total(), 'solve')} there, {listing(endings)}." if endings else ""


def _situation(cell: ClaimCell) -> str:
    value, low, _ = cell.estimate
    if math.isnan(low):
        return "no value" if math.isnan(value) else "no interval"
    if cell.verdict == "inconclusive":
        return "straddles"
    return "low" if cell.threshold.too_low(value) else "high"


def _inside(threshold: Threshold) -> str:
    return f"within {threshold}" if math.isfinite(threshold.high - threshold.low) else str(threshold)
