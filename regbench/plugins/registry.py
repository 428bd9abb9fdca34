"""Finds plug-ins by name: built in, in a study's folder, or in an installed package."""

import inspect
import pkgutil
from collections.abc import Iterable, Mapping
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any

from pydantic import ValidationError

from ..contracts.plugin import Plugin
from ..errors import InputError, unknown_name
from . import outside
from .imports import Walker

FIELDS = ("classic", "electromagnetic", "potential_field", "surveys", "tomography")
PACKAGES = {
    "problem": tuple(f"regbench.problems.{field}" for field in FIELDS),
    "noise": ("regbench.problems.noise",),
    "solver": ("regbench.methods.linear", "regbench.methods.nonlinear", "regbench.methods.rivals"),
    "rule": ("regbench.methods.rules",),
    "penalty": ("regbench.methods.penalties",),
    "loss": ("regbench.methods.losses",),
    "truth": ("regbench.problems.truths",),
    "exhibit": ("regbench.methods.exhibits",),
}
# The built-ins of the first release. A user's plug-in may have taken any later name first, and so keeps it.
RESERVED = {
    "problem": "baart borehole crosshole crosswell deriv2 em38 emi fault field_data foxgood gravity gravity1d "
    "gravity2d gravity3d heat interface interface_linearized matrix mt mt1d mt_sample phillips shaw sinogram "
    "spect traveltime",
    "noise": "correlated correlated_plus_white laplace mixed outliers poisson proportional white",
    "solver": "beta_search cgls cooling fbp fixed_beta gauss_newton gradient_subspace hybrid_lsqr "
    "iterated_gradient iterated_krylov lsqr multilevel_landweber multilevel_tsvd occam quadrature tikhonov tsvd",
    "rule": "auto chi2 discrepancy fixed gcv lcurve lcurve_slope likelihood ncp oracle quasi_optimality "
    "robust_gcv upre",
    "exhibit": "fault_misfit filter_factors ribbons singular_vectors",
}

Spec = str | Mapping[str, Any] | Plugin

_folder: outside.StudyFolder | None = None


def use_folder(folder: str | Path | None) -> None:
    """From now on also find the plug-ins of this folder, and those of no other.

    Parameters
    ----------
    folder
        It holds `problems/` or `methods/`, as `regbench init` writes them. With None, only the built-in and the
        installed plug-ins are found.
    """
    global _folder
    if _folder is not None:
        _folder.close()
    # In a checkout of regbench those two folders hold the built-ins.
    if folder is None or Path(folder, "regbench", "plugins", "registry.py").is_file():
        _folder = None
    else:
        _folder = outside.StudyFolder(Path(folder).resolve())
        _folder.open()


def names(kind: str) -> list[str]:
    """Every usable plug-in of this kind. `survey` tells which of the user's files are not."""
    own = [name_of(plugin) for plugin in survey()[0] if plugin.kind == kind]
    return sorted({*_built_in(kind), *own})


def built_in_names(kind: str) -> list[str]:
    return sorted(_built_in(kind))


def find(kind: str, name: str) -> type[Plugin]:
    """Imports only files of this name, so a broken plug-in stops just the studies that use it."""
    own = _load_own([source for source in _own_sources() if source.name == name])
    if kind in own:
        return own[kind]
    modules = _built_in(kind)
    if name in modules:
        return _only_plugin(import_module(modules[name]))
    if own:
        raise InputError(f"{name!r} is a {next(iter(own))}, not a {kind}")
    raise InputError(unknown_name(kind, name, names(kind)))


def survey() -> tuple[list[type[Plugin]], list[str]]:
    """The user's plug-ins that load, and what is wrong with each file that does not."""
    sources = _own_sources()
    plugins: list[type[Plugin]] = []
    faults = {}
    for name in dict.fromkeys(source.name for source in sources):
        namesakes = [source for source in sources if source.name == name]
        try:
            plugins += _load_own(namesakes).values()
        except InputError as error:
            faults[namesakes[0].place] = error
    helpers = {str(file) for plugin in plugins for file in own_sources(plugin)}
    return plugins, [str(error) for place, error in faults.items() if place not in helpers]


def shadow_notes(plugins: Iterable[Plugin | type[Plugin]]) -> list[str]:
    """A note for each of these that is the user's, and takes the place of a built-in."""
    classes = dict.fromkeys(plugin if isinstance(plugin, type) else type(plugin) for plugin in plugins)
    return [
        f"Note: your {plugin.kind} {name_of(plugin)!r} in {source_file(plugin)} is used in place of the "
        f"built-in {plugin.kind} of that name; rename the file to use both."
        for plugin in classes
        if not is_built_in(plugin) and name_of(plugin) in _built_in(plugin.kind)
    ]


def source_file(plugin: Plugin | type[Plugin]) -> Path:
    return Path(inspect.getfile(plugin if isinstance(plugin, type) else type(plugin)))


def is_built_in(plugin: Plugin | type[Plugin]) -> bool:
    return plugin.__module__.startswith("regbench.")


def own_sources(plugin: Plugin | type[Plugin]) -> list[Path]:
    """The file of a user's plug-in, and the user's helpers that it imports. A built-in has none."""
    return sorted(set(Walker(into_regbench=False).reach([plugin.__module__]).values()))


def create(kind: str, spec: Spec) -> Any:
    """Make a plug-in from its description.

    Parameters
    ----------
    kind
        `problem`, `truth`, `noise`, `solver`, `rule`, `penalty`, `loss` or `exhibit`.
    spec
        A name, a mapping of `name` and options, or the plug-in itself.

    Returns
    -------
    Plugin
        With its options validated.

    Raises
    ------
    InputError
        For an unknown name or option, a value out of range, or a plug-in of another kind.
    """
    if isinstance(spec, Plugin) and spec.kind == kind:
        return spec
    if isinstance(spec, Plugin):
        raise InputError(f"{type(spec).__name__} is a {spec.kind}, not a {kind}")
    if isinstance(spec, type) and issubclass(spec, Plugin):
        raise InputError(f"give an instance of this {kind}, {spec.__name__}(), rather than its class")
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


def _built_in(kind: str) -> dict[str, str]:
    return {
        module.name: f"{package}.{module.name}"
        for package in PACKAGES[kind]
        for module in pkgutil.iter_modules(import_module(package).__path__)
        if not module.ispkg and not module.name.startswith("_")
    }


def _own_sources() -> list[outside.Source]:
    return [*(_folder.sources() if _folder else []), *outside.installed_sources()]


def _load_own(namesakes: list[outside.Source]) -> dict[str, type[Plugin]]:
    """The plug-ins in files of one name, by kind."""
    found: dict[str, type[Plugin]] = {}
    for source in namesakes:
        plugin = _only_plugin(outside.load(source))
        name, kind = name_of(plugin), plugin.kind
        if name != source.name:
            raise InputError(f"{source.place}: a plug-in is named after its file, so call this one {name!r}")
        if name in RESERVED.get(kind, "").split():
            raise InputError(f"{_place(plugin)}: {name!r} is the name of a built-in {kind}; rename the file")
        if kind in found and source_file(found[kind]) != source_file(plugin):
            raise InputError(f"{_place(plugin)}: {_place(found[kind])} is also a {kind} {name!r}; rename one")
        found[kind] = plugin
    return found


def _only_plugin(module: ModuleType) -> type[Plugin]:
    """The one plug-in that a file defines. Abstract bases and `_private` classes beside it do not count."""
    defined = [
        value
        for value in dict.fromkeys(filter(inspect.isclass, vars(module).values()))
        if issubclass(value, Plugin) and value.__module__ == module.__name__
        if getattr(value, "kind", None) in PACKAGES and not value.__name__.startswith("_")
    ]
    complete = [plugin for plugin in defined if not inspect.isabstract(plugin)]
    if len(complete) > 1:
        first, second = complete[:2]
        raise InputError(
            f"{_place(second)}: {second.__name__} is a second plug-in after {first.__name__}; "
            "give each a file of its own"
        )
    if complete:
        return complete[0]
    if defined:
        missing = " and ".join(f"`{method}`" for method in sorted(defined[-1].__abstractmethods__))
        raise InputError(f"{_place(defined[-1])}: {defined[-1].__name__} must define {missing}")
    raise InputError(
        f"{module.__file__}, line 1: no plug-in here; define a subclass of regbench's ProblemFactory, "
        "NoiseModel, LinearSolver, NonlinearSolver, Rule, Penalty, Loss or Truth, "
        "or start a helper's file name with `_`"
    )


def name_of(plugin: type[Plugin]) -> str:
    return plugin.__module__.rpartition(".")[2]


def _place(plugin: type[Plugin]) -> str:
    try:
        return f"{source_file(plugin)}, line {inspect.getsourcelines(plugin)[1]}"
    except OSError:  # a class made by a call has no lines of its own
        return str(source_file(plugin))


def _first_cause(error: ValidationError) -> str:
    first = error.errors()[0]
    cause = first["msg"].removeprefix("Value error, ")
    if not first["loc"]:
        return cause
    if first["type"] == "missing":
        return f"option {first['loc'][0]!r} is required"
    given = "" if first["type"] == "value_error" else f", not {first['input']!r}"
    return f"option {first['loc'][0]!r}: {cause[0].lower()}{cause[1:]}{given}"
