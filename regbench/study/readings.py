"""A study that reruns another under each reading of what its papers leave open, as ordinary experiments."""

import re
from collections.abc import Iterator, Mapping
from copy import deepcopy
from dataclasses import dataclass
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, PositiveInt, ValidationError

from ..contracts.text import read_text
from ..errors import InputError, unknown_name
from .document import MAX_STUDY_BYTES, Node, Place, parse
from .locate import find_study

KEY = "readings"
Level = float | list[float]
Experiment = dict[str, Any]


class _Part(BaseModel):
    model_config = ConfigDict(extra="forbid")


class Excerpt(_Part):
    """The part of an experiment that is run: all of it, unless told."""

    realizations: PositiveInt | None = None
    methods: list[str] = []
    levels: list[Level] = []


class Change(_Part):
    """Options to merge into some methods of some experiments. Without `methods`, into all."""

    experiments: list[str] = Field(min_length=1)
    methods: list[str] = []
    problem: dict[str, Any] = {}
    method: dict[str, Any] = {}
    noise: dict[str, Any] = {}


class Alternative(_Part):
    name: str
    released: bool = False  # the first release of regbench read the paper so
    changes: list[Change] = Field(min_length=1)


class OpenChoice(_Part):
    question: str
    passage: str
    nearest: str
    selected_by: Literal["results", "inputs"] = "results"  # what the paper prints that makes it the nearest
    others: list[Alternative] = Field(min_length=1)


class ReadingPlan(_Part):
    of: str
    experiments: dict[str, Excerpt] = Field(min_length=1)
    choices: dict[Annotated[str, Field(pattern=r"^\w+$")], OpenChoice]

    def others(self) -> Iterator["Reading"]:
        """Every reading but the nearest."""
        for key, choice in self.choices.items():
            for number, other in enumerate(choice.others, start=1):
                yield Reading(key, number, other)


@dataclass(frozen=True)
class Reading:
    choice: str
    number: int
    other: Alternative

    def experiment(self, nearest: str) -> str:
        """The experiment that holds the methods which this reading changes in that one."""
        return f"{nearest}-{self.choice}-{self.number}"


def readings_of(record: Mapping[str, Any]) -> ReadingPlan | None:
    """Those that a stored study declared, if any."""
    source = record.get("source", "")
    return _declared(parse(source, "the stored study")) if re.search(rf"\b{KEY}\W*:", source) else None


def expand_readings(root: Place) -> Place:
    """The study with `experiments` in place of its `readings`. Any other study is returned as it is."""
    if (readings := _declared(root)) is None:
        return root
    place = root / KEY
    if "experiments" in root.node.value:
        raise place.error(f"give either `{KEY}` or `experiments`, not both")
    with (place / "of").blamed():
        file = find_study(readings.of)
        whole = parse(read_text(file, MAX_STUDY_BYTES), str(file)).node.value
    known = whole.get("experiments") if isinstance(whole, dict) else None
    nearest = {}
    for name, excerpt in readings.experiments.items():
        with (place / "experiments" / name).blamed():
            nearest[name] = _excerpt(_look_up("experiment", name, known or {}), excerpt)
    experiments = dict(nearest)
    for reading in readings.others():
        with (place / "choices" / reading.choice / "others" / (reading.number - 1)).blamed():
            experiments |= {reading.experiment(name): one for name, one in _changed(nearest, reading.other)}
    study = {key: value for key, value in root.node.value.items() if key != KEY}
    return Place(root.file, Node({**study, "experiments": experiments}, children=root.node.children))


def _declared(root: Place) -> ReadingPlan | None:
    if not isinstance(root.node.value, dict) or KEY not in root.node.value:
        return None
    try:
        return ReadingPlan.model_validate(root.node.value[KEY])
    except ValidationError as failure:
        error = min(failure.errors(), key=lambda error: error["type"] != "extra_forbidden")
    place = root / KEY
    for key in error["loc"]:
        place /= key
    raise place.error(error["msg"].lower())


def _look_up(kind: str, name: str, known: Mapping[str, Any]) -> Any:
    if name not in known:
        raise InputError(unknown_name(kind, name, known))
    return known[name]


def _excerpt(experiment: Experiment, excerpt: Excerpt) -> Experiment:
    match experiment:
        case {"problems": [_], "methods": [*methods]} if all("label" in method for method in methods):
            by_label = {method["label"]: method for method in methods}
        case _:
            raise InputError(
                "a reading needs an experiment with a list of one problem, and labelled `methods`"
            )
    kept = {
        **experiment,
        "methods": [_look_up("method", label, by_label) for label in excerpt.methods or by_label],
    }
    if excerpt.realizations:
        kept["realizations"] = excerpt.realizations
    return _with_levels(kept, excerpt.levels) if excerpt.levels else kept


def _with_levels(experiment: Experiment, levels: list[Level]) -> Experiment:
    noises = [
        {**noise, "levels": own}
        for noise in experiment.get("noise", [])
        if (own := [level for level in levels if level in noise.get("levels", [])])
    ]
    if missing := [level for level in levels if not any(level in noise["levels"] for noise in noises)]:
        raise InputError(f"the experiment has no level {missing[0]}")
    return {**experiment, "noise": noises}


def _changed(nearest: Mapping[str, Experiment], other: Alternative) -> Iterator[tuple[str, Experiment]]:
    experiments: dict[str, Experiment] = {}
    methods: dict[str, dict[str, Any]] = {}
    for change in other.changes:
        labels: dict[str, Any] = {}
        for name in change.experiments:
            base = _look_up("experiment", name, nearest)
            own = {method["label"]: method for method in base["methods"]}
            labels |= own
            if change.methods and (change.problem or change.noise):
                raise InputError(
                    "a change of the `problem` or the `noise` holds for all methods, so takes no `methods`"
                )
            one = experiments.get(name, base)
            experiments[name] = {
                **one,
                "problems": [_merged(one["problems"][0], change.problem)],
                "noise": [_merged(noise, change.noise) for noise in one.get("noise", [])],
                "tables": [],
            }
            changed = methods.setdefault(name, {})
            for label in own.keys() & (change.methods or own):
                changed[label] = _merged(changed.get(label, own[label]), change.method)
            if not changed:
                raise InputError(f"experiment {name!r} runs none of the methods {', '.join(change.methods)}")
        for label in change.methods:
            _look_up("method", label, labels)
    for name, experiment in experiments.items():
        yield name, {**experiment, "methods": [methods[name][label] for label in sorted(methods[name])]}


def _merged(old: Any, new: Any) -> Any:
    if not isinstance(new, dict) or old is None:
        return deepcopy(new)
    options = {"name": old} if isinstance(old, str) else old
    return {**options, **{key: _merged(options.get(key), value) for key, value in new.items()}}
