"""Methods under plain names, in place of a paper's labels and of labels such as `tikhonov+lcurve`."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from regbench.storage.stored import FirstDraw, StoredStudy

from ..labels import describe_bounds, describe_spec, listing
from ..published.catalog import TABLES
from .vocabulary import (
    LOSSES,
    NON_NEGATIVE,
    PENALTIES,
    PROBLEMS,
    RULES,
    SENSITIVITIES,
    SOLVERS,
    WEIGHTINGS,
    Term,
)

Entry = Mapping[str, Any]  # of a record: an experiment, or one of its methods
_PARTS = ("solver", "rule", "weighting", "penalty", "loss")


def plain_names(experiment: Entry) -> dict[str, str]:
    """By label. A label that the study's author chose stays, unless it is that of a published table.

    Where all methods have one solver and one rule, a name says only what sets its method apart.
    """
    methods = experiment["methods"]
    printed = printed_labels(experiment)
    apart = bool(shared_base(experiment))
    names = {
        one["label"]: _name(one, methods, apart)
        if one["label"] in printed or _is_default(one)
        else one["label"]
        for one in methods
    }
    while twins := [label for label, name in names.items() if _is_twin(label, name, names)]:
        names |= {label: label for label in twins}
    return names


def printed_labels(experiment: Entry) -> set[str]:
    return {label for table in experiment.get("tables", ()) for label in TABLES[table].methods}


def shared_base(experiment: Entry) -> str:
    """Such as "Tikhonov with GCV", if several methods are all that and each adds something of its own."""
    methods = experiment["methods"]
    bases = {_base(one, methods) for one in methods}
    additions = {tuple(_additions(one, methods)) for one in methods} - {()}
    return bases.pop() if len(bases) == 1 and len(additions) == len(methods) > 1 else ""


def variants_of(experiment: Entry, names: Sequence[str]) -> tuple[str, dict[str, str]]:
    """What these methods share, and what each adds. Without a shared base, each keeps its name."""
    methods = experiment["methods"]
    chosen = [one for one in methods if one["label"] in names]
    bases = {_base(one, methods) for one in chosen}
    is_ours = all(one["label"] == _name(one, methods, False) for one in chosen)
    if len(bases) > 1 or not is_ours:
        return "", {name: name for name in names}
    return bases.pop(), {one["label"]: listing(_additions(one, methods) or ["nothing"]) for one in chosen}


def terms_of(method: Entry) -> list[Term]:
    """The parts of a method that the vocabulary explains, each with how to ask for it."""
    terms = [
        Term(term.name, f"{term.meaning} ({part}: {name})")
        for part, table in zip(_PARTS, (SOLVERS, RULES, WEIGHTINGS, PENALTIES, LOSSES), strict=True)
        if (term := table.get(name := _plugin(method.get(part))))
    ]
    return terms + [NON_NEGATIVE] * _is_non_negative(method)


def all_terms(record: Entry) -> dict[str, str]:
    """What each part of a study's methods means, by its plain name."""
    methods = (one for plan in record["experiments"].values() for one in plan["methods"])
    terms = {term for one in methods for term in terms_of(one)}
    ordered = sorted(terms, key=lambda term: term.name.removeprefix("the ").lower())
    return {term.name: term.meaning for term in ordered}


def problem_name(label: str) -> str:
    return PROBLEMS.get(label, label)


class PlainStudy(StoredStudy):
    """A study whose methods go by their plain names. Each method's record keeps its `stored_label`."""

    def __init__(self, study: StoredStudy) -> None:
        self.folder, self._study = study.folder, study
        self.names = {name: plain_names(entry) for name, entry in study.record["experiments"].items()}

    @cached_property
    def record(self) -> dict[str, Any]:
        def renamed(name: str, entry: Entry) -> dict[str, Any]:
            methods = [
                {**one, "label": self.names[name][one["label"]], "stored_label": one["label"]}
                for one in entry["methods"]
            ]
            return {**entry, "methods": methods}

        record = self._study.record
        skipped = [
            one | {"method": self.names.get(one["experiment"], {}).get(one["method"], one["method"])}
            for one in record.get("skipped", [])
        ]
        experiments = {name: renamed(name, entry) for name, entry in record["experiments"].items()}
        return record | {"experiments": experiments, "skipped": skipped}

    @cached_property
    def runs(self) -> pd.DataFrame:
        return self.renamed_rows(self._study.runs)

    def read(self, file: str, columns: Sequence[str] | None = None, **where: Any) -> pd.DataFrame:
        return self.renamed_rows(
            self._study.read(file, columns, **self._stored(where)), where.get("experiment")
        )

    def models(self, **where: Any) -> list[FirstDraw]:
        draws = self._study.models(**self._stored(where))
        return [replace(one, method=self.names[one.experiment][one.method]) for one in draws]

    def _stored(self, where: dict[str, Any]) -> dict[str, Any]:
        if "method" not in where:
            return where
        labels = {name: label for label, name in self.names[where["experiment"]].items()}
        return where | {"method": labels[where["method"]]}

    def renamed_rows(self, rows: pd.DataFrame, experiment: str | None = None) -> pd.DataFrame:
        if "method" not in rows or rows.empty:
            return rows
        keys = rows[["method"]].assign(experiment=experiment or rows["experiment"])
        group = keys.groupby(["experiment", "method"], observed=True, sort=False).ngroup().to_numpy()
        names = [self.names[one.experiment][one.method] for one in keys.drop_duplicates().itertuples()]
        return rows.assign(method=np.array(names, dtype=object)[group])


def _is_twin(label: str, name: str, names: Mapping[str, str]) -> bool:
    return name != label and Counter(names.values())[name] > 1


def _plugin(spec: Any) -> str:
    return str(spec.get("name", "") if isinstance(spec, Mapping) else spec or "")


def _is_default(method: Entry) -> bool:
    words = method["label"].split("+")
    known = {"bounded", *(_plugin(method.get(part)) for part in _PARTS)}
    return words[0] == _plugin(method.get("solver")) and set(words) <= known


def _is_non_negative(method: Entry) -> bool:
    return list(method.get("bounds") or ()) == [0, None]


def _called(table: Mapping[str, Term], spec: Any) -> str:
    return table.get(_plugin(spec), Term(_plugin(spec))).name


def _differs(peers: Sequence[Entry], key: str) -> bool:
    return len({str(one.get(key)) for one in peers}) > 1


def _base(method: Entry, peers: Sequence[Entry]) -> str:
    return _name({key: method.get(key) for key in ("solver", "rule")}, peers, False)


def _name(method: Entry, peers: Sequence[Entry], apart: bool) -> str:
    additions = _additions(method, peers)
    if apart:
        return listing(additions)
    solver, rule = method.get("solver"), _plugin(method.get("rule"))
    options = _solver_options(solver, peers) if isinstance(solver, Mapping) else []
    base = _called(SOLVERS, solver) + (f" ({', '.join(options)})" if options else "")
    # These solvers' names already say how they choose.
    is_implied = rule in ("", "own") or (_plugin(solver), rule) in {
        ("fbp", "fixed"),
        *((name, "discrepancy") for name in ("occam", "cooling")),
    }
    parts = [*([] if is_implied else [_called(RULES, rule)]), *additions]
    return f"{base} with {listing(parts)}" if parts else base


def _solver_options(solver: Entry, peers: Sequence[Entry]) -> list[str]:
    """What tells a nonlinear solver from others of its name."""
    kin = [one["solver"] for one in peers if _plugin(one.get("solver")) == solver["name"]]
    inner = len({_plugin(one.get("inner")) for one in kin}) > 1 and _called(SOLVERS, solver.get("inner"))
    return [word for word in (inner, SENSITIVITIES.get(str(solver.get("sensitivity")))) if word]


def _additions(method: Entry, peers: Sequence[Entry]) -> list[str]:
    words = []
    weighting, penalty, loss = (_plugin(method.get(part)) for part in _PARTS[2:])
    if weighting and _differs(peers, "weighting"):
        words.append(WEIGHTINGS.get(weighting, Term(f"the weighting {weighting}")).name)
    words += [
        _called(table, name)
        for table, name in ((PENALTIES, penalty), (LOSSES, loss))
        if name not in ("", "quadratic")
    ]
    if method.get("bounds") and _differs(peers, "bounds"):
        words.append(
            NON_NEGATIVE.name if _is_non_negative(method) else f"bounds {describe_bounds(method['bounds'])}"
        )
    return words + [
        f"the {key} {describe_spec(method[key])}"
        for key in ("start", "reference")
        if method.get(key) and _differs(peers, key)
    ]
