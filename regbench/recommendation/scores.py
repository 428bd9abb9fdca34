"""Each method's numbers, and what a reader should be warned of."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ..contracts.survey import Survey
from ..engine.appraisal.posterior import LEVEL
from ..linalg.arrays import Array
from .fitting import Fit

if TYPE_CHECKING:
    from .choice import Decision

Fits = Mapping[str, Sequence[Fit]]

DIFFERENT_MODELS = 0.5
DIFFERENT_NOISE = 1.5  # a factor
STANDARD_ERRORS = 2
BROKEN = ("diverged", "timeout", "error")
STATUSES = {
    "boundary": "the rule's choice lies at the end of its range",
    "no_corner": "the L-curve has no corner",
    "target_unreachable": "no model meets the errors",
    "off_target": "it stopped short of the misfit that the errors ask for",
    "max_iterations": "it had not converged at the last iteration",
    "diverged": "it diverged",
    "timeout": "it ran out of time",
    "error": "it failed",
}


def rms(values: Array) -> float:
    """NaN stands for a datum with no prediction, and is left out."""
    known = values[~np.isnan(values)]
    with np.errstate(over="ignore"):
        return float(np.sqrt(np.mean(known**2))) if known.size else np.nan


def fit_scores(fit: Fit) -> dict[str, float]:
    """The columns that `compare` adds to runs.parquet."""
    noise = rms(fit.residuals(fit.predicted))
    return {
        "noise_over_stated": np.nan if fit.draw.sigma is None else noise,
        "held_out_error": rms(fit.residuals(fit.held_out)),
        **({"sounding": fit.dataset.labels["sounding"]} if "sounding" in fit.dataset.labels else {}),
    }


def summarize(survey: Survey, fits: Fits, decision: "Decision | None" = None) -> pd.DataFrame:
    """A row a method. Over several soundings, costs are sums and the rest are medians."""
    rows = []
    for label, own in fits.items():
        runs = pd.DataFrame([_run_numbers(survey, fit) for fit in own], dtype=float)
        costs = runs[["flops", "forward_count", "sensitivity_count", "seconds"]].sum(min_count=1)
        statuses = Counter(fit.result.status for fit in own)
        status = next(iter(statuses)) if len(statuses) == 1 else f"{statuses['ok']} of {len(own)} ok"
        found = {} if decision is None else _trial_numbers(label, decision)
        rows.append({"method": label, "status": status, **found, **runs.median(), **costs})
    return pd.DataFrame(rows).set_index("method")


def _trial_numbers(label: str, decision: "Decision") -> dict[str, object]:
    standing = "recommended" if label == decision.best else "tied" if label in decision.ties else "worse"
    return {
        "verdict": "ruled out" if label in decision.excluded else standing,
        "trial_error": decision.excess(label) if label in decision.errors else np.nan,
    }


def _run_numbers(survey: Survey, fit: Fit) -> dict[str, float | None]:
    result, scores = fit.result, fit_scores(fit)
    values = np.full(1, np.nan) if result.model is None else survey.to_value(result.model)
    low, median, high = np.percentile(values, [5, 50, 95], method="nearest")
    named = ("model_error", "beta", "iterations", "flops", "forward_count", "sensitivity_count", "seconds")
    return {
        "noise": rms(fit.draw.data - fit.predicted),
        **{name: scores[name] for name in ("noise_over_stated", "held_out_error")},
        **{"value_5": low, "value_median": median, "value_95": high},
        **{name: getattr(result, name) for name in named},
    }


def best_method(summary: pd.DataFrame) -> str | None:
    """By the held-out error, which is evidence but does not decide. A method that broke down does not count."""
    errors = summary.loc[~summary["status"].isin(BROKEN), "held_out_error"].dropna()
    return str(errors.idxmin()) if len(errors) else None


def verdict(fits: Fits, summary: pd.DataFrame) -> str:
    best = best_method(summary)
    if best is None:
        return "No method has a held-out error."
    rivals = summary.index[~summary["status"].isin(BROKEN)].drop(best)
    close = [label for label in rivals if not _is_worse(fits[label], fits[best])]
    if not close:
        return f"{best} predicts the held-out data best."
    return f"{best} predicts the held-out data best, but these data do not tell it from {', '.join(close)}."


def _is_worse(own: Sequence[Fit], best: Sequence[Fit]) -> bool:
    """By a paired test on the sizes of the held-out residuals."""
    sizes = [np.abs(np.concatenate([fit.residuals(fit.held_out) for fit in fits])) for fits in (own, best)]
    excess = (sizes[0] - sizes[1])[~np.isnan(sizes[1])]
    if not np.isfinite(excess).all():
        return True
    return bool(excess.mean() > STANDARD_ERRORS * excess.std() / np.sqrt(max(len(excess) - 1, 1)))


def cautions(survey: Survey, fits: Fits, summary: pd.DataFrame, has_outliers: bool = False) -> list[str]:
    noise = [] if has_outliers else _noise_cautions(summary)  # outliers rule an RMS misfit
    return [*noise, *_disagreements(fits, summary), *_troubles(survey, fits)]


def _troubles(survey: Survey, fits: Fits) -> list[str]:
    lines = []
    for label, own in fits.items():
        causes = Counter(
            f"{STATUSES[fit.result.status]}{f' ({fit.result.message})' if fit.result.message else ''}"
            for fit in own
            if fit.result.status != "ok"
        )
        for cause, count in causes.most_common(3):
            lines.append(
                f"{label}: {cause}" + (f", at {count} of {len(own)} soundings" if len(own) > 1 else "")
            )
        models = [fit.result.model for fit in own if fit.result.model is not None]
        if survey.is_positive and (count := sum(int(np.sum(model <= 0)) for model in models)):
            lines.append(f"{label}: {count} cells have a {survey.quantity.name} that is not positive")
    return lines


def _noise_cautions(summary: pd.DataFrame) -> list[str]:
    lines = []
    ratios = summary["noise_over_stated"].dropna()
    noise = ratios if len(ratios) else summary["noise"].dropna()
    if "verdict" in summary:  # the trials have settled the quarrel with the others
        noise = noise[summary["verdict"].isin(["recommended", "tied"])[noise.index]]
    if len(noise) and noise.max() > DIFFERENT_NOISE * noise.min():
        lines.append(
            f"the methods disagree on the noise: {noise.idxmax()} leaves {noise.max():.3g} and "
            f"{noise.idxmin()} {noise.min():.3g}" + (" times the errors" if len(ratios) else "")
        )
    if len(ratios) and ratios.min() > DIFFERENT_NOISE:
        lines.append(
            f"no method fits the data to within {ratios.min():.3g} times their errors: those are too small, or "
            "the model is too simple for the ground; --floor or --relative-error sets larger ones"
        )
    elif len(ratios) and not lines and (best := _recommended(summary)) and ratios[best] > DIFFERENT_NOISE:
        lines.append(
            f"{best} leaves {ratios[best]:.3g} times the errors: it takes for noise what other methods fit"
        )
    held_out = summary["held_out_error"].min()
    if len(ratios) and held_out < 1 / DIFFERENT_NOISE:
        lines.append(
            f"even held-out data are predicted to {held_out:.2g} times their errors: those are too large, or "
            "shared among the data"
        )
    return lines


def _recommended(summary: pd.DataFrame) -> str | None:
    return (
        next(iter(summary.index[summary["verdict"] == "recommended"]), None) if "verdict" in summary else None
    )


def _disagreements(fits: Fits, summary: pd.DataFrame) -> list[str]:
    verdicts = summary.get("verdict", pd.Series("tied", summary.index))
    leader = _recommended(summary) or best_method(summary) or next(iter(fits))
    distances = {
        label: np.median(apart)
        for label, own in fits.items()
        if (
            apart := [
                d for pair in zip(own, fits[leader], strict=True) if (d := _distance(*pair)) is not None
            ]
        )
    }
    far = [
        f"{label} differs by {distance:.0%}"
        for label, distance in distances.items()
        if distance > DIFFERENT_MODELS and verdicts[label] == "tied"  # a worse one may well differ
    ]
    if not far:
        return []
    return [f"the models disagree; trust only what they share. Against {leader}, {', '.join(far)}"]


def _distance(one: Fit, other: Fit) -> float | None:
    """How far two models are apart, as a share of the larger departure from the reference."""
    if one.result.model is None or other.result.model is None:
        return None
    low, high = other.result.low, other.result.high
    if low is not None and np.mean((low <= one.result.model) & (one.result.model <= high)) >= LEVEL:
        return 0.0  # the interval has said as much
    first, second = (fit.result.model - fit.dataset.problem.reference for fit in (one, other))
    size = max(np.linalg.norm(first), np.linalg.norm(second))
    return float(np.linalg.norm(first - second) / size) if size else 0.0
