"""The methods to compare: those that suit the survey, varied in weighting, penalty and loss."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from ..contracts.problem import Problem
from ..contracts.survey import Survey
from ..engine.pairing import obstacle
from ..errors import InputError, unknown_name
from ..linalg.arrays import as_bounds
from ..plugins import registry
from .fitting import Candidate
from .pilot import Pilot

KEYS = ("label", "solver", "rule", "weighting", "penalty", "loss", "bounds")
MOST_REWEIGHTED = 8000  # unknowns, beyond which a penalty is tried only on request


@dataclass(frozen=True, eq=False)
class Given:
    """What the user has settled for all candidates."""

    methods: Sequence[Any] = ()
    has_weighting: bool = False
    penalty: Any = None
    loss: Any = None
    bounds: Any = None


def candidates(survey: Survey, given: Given, pilot: Pilot | None = None) -> list[Candidate]:
    """The plainer come first. One that the user named must be able to run; another that cannot is left out."""
    entries = [_entry(one, survey) for one in given.methods] or _usual(survey, given, pilot or Pilot())
    methods: dict[str, Candidate] = {}
    refusals, usual_solvers = [], [solver for solver, _ in survey.methods if isinstance(solver, Mapping)]
    for entry in {repr(entry): entry for entry in entries}.values():
        method = _method(entry, survey, given)
        if _obstacle(method, survey) and entry["solver"] in usual_solvers and "step" in entry["solver"]:
            # A trust region takes no penalty, loss or bounds; the solver's own step control does.
            solver = {key: value for key, value in entry["solver"].items() if key != "step"}
            method = _method(entry | {"solver": solver}, survey, given)
        if reason := _obstacle(method, survey):
            refusals.append(f"method {method.label}: {reason}")
        elif methods.setdefault(method.label, method) is not method:
            raise InputError(f"two methods are called {method.label!r}; give one a `label`")
    if refusals and (given.methods or not methods):
        raise InputError(refusals[0])
    return list(methods.values())


def _usual(survey: Survey, given: Given, pilot: Pilot) -> list[dict[str, Any]]:
    first, *others = ({"solver": solver, "rule": rule} for solver, rule in survey.methods)
    penalty = None if given.penalty is None else registry.create("penalty", given.penalty)
    weighs = not given.has_weighting and (penalty is None or penalty.uses_weighting)
    priors = [first, *(first | {"weighting": name} for name in _other_weightings(survey) if weighs)]
    is_small = survey.datasets[0].problem.n_model <= MOST_REWEIGHTED
    penalties = list(survey.penalties) if penalty is None and is_small else []
    if given.has_weighting:  # which total variation would ignore
        penalties = ["l1" if name == "total_variation" else name for name in penalties]
    priors += [first | {"penalty": name} for name in penalties]
    if pilot.negligible_beta:
        rule = {"name": "fixed", "beta": pilot.negligible_beta}
        priors.insert(0, first | {"label": "least_squares", "rule": rule})
    if pilot.has_outliers and given.loss is None:
        return [priors[0], *others, *(entry | {"loss": "huber"} for entry in priors if "label" not in entry)]
    return [*priors, *others]


def _other_weightings(survey: Survey) -> list[str]:
    problem = survey.datasets[0].problem

    def differs(name: str) -> bool:
        try:
            other, own = problem.variant(name).weighting, problem.weighting
        except InputError:  # a grid too small for it
            return False
        if other.shape != own.shape or not (sparse.issparse(own) or isinstance(own, np.ndarray)):
            return True
        return bool(abs(other - own).max())

    return [name for name in survey.weightings if differs(name)]


def _entry(wanted: Any, survey: Survey) -> dict[str, Any]:
    """From `solver+rule+...`, a pair, or a mapping like those under a study's `methods`."""
    if isinstance(wanted, Mapping):
        if unknown := [key for key in wanted if key not in KEYS]:
            raise InputError(f"a method: {unknown_name('key', str(unknown[0]), KEYS)}")
        if "solver" not in wanted:
            raise InputError(f"the method {dict(wanted)!r} needs a `solver`")
        return {"rule": "own", **wanted}
    if isinstance(wanted, tuple | list) and len(wanted) == 2:
        return {"solver": wanted[0], "rule": wanted[1]}
    solver, *words = (word.strip() for word in str(wanted).split("+"))
    if not words and not getattr(registry.find("solver", solver), "default_rule", None):
        raise InputError(f"a method is a solver and a rule, as in tikhonov+gcv, not {wanted!r}")
    # A solver or a rule that the survey uses by default keeps the options that it has there.
    solvers, rules = (
        {spec["name"]: spec for spec in own if isinstance(spec, Mapping)}
        for own in zip(*survey.methods, strict=True)
    )
    rule, *extras = words or ["own"]
    entry = {"solver": solvers.get(solver, solver), "rule": rules.get(rule, rule)}
    for word in extras:
        entry[next((kind for kind in ("penalty", "loss") if word in registry.names(kind)), "weighting")] = (
            word
        )
    return entry


def _method(entry: dict[str, Any], survey: Survey, given: Given) -> Candidate:
    solver, rule = (registry.create(kind, entry[kind]) for kind in ("solver", "rule"))
    penalty, loss = (
        None if (spec := entry.get(kind) or getattr(given, kind)) is None else registry.create(kind, spec)
        for kind in ("penalty", "loss")
    )
    weighting = entry.get("weighting")
    if not isinstance(weighting, str | None):
        raise InputError("a method's `weighting` is a name; give a matrix as `weighting`, for all methods")
    own = [part.name for kind, part in (("penalty", penalty), ("loss", loss)) if part and entry.get(kind)]
    words = [solver.name, None if rule.name == "own" else rule.name, weighting, *own]
    method = Candidate(
        entry.get("label") or "+".join(filter(None, words)), solver, rule, weighting, penalty, loss
    )
    problem = survey.datasets[0].problem
    problem.variant(weighting)
    bounds = entry.get("bounds", given.bounds)
    if bounds is not None or survey.bounds is None:
        return method._replace(bounds=_plain(bounds, problem))
    # A solver that cannot take the survey's bounds is still shown, but not put forward if it breaks them.
    bounded = method._replace(bounds=_plain(survey.bounds, problem))
    return method if _obstacle(bounded, survey) else bounded


def _plain(bounds: Any, problem: Problem) -> Any:
    """As a study file holds them."""
    if bounds is None:
        return None
    return [
        np.where(np.isfinite(end), end, np.array(None)).tolist() for end in as_bounds(bounds, problem.n_model)
    ]


def _obstacle(method: Candidate, survey: Survey) -> str | None:
    problem = survey.datasets[0].problem
    if (method.rule.needs_sigma or getattr(method.solver, "needs_sigma", False)) and problem.sigma is None:
        return "it needs the data's errors; give --sigma or --relative-error (in Python, `sigma`)"
    if method.rule.needs_truth and not survey.has_known_truth:
        return "it needs the true model"
    return obstacle(
        method.solver, method.rule, problem, penalty=method.penalty, loss=method.loss, bounds=method.bounds
    )
