"""An experiment's methods: pairs of solver and rule, crossed with weightings, penalties and losses."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import product
from typing import Any

from ..contracts.plugin import Plugin
from ..contracts.rule import Rule
from ..contracts.solver import Solver
from ..plugins import registry
from ..storage import layout
from . import schema
from .document import Place
from .mentions import PLURALS, check_distinct, create, placed

VARIANT_PARTS = ("weighting", "reference", "start")

Value = tuple[str, Any]  # on an axis: what it adds to a label, and a plug-in or a weighting's name
ABSENT: Value = ("", None)


@dataclass(frozen=True)
class Method:
    label: str
    solver: Solver
    rule: Rule
    variant: dict[str, str | None]  # by `VARIANT_PARTS`
    place: Place
    objective: dict[str, Any] = field(default_factory=dict)  # `penalty`, `loss` and `bounds`, where given
    appraise: bool = False

    @property
    def is_rival(self) -> bool:
        return _own_rule(self.solver) == self.rule.name

    @property
    def needs_sigma(self) -> bool:
        return self.rule.needs_sigma or getattr(self.solver, "needs_sigma", False)

    def plugins(self) -> list[Plugin]:
        return [self.solver, self.rule, *(one for one in self.objective.values() if isinstance(one, Plugin))]

    def objective_spec(self) -> dict[str, Any]:
        """As JSON, the keywords of `solve_draws` that the study sets."""
        specs = {key: one.spec() if isinstance(one, Plugin) else one for key, one in self.objective.items()}
        return specs | ({"appraise": True} if self.appraise else {})

    def axes(self) -> dict[str, str]:
        """Its values in the columns `weighting`, `penalty` and `loss`."""
        names = {key: getattr(self.objective.get(key), "name", layout.QUADRATIC) for key in PLURALS}
        weighting = self.variant["weighting"] or layout.OWN_WEIGHTING
        return {
            "weighting": weighting if _weighs(self.objective.get("penalty")) else layout.NO_WEIGHTING,
            **names,
        }


def methods_of(section: schema.ExperimentSection, place: Place) -> list[Method]:
    check_distinct("weighting", placed(section.weightings, place / "weightings"))
    axes: dict[str, list[Value]] = {"weighting": [(name, name) for name in section.weightings]}
    for kind, key in PLURALS.items():
        axes[kind] = [(label, one) for label, one, _ in _created(kind, getattr(section, key), place / key)]
    axes = {
        kind: values if len(values) > 1 else [("", one) for _, one in values] for kind, values in axes.items()
    }
    pairs = _listed(section, place) if section.methods else _paired(section, place)
    methods = [method for pair, own in pairs for method in _crossed(pair, own, axes)]
    check_distinct("method", [(method.label, method.place) for method in methods])
    return methods


def _created(kind: str, choices: list[schema.Mention], place: Place) -> list[tuple[str, Any, Place]]:
    entries = placed(choices, place)
    check_distinct(kind, [(choice.label or choice.name, at) for choice, at in entries])
    return [(choice.label or choice.name, create(kind, choice, at), at) for choice, at in entries]


def _paired(section: schema.ExperimentSection, place: Place) -> Iterator[tuple[Method, dict[str, Value]]]:
    solvers = _created("solver", section.solvers, place / "solvers")
    rules = _created("rule", section.rules, place / "rules")
    for name, solver, solver_at in solvers:
        own = _own_rule(solver)
        if not own and not rules:
            raise place.error(schema.NO_METHODS)
        for rule_name, rule, at in [("", registry.create("rule", own), solver_at)] if own else rules:
            variant = dict.fromkeys(VARIANT_PARTS)
            yield Method(_joined(name, rule_name), solver, rule, variant, at, {}, section.appraise), {}


def _listed(section: schema.ExperimentSection, place: Place) -> Iterator[tuple[Method, dict[str, Value]]]:
    """Each with the values that it gives the axes itself."""
    labels = _labels(section.methods)
    for label, (entry, at) in zip(labels, placed(section.methods, place / "methods"), strict=True):
        solver = create("solver", entry.solver, at / "solver")
        if entry.rule is None and not _own_rule(solver):
            raise at.error("`rule` is missing")
        rule = create("rule", entry.rule or schema.Mention(name=_own_rule(solver)), at / "rule")
        own: dict[str, Value] = {"weighting": ("", entry.weighting)} if entry.weighting else {}
        own |= {kind: ("", create(kind, one, at / kind)) for kind in PLURALS if (one := getattr(entry, kind))}
        variant = {part: getattr(entry, part) for part in VARIANT_PARTS}
        bounds = {} if entry.bounds is None else {"bounds": entry.bounds}
        appraise = section.appraise if entry.appraise is None else entry.appraise
        yield Method(label, solver, rule, variant, at, bounds, appraise), own


def _labels(entries: list[schema.MethodSection]) -> list[str]:
    """A penalty or loss shows where methods differ in it; a weighting or bounds, only to tell two apart."""

    def name(mention: schema.Mention | None) -> str:
        return "" if mention is None else mention.label or mention.name

    kinds = [kind for kind in PLURALS if len({name(getattr(entry, kind)) for entry in entries}) > 1]
    labels = [
        entry.label or _joined(*(name(getattr(entry, part)) for part in ("solver", "rule", *kinds)))
        for entry in entries
    ]
    for words in ([one.weighting for one in entries], ["bounded" if one.bounds else "" for one in entries]):
        variety = Counter(label for label, _ in set(zip(labels, words, strict=True)))
        labels = [
            _joined(label, word or "") if variety[label] > 1 and not entry.label else label
            for entry, label, word in zip(entries, labels, words, strict=True)
        ]
    return labels


def _crossed(pair: Method, own: dict[str, Value], axes: dict[str, list[Value]]) -> Iterator[Method]:
    """A rival keeps its own defaults, and a penalty that ignores W runs once, whatever the weightings."""
    weightings, penalties, losses = (
        [own[kind]] if kind in own else values if values and not pair.is_rival else [ABSENT]
        for kind, values in axes.items()
    )
    for (position, weighting), penalty, loss in product(enumerate(weightings), penalties, losses):
        if not _weighs(penalty[1]):
            if position:
                continue
            weighting = own.get("weighting", ABSENT)
        given = {kind: one for kind, (_, one) in zip(PLURALS, (penalty, loss), strict=True) if one}
        yield replace(
            pair,
            label=_joined(pair.label, weighting[0], penalty[0], loss[0]),
            variant=pair.variant | {"weighting": weighting[1]},
            objective=given | pair.objective,
        )


def _weighs(penalty: Any) -> bool:
    return penalty is None or penalty.uses_weighting


def _own_rule(solver: Solver) -> str:
    return getattr(solver, "default_rule", None) or ""


def _joined(*words: str) -> str:
    return "+".join(filter(None, words))
