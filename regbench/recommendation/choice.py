"""Which method to put forward: the one of least expected model error, or a plainer one that ties with it."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from ..contracts.survey import Survey
from ..engine.outer.terms import Terms
from ..linalg.arrays import Array
from ..plugins import registry
from .fitting import Candidate, Fit, groups_of
from .pilot import sampled_positions
from .scores import STATUSES, Fits
from .trials import FAR_OFF, Ground, Trials, trial_count

UNPHYSICAL = "its model is not physical"
NEARLY_ALL = 0.95  # of the soundings at which the soundest method converged
SAME, NEAR = 0.05, 0.1  # in log error: a lead that counts as none, and the most that scatter may excuse
DOUBT = 0.22  # the lead that a rule needs which, unlike auto, now and then fails badly on real data
ROUGHER = 1.25  # times the least variation among tied models: more than this is less plain
WORST = np.log(1e3)  # a failed trial counts as this much over the best
HOPELESS = 1 / 3  # an error floor, as a share of the data: for MT, a factor of two in resistivity
MOST_APPRAISED = 100  # fits; beyond it, only the recommended method's get intervals

Mapper = Callable[[Sequence[Callable[[], Any]]], list[Any]]


@dataclass(eq=False)
class Decision:
    """The evidence of the trials, and what follows from it."""

    excluded: dict[str, str]  # why a method cannot be put forward
    best: str | None = None
    errors: dict[str, Array] = field(default_factory=dict)  # the log model error in each trial
    ties: list[str] = field(default_factory=list)  # the others that the trials do not tell from the best
    noise: str = "white"  # the likeliest kind
    outliers: int = 0
    is_held_back: bool = False  # whether bounds keep the fits from the data
    is_sparse: bool = False  # whether the data show a few edges or spikes, so that most truths had them
    seen: list[Array] = field(default_factory=list)  # for each dataset, the resolution that the data allow

    def excess(self, label: str) -> float:
        """The method's typical error in the trials, over that of the one put forward."""
        assert self.best is not None
        return float(np.exp(np.mean(self.errors[label] - self.errors[self.best])))


def in_turn(calls: Sequence[Callable[[], Any]]) -> list[Any]:
    return [call() for call in calls]


def decide(
    survey: Survey, methods: Sequence[Candidate], fits: Fits, seed: int, run: Mapper = in_turn
) -> Decision:
    """Also gives the fits their intervals and resolution. `run` makes independent calls, perhaps side by side."""
    decision = Decision(_excluded(survey, methods, fits))
    able = sorted(
        (one for one in methods if one.label not in decision.excluded), key=partial(_fanciness, survey)
    )
    if not able:
        return decision
    grounds = {
        place: ground for place in sampled_positions(survey) if (ground := _ground(survey, able, fits, place))
    }
    rng, sets, remoteness = np.random.default_rng(seed), [], []
    for place, ground in grounds.items():
        sound = [(one, fit.result) for one in able if _is_sound(survey, fit := fits[one.label][place])]
        remoteness.append(ground.remoteness({one.label: result for one, result in sound}))
        # Other rules are less safe than the survey's first, so their fits do not serve as truths.
        kin = [(one, result) for one, result in sound if one.rule == ground.method.rule]
        if sparse := ground.sparse_fit(kin):
            # The posterior knows only Gaussian fields, and is no judge of a fit that beats them all.
            remoteness[-1][sparse[0].label] = 1.0
            truths, decision.is_sparse = [sparse[1]], len(grounds) == 1
        else:
            safe = [result for one, result in kin if remoteness[-1][one.label] <= FAR_OFF]
            truths = [*safe[:1], *safe[:0:-1]]  # the most unlike first
        models = [np.asarray(result.model) for result in truths]
        sets.append(ground.trials(models, trial_count(ground, len(grounds)), rng, bool(sparse)))
    decision.outliers = sum(len(ground.excess) for ground in grounds.values())
    decision.is_held_back = any(ground.is_held_back for ground in grounds.values())
    if len(able) == 1:
        decision.best = able[0].label
    else:
        found = run([partial(_log_errors, sets, remoteness, group) for group in groups_of(able)])
        errors = {label: values for part in found for label, values in part.items()}
        least = np.nan_to_num(np.min([*errors.values()], axis=0), posinf=0)
        decision.errors = {one.label: np.minimum(errors[one.label], least + WORST) for one in able}
        tied = _leaders(able, decision.errors)
        decision.best, *decision.ties = _plainest_first(survey, tied, fits, bool(decision.outliers))
    kinds = sum((Counter(ground.anchor.posterior.noise_kinds) for ground in grounds.values()), Counter[str]())
    decision.noise = max(kinds, key=kinds.__getitem__, default="white")
    _appraise(survey, methods, fits, decision, grounds, run)
    return decision


def _is_sound(survey: Survey, fit: Fit) -> bool:
    return _fault(survey, fit) is None


def _fault(survey: Survey, fit: Fit) -> str | None:
    model = fit.result.model
    if model is None or fit.result.status != "ok" or not np.isfinite(fit.predicted).all():
        return STATUSES.get(fit.result.status, STATUSES["error"])
    low, high = survey.bounds or (None, None)
    is_outside = (low is not None and (model < low).any()) or (high is not None and (model > high).any())
    return UNPHYSICAL if is_outside or (survey.is_positive and (model <= 0).any()) else None


def is_hopeless(survey: Survey) -> bool:
    return survey.datasets[0].sizes is not None and survey.error_floor >= HOPELESS


def _excluded(survey: Survey, methods: Sequence[Candidate], fits: Fits) -> dict[str, str]:
    if is_hopeless(survey):
        return dict.fromkeys(fits, "it does not explain the data")
    reasons = {one.label: "it sees the true model" for one in methods if one.rule.needs_truth}
    faults = {
        label: Counter(_fault(survey, fit) for fit in own)
        for label, own in fits.items()
        if label not in reasons
    }
    needed = max(
        NEARLY_ALL * max((own[None] for own in faults.values()), default=0), len(survey.datasets) / 2
    )
    for label, own in faults.items():
        if own.pop(None, 0) < needed:
            reasons[label] = str(own.most_common(1)[0][0])
    return reasons


def _fanciness(survey: Survey, method: Candidate) -> tuple[bool, bool]:
    objective = method.objective(survey.datasets[0].problem)
    return objective.penalty is not None, objective.loss is not None


def _ground(survey: Survey, able: Sequence[Candidate], fits: Fits, place: int) -> Ground | None:
    """From the first sound fit, a robust one if there is any."""
    sound = [one for one in able if _is_sound(survey, fits[one.label][place])]
    method = max(sound, key=lambda one: _fanciness(survey, one)[1], default=None)
    return method and Ground(survey.datasets[place], method, fits[method.label][place].result)


def _log_errors(
    sets: Sequence[Trials], remoteness: Sequence[dict[str, float]], group: Sequence[Candidate]
) -> dict[str, Array]:
    """A rule that is usually good may have gone astray on the real data, so a fit that is far off pays for it."""
    parts: dict[str, list[Array]] = {method.label: [] for method in group}
    for trials, own in zip(sets, remoteness, strict=True):
        for label, errors in trials.errors(group).items():
            parts[label].append(np.log(errors * max(own.get(label, 1) / FAR_OFF, 1)))
    return {label: np.concatenate(values) for label, values in parts.items()}


def _leaders(methods: Sequence[Candidate], errors: dict[str, Array]) -> list[Candidate]:
    """Those that tie with the least error."""
    leader = min(methods, key=lambda method: errors[method.label].mean() + DOUBT * _is_doubted(method))

    def ties(method: Candidate) -> bool:
        behind = errors[method.label] - errors[leader.label]
        return behind.mean() <= np.clip(behind.std() / np.sqrt(max(len(behind) - 1, 1)), SAME, NEAR)

    return [*filter(ties, methods)]


def _is_doubted(method: Candidate) -> bool:
    """Rules such as GCV and the L-curve, which have only the data to go by."""
    rule = method.rule
    return not (rule.name in ("auto", "own") or rule.needs_sigma or rule.given_beta is not None)


def roughness(survey: Survey, fits: Fits) -> dict[str, float]:
    """The total variation of each method's model; of several soundings, the median."""
    terms = Terms(survey.datasets[0].problem, registry.create("penalty", "total_variation"))
    return {
        label: float(
            np.median([terms.total(one.result.model) for one in own if one.result.model is not None])
        )
        for label, own in fits.items()
    }


def _plainest_first(survey: Survey, tied: Sequence[Candidate], fits: Fits, has_outliers: bool) -> list[str]:
    """By a quadratic penalty, a loss that suits the noise, a safe rule, few wiggles, and the order given."""
    wiggles = roughness(survey, {one.label: fits[one.label] for one in tied})

    def rank(method: Candidate) -> tuple[Any, ...]:
        kind = _fanciness(survey, method)
        least = min(wiggles[one.label] for one in tied if _fanciness(survey, one) == kind)
        return kind[0], kind[1] != has_outliers, _is_doubted(method), wiggles[method.label] > ROUGHER * least

    return [one.label for one in sorted(tied, key=rank)]


def _appraise(
    survey: Survey,
    methods: Sequence[Candidate],
    fits: Fits,
    decision: Decision,
    grounds: dict[int, Ground],
    run: Mapper,
) -> None:
    best = next(method for method in methods if method.label == decision.best)
    is_cheap = len(methods) * len(survey.datasets) <= MOST_APPRAISED

    def appraised(place: int) -> tuple[Array, dict[str, list[Array | None]]]:
        results = {one.label: fits[one.label][place] for one in methods}
        if not np.isfinite(results[best.label].predicted).all():
            return np.zeros(survey.datasets[place].problem.n_model), {}
        ground = grounds.get(place)
        if ground is None or not (ground.problem.is_linear or ground.method is best):
            ground = Ground(survey.datasets[place], best, results[best.label].result)
        is_exact, found = ground.anchor.linear.has_exact_resolution, {}
        for method in methods if is_cheap else [best]:
            if np.isfinite(results[method.label].predicted).all():
                own = ground.appraisal(method, results[method.label].result)
                resolution = own.resolution() if is_exact or method is best else None
                found[method.label] = [*own.interval(ground.anchor.posterior), resolution]
        if is_exact or best.objective(ground.problem).departures:
            return ground.appraisal(best, results[best.label].result, False).plain_resolution(), found
        return np.asarray(found[best.label][2]), found

    for place, (seen, found) in enumerate(
        run([partial(appraised, place) for place in range(len(survey.datasets))])
    ):
        decision.seen.append(seen)
        for label, parts in found.items():
            result = fits[label][place].result
            result.low, result.high, result.resolution = parts
