"""Which of regbench's modules and plug-ins a source file uses, found without running it."""

import ast
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, lru_cache
from importlib.util import find_spec
from pathlib import Path

from .. import registry

_CORE = Path(registry.__file__).parent
_CALLS_BY_NAME = ("create", "find", "make_problem", "solve", "solve_many")
_CALLED_ON = ("", "regbench", "registry", "api")
_SOLVE_DEFAULTS = {"tikhonov", "gcv"}


@dataclass(frozen=True)
class Uses:
    modules: frozenset[str]
    names: frozenset[str]  # text in calls that find a plug-in by its name


def module_file(module: str) -> Path | None:
    """Found without importing it. In a checkout, some of regbench's packages lie beside the core."""
    _, *parts = module.split(".")
    stem = _CORE.joinpath(*parts)
    if parts and not (_CORE / parts[0]).is_dir():
        spec = find_spec(f"regbench.{parts[0]}")
        if spec and spec.submodule_search_locations:
            stem = Path(spec.submodule_search_locations[0], *parts[1:])
    return next((file for file in (stem / "__init__.py", stem.with_suffix(".py")) if file.is_file()), None)


@lru_cache(maxsize=1000)
def read_uses(source: bytes, module: str, is_package: bool) -> Uses:
    try:
        tree = ast.parse(source)
    except (SyntaxError, ValueError, RecursionError):  # whatever imports it reports the fault
        return Uses(frozenset(), frozenset())
    package = module.split(".") if is_package else module.split(".")[:-1]
    modules: set[str] = set()
    names: set[str] = set()
    for node in _running_nodes(tree):
        if isinstance(node, ast.Import):
            modules.update(alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and (module or not node.level):
            start = package[: len(package) + 1 - node.level] if node.level else []
            base = ".".join([*start, *filter(None, [node.module])])
            modules.update(f"{base}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Call):
            names |= _names_asked_for(node, tree)
    takes_all = modules & {"regbench", "regbench.*"}
    modules.update(home for name, home in _exports().items() if takes_all or name in modules)
    return Uses(frozenset(modules), frozenset(names))


def _names_asked_for(call: ast.Call, tree: ast.AST) -> set[str]:
    """The text in a call that finds plug-ins by name, or in the whole file if a variable holds a name."""
    function = getattr(call.func, "attr", None) or getattr(call.func, "id", "")
    if function not in _CALLS_BY_NAME or ast.unparse(call.func).rpartition(".")[0] not in _CALLED_ON:
        return set()
    solves = function.startswith("solve")
    scope = call if not solves and all(isinstance(part, ast.Constant) for part in call.args) else tree
    texts = {node.value for node in ast.walk(scope) if isinstance(node, ast.Constant)}
    return {text for text in texts if isinstance(text, str) and re.fullmatch(r"\w{1,100}", text)} | (
        _SOLVE_DEFAULTS if solves else set()
    )


def built_ins_named(names: frozenset[str]) -> list[str]:
    modules = (
        f"{package}.{name}" for kind in registry.PACKAGES.values() for package in kind for name in names
    )
    return [module for module in modules if module_file(module)]


def _running_nodes(node: ast.AST) -> Iterator[ast.AST]:
    yield node
    for_types = isinstance(node, ast.If) and getattr(node.test, "id", None) == "TYPE_CHECKING"
    for child in getattr(node, "orelse", []) if for_types else ast.iter_child_nodes(node):
        yield from _running_nodes(child)


@cache
def _exports() -> dict[str, str]:
    """The home of each name that `regbench` imports on first use."""
    nodes = ast.walk(ast.parse((_CORE / "__init__.py").read_bytes()))
    return {
        f"regbench.{alias.name}": f"regbench.{node.module or alias.name}"
        for node in nodes
        if isinstance(node, ast.ImportFrom) and node.level
        for alias in node.names
    }
