"""Plug-ins from outside regbench: files in a study's folder, and installed packages' entry points."""

import ast
import sys
import traceback
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from importlib import import_module, invalidate_caches
from importlib.machinery import ModuleSpec
from importlib.util import find_spec, module_from_spec
from pathlib import Path
from types import ModuleType

from .errors import InputError

ENTRY_POINT_GROUP = "regbench.plugins"
STUDY_PACKAGE = "regbench_study"  # a study's folder is imported under this name
SUBFOLDERS = ("problems", "methods")


@dataclass(frozen=True)
class Source:
    """A module that should define one plug-in."""

    name: str
    module: str
    place: str  # how a message names it


class StudyFolder:
    """Makes a folder importable, so that its plug-ins may import their helpers relatively or by name."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._added: list[str] = []

    def open(self) -> None:
        spec = ModuleSpec(STUDY_PACKAGE, None, is_package=True)
        spec.submodule_search_locations = [str(self.path)]
        sys.modules[STUDY_PACKAGE] = module_from_spec(spec)
        invalidate_caches()
        files = self._files()
        homes = dict.fromkeys([*(file.parent for file in files), self.path]) if files else {}
        # Last on the path, so that a user's `signal.py` hides nothing.
        self._added = [str(home) for home in homes if str(home) not in sys.path]
        sys.path.extend(self._added)

    def close(self) -> None:
        for name, module in list(sys.modules.items()):
            file = getattr(module, "__dict__", {}).get("__file__")
            is_helper = file and str(Path(file).parent) in self._added
            if is_helper or name.partition(".")[0] == STUDY_PACKAGE:
                del sys.modules[name]
        sys.path[:] = [entry for entry in sys.path if entry not in self._added]

    def sources(self) -> list[Source]:
        return [
            Source(file.stem, ".".join([STUDY_PACKAGE, *self._parts(file)]), str(file))
            for file in self._files()
        ]

    def _files(self) -> list[Path]:
        return [
            file
            for subfolder in SUBFOLDERS
            for pattern in ("*.py", "*/*.py")
            for file in sorted((self.path / subfolder).glob(pattern))
            if not any(part.startswith("_") or "." in part for part in self._parts(file))
        ]

    def _parts(self, file: Path) -> tuple[str, ...]:
        return file.relative_to(self.path).with_suffix("").parts


@cache
def installed_sources() -> list[Source]:
    from importlib.metadata import entry_points

    return [
        Source(point.name, point.module, f"entry point `{point.name} = {point.value}`")
        for point in entry_points(group=ENTRY_POINT_GROUP)
    ]


def load(source: Source) -> ModuleType:
    """The module, or an error that names the file and line where importing it failed."""
    try:
        return import_module(source.module)
    except (Exception, SystemExit) as error:
        raise InputError(describe_failure(error, source.module, source.place)) from None


def describe_failure(error: BaseException, module: str, place: str) -> str:
    """`file, line N: cause`, at the last line of the user's own code that the error passed through."""
    if isinstance(error, SyntaxError) and error.filename:
        return f"{error.filename}, line {error.lineno or 1}: {type(error).__name__}: {error.msg}"
    root = _root(module)
    for frame in traceback.extract_tb(error.__traceback__):
        if root and Path(frame.filename).is_relative_to(root) and not _is_library(Path(frame.filename), root):
            place = f"{frame.filename}, line {frame.lineno}"
    kind = "" if isinstance(error, InputError) else f"{type(error).__name__}: "
    return f"{place}: {kind}{error}"


def files_used(module: str, file: Path) -> list[Path]:
    """`file` and every file of the same folder or package that it imports, directly or not."""
    root = _root(module) or file
    homes = [root.parent]
    if module.partition(".")[0] == STUDY_PACKAGE:
        homes = [Path(entry) for entry in sys.path if Path(entry).is_relative_to(root)]
        homes = [home for home in homes if not _is_library(home, root)]
    found, waiting = set(), [file]
    while waiting:
        current = waiting.pop()
        if current not in found:
            found.add(current)
            waiting += [other for other in _imported(current, homes) if other.is_relative_to(root)]
    return sorted(found)


def _imported(file: Path, homes: list[Path]) -> Iterator[Path]:
    try:
        tree = ast.parse(file.read_bytes())
    except (SyntaxError, ValueError):
        return  # a helper that is imported late; the job that imports it reports the fault
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            for alias in node.names:
                yield from _along(homes, alias.name.split("."))
        elif isinstance(node, ast.ImportFrom):
            starts = list(file.parents)[node.level - 1 : node.level] if node.level else homes
            for alias in node.names:
                yield from _along(starts, [*(node.module or "").split("."), alias.name])


def _along(starts: list[Path], parts: list[str]) -> Iterator[Path]:
    """The files that importing a dotted name runs, from any of these folders."""
    for start in starts:
        for depth in range(1, len(parts) + 1):
            stem = start.joinpath(*parts[:depth])
            yield from (file for file in (Path(f"{stem}.py"), stem / "__init__.py") if file.is_file())


def _root(module: str) -> Path | None:
    """The folder, or lone file, of the module's top-level package."""
    try:
        spec = find_spec(module.partition(".")[0])
    except (ImportError, ValueError):
        return None
    place = spec and next(iter(spec.submodule_search_locations or []), spec.origin)
    return Path(place) if place else None


def _is_library(file: Path, root: Path) -> bool:
    """A study's folder may hold a virtual environment."""
    return "site-packages" in file.relative_to(root).parts
