"""Describes what is available: plug-ins with their options, and solver-rule pairs."""

import inspect
import json
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Literal, get_args, get_origin

from pydantic.fields import FieldInfo
from pydantic_core import to_jsonable_python

from ..contracts.plugin import Plugin
from ..engine.pairing import obstacle
from . import registry

# `fixed` is a different rule to a solver according to what it is given.
FIXED_FORMS: dict[str, dict[str, float]] = {
    "fixed (beta)": {"beta": 0.01},
    "fixed (iterations)": {"iterations": 3},
    "fixed (neither)": {},
}


@dataclass(frozen=True)
class Option:
    name: str
    default: str | None  # None if the option is required
    help: str


def description(plugin: type[Plugin]) -> list[str]:
    """The paragraphs of its docstring, and what a rule must be told."""
    paragraphs = [" ".join(part.split()) for part in inspect.cleandoc(plugin.__doc__ or "").split("\n\n")]
    for flag, what in (("needs_sigma", "the noise level"), ("needs_truth", "the true model")):
        if getattr(plugin, flag, False):
            paragraphs[0] += f" Needs {what}."
    return paragraphs


def options(plugin: type[Plugin]) -> list[Option]:
    return [_option(name, field) for name, field in plugin.model_fields.items()]


def required_options(plugin: type[Plugin]) -> list[str]:
    return [name for name, field in plugin.model_fields.items() if field.is_required()]


def defaults(kind: str, names: list[str]) -> dict[str, Any]:
    """These plug-ins with their default options, by label, less those that have a required option."""
    made: dict[str, Any] = {}
    for name in names:
        if (kind, name) == ("rule", "fixed"):
            made |= {label: registry.create(kind, {"name": name, **to}) for label, to in FIXED_FORMS.items()}
        elif not required_options(registry.find(kind, name)):
            made[name] = registry.create(kind, name)
    return made


def pairs() -> Iterator[tuple[str, dict[str, str | None]]]:
    """Each solver, and for each rule why the two do not work together, or None."""
    rules = defaults("rule", registry.names("rule"))
    for name, solver in defaults("solver", registry.names("solver")).items():
        yield name, {label: obstacle(solver, rule) for label, rule in rules.items()}


def _option(name: str, field: FieldInfo) -> Option:
    text = " ".join((field.description or "").split())
    unions = (field.annotation, *get_args(field.annotation))
    choices = [str(choice) for one in unions if get_origin(one) is Literal for choice in get_args(one)]
    if choices:
        text = f"{text} [{' | '.join(choices)}]".strip()
    default = None if field.is_required() else _as_yaml(field.get_default(call_default_factory=True))
    return Option(name, default, text)


def _as_yaml(value: Any) -> str:
    plain = value.name if isinstance(value, Plugin) else to_jsonable_python(value, fallback=repr)
    return plain if isinstance(plain, str) and plain else json.dumps(plain)
