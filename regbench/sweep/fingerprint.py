"""Hashes of the options, the code and the data files that a task uses, and of nothing else."""

import ast
import hashlib
import json
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from .. import registry
from ..plugin import Plugin
from ..problem import ProblemFactory
from .workspace import file_hash

_CORE = Path(registry.__file__).parent
_CALLS_BY_NAME = ("create", "find", "make_problem", "solve", "solve_many")
_RESOURCES = (".csv", ".jinja", ".css", ".js", ".html", ".json", ".txt", ".yaml")


def canonical(content: Any) -> str:
    return json.dumps(content, sort_keys=True, separators=(",", ":"), ensure_ascii=False)


def digest(*content: Any) -> str:
    return hashlib.sha256(canonical(content).encode(errors="surrogateescape")).hexdigest()[:16]


@dataclass(frozen=True)
class _Uses:
    modules: frozenset[str]
    names: frozenset[str]  # text in calls that find a plug-in by its name


class Fingerprints:
    """Reads each file once."""

    def __init__(self) -> None:
        self._hashes: dict[Path, str] = {}
        self._uses: dict[Path, _Uses] = {}
        self._modules: dict[str, Path | None] = {}
        self._closures: dict[Any, dict[str, str]] = {}

    def key(self, content: Any, sources: dict[str, str]) -> str:
        """Where the files are does not count, so a study can move."""
        return digest(content, sorted(sources.values()))

    def of_modules(self, *modules: str) -> dict[str, str]:
        """The hash of each of regbench's files that these modules import, directly or not."""
        if modules not in self._closures:
            self._closures[modules] = self._hashed(self._follow(modules, []))
        return self._closures[modules]

    def of_plugins(self, plugins: Iterable[Plugin]) -> dict[str, str]:
        sources: dict[str, str] = {}
        for part in (part for plugin in plugins for part in plugin.parts()):
            cls = type(part)
            if cls not in self._closures:
                built_in = [cls.__module__] if registry.is_built_in(cls) else []
                self._closures[cls] = self._hashed(self._follow(built_in, registry.own_sources(cls)))
            sources |= self._closures[cls] | self._hashed(data_files(part))
        return sources

    def _hashed(self, files: Iterable[Path]) -> dict[str, str]:
        hashes = {}
        for file in map(Path.absolute, files):
            if found := self._hashes.get(file) or file_hash(file):
                # With its name, or two files that swap their contents would go unnoticed.
                self._hashes[file], hashes[str(file)] = found, f"{file.name}:{found}"
        return hashes

    def _follow(self, modules: Iterable[str], own_files: list[Path]) -> set[Path]:
        waiting = [(file, "") for file in own_files] + list(self._located(modules))
        found: set[Path] = set()
        while waiting:
            file, module = waiting.pop()
            if file in found:
                continue
            found.add(file)
            if file not in self._uses:
                self._uses[file] = _read_uses(file, module)
            waiting += self._located(self._uses[file].modules)
            if module.startswith("regbench.analysis"):
                found.update(_resources(file.parent))
            elif not module or module.startswith(("regbench.methods", "regbench.problems")):
                for plugin in _plugins_named(self._uses[file].names):
                    waiting += [(own, "") for own in registry.own_sources(plugin)]
                    waiting += self._located([plugin.__module__])
        return found

    def _located(self, modules: Iterable[str]) -> Iterator[tuple[Path, str]]:
        for module in modules:
            parts = module.split(".")
            for name in (".".join(parts[: end + 1]) for end in range(len(parts)) if parts[0] == "regbench"):
                if name not in self._modules:
                    self._modules[name] = _module_file(name)
                if file := self._modules[name]:
                    yield file, name


def data_files(plugin: Plugin) -> list[Path]:
    given = [value for _, value in plugin]
    given += [item for value in given if isinstance(value, list | tuple) for item in value]
    paths = [value for value in given if isinstance(value, Path)]
    paths += plugin.data_files() if isinstance(plugin, ProblemFactory) else []
    files = [Path(path) for path in paths if not Path(path).is_dir()]
    if len(files) < len(paths) and not files:  # a folder, and the plug-in does not say which files it reads
        files = [file for path in paths for file in Path(path).iterdir() if file.is_file()]
    return files


def _module_file(module: str) -> Path | None:
    """Found without importing it. In a checkout, some of regbench's packages lie beside the core."""
    _, *parts = module.split(".")
    stem = _CORE.joinpath(*parts)
    if parts and not (_CORE / parts[0]).is_dir():
        spec = find_spec(f"regbench.{parts[0]}")
        if spec and spec.submodule_search_locations:
            stem = Path(spec.submodule_search_locations[0], *parts[1:])
    return next((file for file in (stem / "__init__.py", stem.with_suffix(".py")) if file.is_file()), None)


def _read_uses(file: Path, module: str) -> _Uses:
    try:
        tree = ast.parse(file.read_bytes())
    except (SyntaxError, ValueError):  # whatever imports it reports the fault
        return _Uses(frozenset(), frozenset())
    package = module.split(".") if file.name == "__init__.py" else module.split(".")[:-1]
    modules, names = set(), set()
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            modules.update(alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and (module or not node.level):
            start = package[: len(package) + 1 - node.level] if node.level else []
            base = ".".join([*start, *filter(None, [node.module])])
            modules.update(f"{base}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Call) and _called(node) in _CALLS_BY_NAME:
            constants = (part.value for part in ast.walk(node) if isinstance(part, ast.Constant))
            names.update(value for value in constants if isinstance(value, str))
    return _Uses(frozenset(modules), frozenset(names))


def _called(call: ast.Call) -> str | None:
    return getattr(call.func, "attr", None) or getattr(call.func, "id", None)


def _plugins_named(names: frozenset[str]) -> Iterator[type[Plugin]]:
    for kind in registry.PACKAGES if names else ():
        yield from (registry.find(kind, name) for name in names.intersection(registry.names(kind)))


def _resources(folder: Path) -> list[Path]:
    """The templates and published values of a package."""
    plain = [part for part in folder.iterdir() if part.is_dir() and not (part / "__init__.py").exists()]
    return [file for home in (folder, *plain) for file in home.iterdir() if file.suffix in _RESOURCES]
