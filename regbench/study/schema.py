"""The keys of a study file."""

import math
import unicodedata
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    model_validator,
)

from ..errors import unknown_name
from ..storage.layout import GIVEN
from .document import Place, read_scalar

MAX_LABEL = 200
MAX_REFINE = 16
DEFAULT_REALIZATIONS = 20
NO_METHODS = "give `solvers` and `rules`, or else `methods`"


def _listed(value: Any) -> Any:
    return value if value is None or isinstance(value, list | tuple) else [value]


def _named(value: Any) -> Any:
    if not isinstance(value, str | dict):
        raise ValueError(f"expected a name, or a mapping with a `name` and options, not {_shown(value)}")
    return {"name": value} if isinstance(value, str) else value


def _number(value: Any) -> Any:
    value = read_scalar(value.strip()) if isinstance(value, str) else value
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise ValueError(f"expected a number, not {_shown(value)}")
    return value


def _level(value: float) -> float:
    if value < 0:
        raise ValueError(f"a noise level cannot be negative: {value:g}")
    return value + 0.0  # -0.0 would seed other draws than 0.0


def _bounds(value: Any) -> Any:
    """As JSON, which has no infinity."""

    def end(given: Any, absent: float) -> float | None:
        if given is None or (isinstance(given, str) and given.lower() == "none"):
            return None
        number = float(given) if given in ("inf", "+inf", "-inf") else _number(given)
        if number != absent and not math.isfinite(number):
            raise ValueError(f"this bound cannot be {number}; null stands for no bound")
        return None if number == absent else float(number)

    if value is None:
        return None
    if not isinstance(value, list | tuple) or len(value) != 2:
        raise ValueError("bounds are a pair [low, high], such as [0, null]")
    return [
        [end(one, absent) for one in given] if isinstance(given, list | tuple) else end(given, absent)
        for given, absent in zip(value, (-math.inf, math.inf), strict=True)
    ]


def _switch(value: Any) -> Any:
    return {} if value is True else None if value is False else value


def _label(text: str) -> str:
    if not text.strip() or len(text) > MAX_LABEL:
        raise ValueError(f"a label or name has 1 to {MAX_LABEL} characters")
    if any(unicodedata.category(character) in ("Cc", "Cs") for character in text):
        raise ValueError(f"a label or name is one line without control characters, not {text!r}")
    return text


Listed = BeforeValidator(_listed)
Named = BeforeValidator(_named)
Label = Annotated[str, AfterValidator(_label)]
Whole = Annotated[int, BeforeValidator(_number)]
Level = Annotated[float, BeforeValidator(_number), AfterValidator(_level)]
Filled = Field(min_length=1)


class _Section(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


class Mention(_Section):
    """A plug-in by name. Every other key is one of its options."""

    model_config = ConfigDict(extra="allow")

    name: str
    label: Label | None = None

    def spec(self) -> dict[str, Any]:
        return {"name": self.name, **(self.model_extra or {})}


class NoiseChoice(Mention):
    levels: Annotated[list[Annotated[list[Level], Listed]], Listed] = []


Chosen = Annotated[Mention, Named]
Choices = Annotated[list[Chosen], Listed, Filled]


class MethodSection(_Section):
    label: Label | None = None
    solver: Chosen
    rule: Chosen | None = None  # a rival has its own
    weighting: str | None = None
    reference: str | None = None
    start: str | None = None
    penalty: Chosen | None = None
    loss: Chosen | None = None
    bounds: Annotated[Any, BeforeValidator(_bounds)] = None
    appraise: bool | None = None  # as the experiment says


class RecommendSection(_Section):
    folds: Annotated[Whole, Field(ge=0, le=5)] | None = None  # by the survey's size
    error_floor: Level = 0.0


class ExperimentSection(_Section):
    problems: Choices
    truths: Choices = [Mention(name=GIVEN)]
    refine: Annotated[Whole, Field(ge=1, le=MAX_REFINE)] = 1
    noise: Annotated[list[Annotated[NoiseChoice, Named]], Listed] = []
    solvers: Choices = []
    rules: Choices = []
    methods: Annotated[list[MethodSection], Listed, Filled] = []
    weightings: Annotated[list[str], Listed, Filled] = []
    penalties: Choices = []
    losses: Choices = []
    appraise: bool = False
    realizations: Annotated[Whole, Field(gt=0)] | None = None
    tables: Annotated[list[str], Listed] = []
    best_error: bool = False
    whiten: bool = False
    recommend: Annotated[RecommendSection | None, BeforeValidator(_switch)] = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.methods and (self.solvers or self.rules):
            raise ValueError("give either `methods`, or `solvers` and `rules`, not both")
        if not self.methods and not self.solvers:
            raise ValueError(NO_METHODS)
        if self.recommend and (self.noise or len(self.problems) > 1):
            raise ValueError("`recommend` is for the measured data of one problem, without `noise`")
        if self.recommend and any(method.reference or method.start for method in self.methods):
            raise ValueError("with `recommend`, all methods have the problem's own `reference` and `start`")
        if not self.noise and not self.recommend and (self.realizations or 1) > 1:
            raise ValueError("`realizations` needs `noise`: measured data are one realization")
        if not self.noise and (self.refine > 1 or any(truth.name != GIVEN for truth in self.truths)):
            key = "`refine`" if self.refine > 1 else "`truths`"
            raise ValueError(f"{key} needs `noise`: without it, the measured data are inverted")
        return self

    @property
    def draw_count(self) -> int:
        return self.realizations or (DEFAULT_REALIZATIONS if self.noise else 1)

    @property
    def cell_count(self) -> int:
        levels = sum(len(noise.levels) or 1 for noise in self.noise) or 1
        axes = self.methods or self.solvers, self.rules, self.weightings, self.penalties, self.losses
        return len(self.problems) * len(self.truths) * levels * math.prod(len(axis) or 1 for axis in axes)


class StudySection(_Section):
    seed: Annotated[Whole, Field(ge=-(2**63), lt=2**64)] = 0
    tracking: Literal["cells", "realizations", "summaries"] = "cells"
    exhibits: Annotated[list[str], Listed] = []
    experiments: Annotated[dict[Label, ExperimentSection], Filled]


def validate(root: Place) -> StudySection:
    if root.node.value is None:
        raise root.error("the file is empty; a study needs `experiments`")
    try:
        return StudySection.model_validate(root.node.value)
    except ValidationError as failure:
        # A misspelt key also shows as a missing one, which says less.
        error = min(failure.errors(), key=lambda error: error["type"] != "extra_forbidden")
    place, path = root, [key for key in error["loc"] if key != "[key]"]
    for key in path[:-1] if error["type"] == "missing" else path:
        place /= key
    raise place.error(_cause(error, path))


def _cause(error: Any, path: list[str | int]) -> str:
    kind, given = error["type"], _shown(error["input"])
    if kind == "extra_forbidden":
        sections: dict[int, type[BaseModel]] = {1: StudySection, 3: ExperimentSection}
        section = sections.get(len(path), RecommendSection if path[2:3] == ["recommend"] else MethodSection)
        if section is StudySection and path[0] in ExperimentSection.model_fields:
            return f"`{path[0]}` belongs in an experiment, under `experiments`"
        if section is ExperimentSection and path[-1] in StudySection.model_fields:
            return f"`{path[-1]}` belongs at the top of the file, not in an experiment"
        if section is ExperimentSection and path[-1] in ("bounds", "reference", "start"):
            return f"`{path[-1]}` belongs in a method, under `methods`"
        if section is ExperimentSection and path[-1] == "stated":
            return "`stated` belongs in a noise, beside its `levels`"
        return unknown_name("key", path[-1], section.model_fields)
    if kind in ("model_type", "dict_type"):
        if len(path) == 2 and path[1] in ExperimentSection.model_fields:
            return f"`{path[1]}` belongs in an experiment; give the experiment a name under `experiments`"
        return f"expected a mapping of `key: value` lines, not {given}"
    if kind == "missing":
        return f"`{path[-1]}` is missing"
    if kind == "too_short":
        return "this must not be empty"
    message = error["msg"].removeprefix("Value error, ")
    return message if kind == "value_error" else f"{message.replace('Input should', 'should')}, not {given}"


def _shown(value: Any) -> str:
    if isinstance(value, list | dict):
        return "a list" if isinstance(value, list) else "a mapping"
    return "nothing" if value is None else repr(value)[:80]
