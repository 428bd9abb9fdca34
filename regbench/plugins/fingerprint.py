"""Hashes of the options, the code and the data files that a task uses, and of nothing else."""

import sys
from collections.abc import Iterable, Iterator
from itertools import islice
from pathlib import Path
from typing import Any

from ..contracts.plugin import Plugin
from ..contracts.problem import ProblemFactory
from . import registry
from .hashes import digest, file_hash
from .imports import Walker, is_library, may_name_plugins, top_level

_SMALL_LIBRARY = 200  # files
_RESOURCES = (".csv", ".jinja", ".css", ".js", ".html", ".json", ".txt", ".yaml")


class Fingerprints:
    """Reads each file once."""

    def __init__(self) -> None:
        self._hashes: dict[Path, str] = {}
        self._walker = Walker()
        self._closures: dict[Any, dict[str, str]] = {}

    def key(self, content: Any, sources: dict[str, str]) -> str:
        """Where the files are does not count, so a study can move."""
        return digest(content, sorted(sources.values()))

    def of_modules(self, *modules: str) -> dict[str, str]:
        """The hash of each of regbench's files that these modules import, directly or not."""
        if modules not in self._closures:
            self._closures[modules] = self._hashed(self._follow(modules))
        return self._closures[modules]

    def of_plugins(self, plugins: Iterable[Plugin]) -> dict[str, str]:
        sources: dict[str, str] = {}
        for part in (part for plugin in plugins for part in plugin.parts()):
            cls = type(part)
            if cls not in self._closures:
                self._closures[cls] = self._hashed(self._follow([cls.__module__]))
            sources |= self._closures[cls] | self._hashed(data_files(part))
        return sources

    def _hashed(self, files: Iterable[Path]) -> dict[str, str]:
        hashes = {}
        for file in map(Path.absolute, files):
            if found := self._hashes.get(file) or file_hash(file):
                # With its name, or two files that swap their contents would go unnoticed.
                self._hashes[file], hashes[str(file)] = found, f"{file.name}:{found}"
        return hashes

    def _follow(self, modules: Iterable[str]) -> set[Path]:
        """What these modules import, the plug-ins that they call by name, and their resources."""
        starts, files = set(modules), set()
        named: set[str] = set()
        for module, file in self._walker.reach(starts).items():
            files.add(file)
            names, is_own = self._walker.uses(module, file).names, top_level(module) != "regbench"
            if module.startswith("regbench.analysis"):
                files.update(_resources(file.parent))
            elif may_name_plugins(module):
                packages = [package for kind in registry.PACKAGES.values() for package in kind]
                named.update(filter(self._walker.file, (f"{p}.{name}" for p in packages for name in names)))
            if is_own:
                files.update(self._beyond_imports(module, file))
            if is_own and names:
                named.update(own.__module__ for own in registry.survey()[0] if registry.name_of(own) in names)
        return files if named <= starts else self._follow(starts | named)

    def _beyond_imports(self, module: str, file: Path) -> Iterator[Path]:
        """The installed libraries that a user's module imports, and the code that it loads by its path."""
        uses = self._walker.uses(module, file)
        for package in set(map(top_level, uses.modules)) - {"regbench", *sys.stdlib_module_names}:
            if (home := self._walker.file(package)) and is_library(home):
                yield from _library_files(home)
        yield from (folder / path for path in uses.paths for folder in (Path(), *file.parents[:2]))


def data_files(plugin: Plugin) -> list[Path]:
    given = [value for _, value in plugin]
    given += [item for value in given if isinstance(value, list | tuple) for item in value]
    paths = [value for value in given if isinstance(value, Path)]
    paths += plugin.data_files() if isinstance(plugin, ProblemFactory) else []
    files = [Path(path) for path in paths if not Path(path).is_dir()]
    if len(files) < len(paths) and not files:  # a folder, and the plug-in does not say which files it reads
        files = [file for path in paths for file in Path(path).iterdir() if file.is_file()]
    return files


def _library_files(home: Path) -> list[Path]:
    """All of a small library, which may be the user's own. Of a large one, the files that hold its version."""
    if home.stem != "__init__":
        return [home]
    files = list(islice(home.parent.rglob("*.py"), _SMALL_LIBRARY + 1))
    return files if len(files) <= _SMALL_LIBRARY else [home, *home.parent.glob("*version*.py")]


def _resources(folder: Path) -> list[Path]:
    """The templates and published values of a package."""
    plain = [part for part in folder.iterdir() if part.is_dir() and not (part / "__init__.py").exists()]
    return [file for home in (folder, *plain) for file in home.iterdir() if file.suffix in _RESOURCES]
