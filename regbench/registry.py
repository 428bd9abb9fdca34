"""Finds plug-ins by name."""

import inspect
import pkgutil
from collections.abc import Mapping
from importlib import import_module
from typing import Any

from pydantic import ValidationError

from .errors import InputError, unknown_name
from .plugin import Plugin

PACKAGES = {
    "problem": ("regbench.problems",),
    "noise": ("regbench.problems.noise",),
    "solver": ("regbench.methods.linear", "regbench.methods.nonlinear"),
    "rule": ("regbench.methods.rules",),
    "exhibit": ("regbench.methods.exhibits",),
}

Spec = str | Mapping[str, Any] | Plugin


def names(kind: str) -> list[str]:
    return sorted(_modules(kind))


def find(kind: str, name: str) -> type[Plugin]:
    modules = _modules(kind)
    if name not in modules:
        raise InputError(unknown_name(kind, name, modules))
    module = import_module(modules[name])
    (plugin,) = (
        value
        for value in vars(module).values()
        if inspect.isclass(value) and issubclass(value, Plugin) and value.__module__ == module.__name__
    )
    return plugin


def create(kind: str, spec: Spec) -> Any:
    """The plug-in that `spec` describes: a name, a mapping of `name` and options, or the plug-in itself."""
    if isinstance(spec, Plugin) and spec.kind == kind:
        return spec
    if not isinstance(spec, str | Mapping):
        raise InputError(f"a {kind} is a name, or a mapping with a `name` and options, not {spec!r}")
    options = {"name": spec} if isinstance(spec, str) else dict(spec)
    name = options.pop("name", None)
    if not isinstance(name, str):
        raise InputError(f"this {kind} needs a `name`: {spec!r}")
    plugin = find(kind, name)
    for key in options:
        if key not in plugin.model_fields:
            raise InputError(f"{kind} {name}: {unknown_name('option', key, plugin.model_fields)}")
    try:
        return plugin(**options)
    except ValidationError as error:
        raise InputError(f"{kind} {name}: {_first_cause(error)}") from None


def _modules(kind: str) -> dict[str, str]:
    return {
        module.name: f"{package}.{module.name}"
        for package in PACKAGES[kind]
        for module in pkgutil.iter_modules(import_module(package).__path__)
        if not module.ispkg and not module.name.startswith("_")
    }


def _first_cause(error: ValidationError) -> str:
    first = error.errors()[0]
    cause = first["msg"].removeprefix("Value error, ")
    if not first["loc"]:
        return cause
    if first["type"] == "missing":
        return f"option {first['loc'][0]!r} is required"
    given = "" if first["type"] == "value_error" else f", not {first['input']!r}"
    return f"option {first['loc'][0]!r}: {cause[0].lower()}{cause[1:]}{given}"
