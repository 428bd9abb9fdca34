"""Hashes of the options, the code and the data files that a task uses, and of nothing else."""

import hashlib
import json
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from .. import registry
from ..plugin import Plugin
from ..problem import ProblemFactory
from .imports import Uses, built_ins_named, module_file, read_uses
from .workspace import file_hash

_RESOURCES = (".csv", ".jinja", ".css", ".js", ".html", ".json", ".txt", ".yaml")


def canonical(content: Any) -> str:
    return json.dumps(content, sort_keys=True, separators=(",", ":"), ensure_ascii=False)


def digest(*content: Any) -> str:
    return hashlib.sha256(canonical(content).encode(errors="surrogateescape")).hexdigest()[:16]


class Fingerprints:
    """Reads each file once."""

    def __init__(self) -> None:
        self._hashes: dict[Path, str] = {}
        self._uses: dict[Path, Uses] = {}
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
                self._uses[file] = read_uses(file.read_bytes(), module, file.name == "__init__.py")
            waiting += self._located(self._uses[file].modules)
            if module.startswith("regbench.analysis"):
                found.update(_resources(file.parent))
            elif not module or module.startswith(("regbench.methods", "regbench.problems")):
                waiting += self._located(built_ins_named(self._uses[file].names))
            if not module:
                waiting += [(own, "") for own in _own_files_named(self._uses[file].names)]
        return found

    def _located(self, modules: Iterable[str]) -> Iterator[tuple[Path, str]]:
        for module in modules:
            parts = module.split(".")
            for name in (".".join(parts[: end + 1]) for end in range(len(parts)) if parts[0] == "regbench"):
                if name not in self._modules:
                    self._modules[name] = module_file(name)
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


def _own_files_named(names: frozenset[str]) -> list[Path]:
    plugins = registry.survey()[0] if names else []
    named = [plugin for plugin in plugins if registry.source_file(plugin).stem in names]
    return [file for plugin in named for file in registry.own_sources(plugin)]


def _resources(folder: Path) -> list[Path]:
    """The templates and published values of a package."""
    plain = [part for part in folder.iterdir() if part.is_dir() and not (part / "__init__.py").exists()]
    return [file for home in (folder, *plain) for file in home.iterdir() if file.suffix in _RESOURCES]
