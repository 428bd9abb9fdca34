"""A decision in words: what to use and why, how sure that is, and what the data cannot tell."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np
from scipy import ndimage

from ..contracts.geometry import Grid, Mesh, least_resolution
from ..contracts.problem import Quantity
from ..contracts.survey import Survey
from ..linalg.arrays import Array
from .choice import UNPHYSICAL, Decision, is_hopeless, roughness
from .fitting import Candidate, Fit
from .pilot import is_poor
from .scores import Fits, cautions, fit_scores, summarize
from .variants import copies

CLEAR, LEAD = 0.8, 1.1  # a clear choice wins this share of the trials, and by this factor
ROUGH, MET = 2.0, 1.1  # times the variation of a model whose misfit is at most so many errors
UNIFORM = 0.05  # of the interval's width; or, for logarithms, in all
MOST_NAMED, FEW_DATA = 3, 5
_NOISES = {
    "white": "independent",
    "neighbours": "shared among neighbours",
    "sensors": "shared among the data of a sensor",
}
_LOOKS = {
    "total_variation": "sharp edges",
    "l1": "few features",
    "first_difference": "gentle slopes",
    "second_difference": "gentle bends",
    "huber": "outliers held down",
}


def sentences(survey: Survey, methods: Sequence[Candidate], fits: Fits, decision: Decision) -> list[str]:
    if is_hopeless(survey):
        return [
            f"No method is put forward, as no model of this kind comes within {survey.error_floor:.0%} of the data; "
            "leave out those that it cannot explain."
        ]
    if decision.best is None:
        reasons = "; ".join(
            f"{label}: {reason}" for label, reason in list(decision.excluded.items())[:MOST_NAMED]
        )
        return [f"No method is put forward, as none ended well with a physical model ({reasons})."]
    best = next(method for method in methods if method.label == decision.best)
    lines = [_what(best, decision), _how_sure(survey, fits[best.label], decision), _limits(survey, decision)]
    return (
        [*lines, survey.describe(np.asarray(fits[best.label][0].result.model))] if survey.describe else lines
    )


def pictured(survey: Survey) -> tuple[Quantity, Callable[[Array], Array]]:
    return survey.pictured or (survey.quantity, survey.to_value)


def clarity(cells: Grid | Mesh, resolution: Array) -> Array:
    """From 0, where the data resolve nothing, to 1. It is a half at the least resolution that counts."""
    if isinstance(cells, Grid) and len(resolution) > 30:
        resolution = ndimage.uniform_filter(resolution.reshape(cells.shape), 3, mode="nearest").ravel()
    elif isinstance(cells, Mesh):
        # By area: a large cell has more resolution than a small one that the data see as well.
        resolution = cells.smoothed(resolution) / cells.smoothed(cells.volumes) * cells.volumes.mean()
    return np.clip(0.5 + np.log2(np.maximum(resolution / least_resolution(cells), 1e-9)) / 2, 0, 1)


def warnings_of(survey: Survey, fits: Fits, decision: Decision) -> list[str]:
    """Those on the recommended model come before those on the others."""
    own = [*_floor_warnings(survey), *_model_warnings(survey, fits, decision)]
    if decision.outliers:
        own.append("some data are outliers, far from any model that fits the rest; look at the residuals")
    if not survey.is_positive:  # or else the cautions count its cells
        own += [f"{label}: {why}" for label, why in decision.excluded.items() if why == UNPHYSICAL]
    return [*own, *cautions(survey, fits, summarize(survey, fits, decision), bool(decision.outliers))]


def _floor_warnings(survey: Survey) -> list[str]:
    if not (floor := survey.error_floor):
        return []
    dataset = survey.datasets[0]
    size = (
        f"{floor:g} {dataset.problem.data_quantity.unit}".strip()
        if dataset.sizes is None
        else f"{100 * floor:.3g}%"
    )
    return [
        f"no model meets the errors as they stood, so an error floor of {size} was estimated from the residuals "
        "and applied; errors or a floor of your own overrule it"
        + ". So large a floor says that many data are bad, or the ground is not as the model has it"
        * is_poor(survey, floor)
    ]


def copy_notes(survey: Survey) -> list[str]:
    count = sum(int(copies(dataset.problem).sum()) for dataset in survey.datasets)
    is_said = any("repeat" in note for note in survey.notes)
    return [f"{count} data repeat an earlier one exactly; each counts once"] if count and not is_said else []


def _model_warnings(survey: Survey, fits: Fits, decision: Decision) -> Iterator[str]:
    best = decision.best
    for label in [*fits][:1] if best is None else dict.fromkeys([best, *fits]):
        pairs = zip(fits[label], fits[best or label], strict=True)
        count, total = sum(_is_uniform(survey, *pair) for pair in pairs), len(survey.datasets)
        if count and (label == best or 2 * count > total):
            layered = ": it is a half-space, with no layering" if _depth_only(survey) else ""
            where = f", at {count} of {total} soundings" if total > 1 else ""
            is_verdict = best in (None, label)
            meaning = "; these data ask for none, which does not show that there is none" * is_verdict
            yield f"{label}: its model has no structure{layered}{where}{meaning}"
            if is_verdict and 2 * count > total:
                return
    if best is not None:
        if decision.is_held_back:
            yield "the bounds keep the model far from the data; check them, and do not trust the interval"
        if len(survey.datasets) == 1 and survey.datasets[0].problem.n_data < FEW_DATA:
            yield "so few data say little of the noise, and the interval may be far too narrow"
        yield from _needless_detail(survey, fits, decision, best)
        if len(survey.datasets) == 1:
            yield from _edge_peaks(survey, fits[best][0])
            yield from _on_limits(survey, fits[best][0])


def _needless_detail(survey: Survey, fits: Fits, decision: Decision, best: str) -> Iterator[str]:
    def meets_errors(label: str) -> bool:
        return bool(np.median([fit_scores(fit)["noise_over_stated"] for fit in fits[label]]) <= MET)

    rivals = [label for label in decision.errors if meets_errors(label)]
    wiggles = roughness(survey, {label: fits[label] for label in (best, *rivals)})
    if wiggles[best] > ROUGH * wiggles[plainest := min(wiggles, key=wiggles.__getitem__)]:
        yield (
            f"the model is over twice as rough as that of {plainest}, which meets the errors too, "
            "so its fine detail rests on the data being better than their errors say"
        )


def _on_limits(survey: Survey, fit: Fit) -> Iterator[str]:
    """Zero is a usual value, but no ground is as fast or as dense as the survey's bounds allow."""
    if count := int(np.isin(np.asarray(fit.result.model), [end for end in survey.bounds or () if end]).sum()):
        yield (
            f"{count} cells lie on the limit of a physical {survey.quantity.name}, so some data are wrong, "
            "or the forward model does not hold for them; look at the largest residuals and anomalies"
        )


def _what(best: Candidate, decision: Decision) -> str:
    names = [best.weighting, *(part.name for part in (best.penalty, best.loss) if part)]
    looks = [_LOOKS[name] for name in names if name in _LOOKS]
    use = f"Use {best.label}" + (f" ({', '.join(looks)})" if looks else "")
    if not decision.errors:
        return f"{use}: it is the only method here that ended well with a physical model."
    noise = _NOISES[decision.noise] + (", with outliers" if decision.outliers else "")
    trials = f"in {len(decision.errors[best.label])} trials on your geometry, with noise like yours ({noise})"
    if decision.is_sparse:
        trials += " and the few sharp features that your data show"
    if all(decision.excess(label) >= 1 for label in decision.errors):
        return f"{use}: {trials}, it came closest to the true model."
    return f"{use}: {trials}, it was the plainest of the methods that came closest to the true model."


def _how_sure(survey: Survey, fits: Sequence[Fit], decision: Decision) -> str:
    interval = f"a typical value is good to {_half_width(survey, fits, decision)} (90% interval)"
    others = [label for label in decision.errors if label != decision.best]
    if decision.best is None or not others:
        return f"Nothing was compared with it, and {interval}."
    if decision.ties:
        more = len(decision.ties) - MOST_NAMED
        named = ", ".join(decision.ties[:MOST_NAMED]) + (f" and {more} more" if more > 0 else "")
        return f"The choice is close, as {named} did as well, and {interval}."
    second = min(others, key=decision.excess)
    wins, count = (
        int(np.sum(decision.errors[decision.best] < decision.errors[second])),
        len(decision.errors[second]),
    )
    is_clear = wins >= CLEAR * count and count >= 5 and decision.excess(second) >= LEAD
    how = "clear" if is_clear else "not certain"
    return (
        f"The choice is {how} (it won {wins} of {count} trials against the next best, {second}, whose error was "
        f"{decision.excess(second) - 1:.0%} larger on average), and {interval}."
    )


def _half_width(survey: Survey, fits: Sequence[Fit], decision: Decision) -> str:
    (quantity, convert), cells = pictured(survey), survey.datasets[0].problem.cells
    pairs = [
        (fit.result, seen)
        for fit, seen in zip(fits, decision.seen, strict=True)
        if fit.result.low is not None
    ]
    with np.errstate(all="ignore"):
        ends = np.hstack([convert(np.array([result.low, result.high])) for result, _ in pairs])
        is_clear = np.concatenate([clarity(cells, seen) >= 0.5 for _, seen in pairs])
        low, high = np.sort(ends[:, is_clear] if is_clear.any() else ends, axis=0)
        if not survey.is_logarithmic:
            return f"±{_rounded(np.median(high - low) / 2)} {quantity.unit}".strip()
        factor = float(np.sqrt(np.median(high / low)))
    return f"±{100 * (factor - 1):.2g}%" if factor < 1.3 else f"a factor of {_rounded(factor)}"


def _rounded(value: float) -> str:
    """To two digits, as in 570 and 19,000."""
    return f"{float(f'{value:.2g}'):,.7g}"


def _limits(survey: Survey, decision: Decision) -> str:
    cells, seen = survey.datasets[0].problem.cells, np.median(decision.seen, axis=0)
    count, is_clear = max(1, round(float(seen.sum()))), clarity(cells, seen) >= 0.5
    fix = f"The data fix about {count:,} independent number{'s' * (count > 1)} among {len(seen):,} unknowns"
    fix += " a sounding" * (len(decision.seen) > 1)
    if count > 0.9 * len(seen):
        return f"{fix}, so they tell nearly every one apart, but nothing finer than a cell."
    blind = "finer detail"
    if survey.blind_to:
        blind += f", or {survey.blind_to}"
    elif not is_clear.any():
        blind = "one part of the model from another"
    elif (depth := _reach(cells, is_clear)) is not None:
        blind += f", or anything {depth}"
    elif not is_clear.all():
        blind += f", or anything in the {max(np.mean(~is_clear), 0.01):.0%} of the model that is drawn faded"
    return f"{fix}, and cannot tell {blind}."


def _reach(cells: Grid | Mesh, is_clear: Array) -> str | None:
    """The depth of investigation, where it lies inside the model."""
    if not is_clear.any():
        return None
    if isinstance(cells, Mesh):
        lowest, heights = np.percentile(cells.centres[is_clear, 1], 1), cells.centres[:, 1]
        return (
            f"below an elevation of {lowest:.3g} {cells.unit}" if np.mean(heights < lowest) > 0.05 else None
        )
    for position, axis in enumerate(cells.axes):
        if axis.name == "depth" and axis.unit:
            layers = np.moveaxis(is_clear.reshape(cells.shape), position, 0).reshape(len(axis.centres), -1)
            deepest = axis.centres[layers.mean(axis=1) >= 0.1 * layers.mean(axis=1).max()].max()
            return f"below about {_rounded(deepest)} {axis.unit}" if deepest < axis.centres.max() else None
    return None


def _depth_only(survey: Survey) -> bool:
    cells = survey.datasets[0].problem.cells
    return isinstance(cells, Grid) and [axis.name for axis in cells.axes] == ["depth"]


def _is_uniform(survey: Survey, fit: Fit, best: Fit) -> bool:
    model, low, high = fit.result.model, best.result.low, best.result.high
    if model is None or len(model) < 2:
        return False
    if survey.is_logarithmic:
        return bool(np.ptp(model) <= UNIFORM)
    if low is None or high is None:
        return bool(np.ptp(model) <= 1e-3 * np.abs(model).max())
    return bool(np.ptp(model) <= UNIFORM * np.median(high - low))


def _edge_peaks(survey: Survey, fit: Fit) -> Iterator[str]:
    """Where the grid cuts the ground off, an anomaly that reaches the edge is suspect. Elsewhere, a spike is."""
    cells, model = fit.dataset.problem.cells, np.asarray(fit.result.model)
    if not isinstance(cells, Grid):
        return
    anomaly = np.abs(model - np.median(model)).reshape(cells.shape)
    for position, axis in enumerate(cells.axes):
        peaks = np.moveaxis(anomaly, position, 0).reshape(len(axis.centres), -1).max(axis=1)
        flag, margin = survey.edge_flags.get(axis.name), max(1, len(peaks) // 10)
        if len(peaks) < 5:
            continue
        edge = peaks[-1] if axis.name == "depth" and flag else peaks[[0, -1]].max()
        if edge >= 0.95 * peaks.max() and (flag or edge > 1.5 * peaks[margin:-margin].max()):
            if flag:
                where = "in the bottom layer" if axis.name == "depth" else f"at the {axis.name} edge"
                yield f"the model peaks {where} of the grid, so the source may lie beyond; give a larger {flag}"
            else:
                yield f"the model peaks at the edge of the grid along {axis.name}, which may be an artefact"
