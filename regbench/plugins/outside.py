"""Plug-ins from outside regbench: files in a study's folder, and installed packages' entry points."""

import glob
import os
import sys
import time
import traceback
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from importlib import import_module, invalidate_caches
from importlib.machinery import ModuleSpec
from importlib.util import cache_from_source, find_spec, module_from_spec
from pathlib import Path
from types import ModuleType

from ..errors import InputError
from . import IMPORTED_AT
from .imports import Walker, is_library, top_level

ENTRY_POINT_GROUP = "regbench.plugins"
STUDY_PACKAGE = "regbench_study"  # a study's folder is imported under this name
SUBFOLDERS = ("problems", "methods")
_CLOCK_TICK = 0.02  # a file's time may lag the clock's by this many seconds

_checked: set[str] = set()  # the plug-ins loaded since a folder was last opened
_fresh_at: dict[str, float] = {}  # when each of the user's modules was last known to match its files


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
        _checked.clear()
        files = self._files()
        homes = dict.fromkeys([*(file.parent for file in files), self.path]) if files else {}
        # Last on the path, so that a user's `signal.py` hides nothing.
        self._added = [str(home) for home in homes if str(home) not in sys.path]
        sys.path.extend(self._added)

    def close(self) -> None:
        for name, module in list(sys.modules.items()):
            place = "." not in name and _place(getattr(module, "__dict__", {}).get("__spec__"))
            if name == STUDY_PACKAGE or (place and str(place.parent) in self._added and name != "regbench"):
                _forget(name)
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
        if source.module not in _checked or source.module not in sys.modules:
            _forget_edited(source.module)
            import_module(source.module)
            _forget_edited(source.module)  # it may have put more helpers on the path
            _checked.add(source.module)
        return import_module(source.module)
    except (Exception, SystemExit) as error:
        raise InputError(describe_failure(error, source.module, source.place)) from None


def describe_failure(error: BaseException, module: str, place: str) -> str:
    """`file, line N: cause`, at the last line of the user's own code that the error passed through."""
    if isinstance(error, SyntaxError) and error.filename:
        return f"{error.filename}, line {error.lineno or 1}: {type(error).__name__}: {error.msg}"
    root = _root(module)
    for frame in traceback.extract_tb(error.__traceback__):
        if (
            root
            and Path(frame.filename).is_relative_to(root)
            and not is_library(Path(frame.filename).relative_to(root))
        ):
            place = f"{frame.filename}, line {frame.lineno}"
    kind = "" if isinstance(error, InputError) else f"{type(error).__name__}: "
    return f"{place}: {kind}{error}"


def outdated_in_memory(files: Collection[str]) -> list[str]:
    """Those that this process may run an older text of. Only the user's own modules are ever imported anew."""
    outdated = []
    for name, module in list(sys.modules.items()):
        file = getattr(module, "__dict__", {}).get("__file__", "")
        with suppress(OSError):
            if (
                file in files
                and name not in _fresh_at
                and IMPORTED_AT < Path(file).stat().st_mtime < time.time()
            ):
                outdated.append(file)
    return outdated


def _forget_edited(plugin: str) -> None:
    """Makes the next import run today's text of a plug-in and of the helpers that it uses."""
    walker = Walker(into_regbench=False)
    used = {name: file for name, file in walker.reach([plugin]).items() if file.is_file()}
    edited = {name: file.stat().st_ctime for name, file in used.items()}
    miscompiled = {name for name, file in used.items() if _drop_old_bytecode(file) and name not in _fresh_at}
    for name, file in used.items():
        for index in _numba_indexes(file):
            if _drop_if_older(index, max(edited.get(need, 0) for need in walker.reach([name]))):
                miscompiled.add(name)
    for package in set(map(top_level, used)):
        members = [name for name in used if top_level(name) == package]
        needed = walker.reach(members).keys() & used.keys()
        latest = max(edited[name] for name in needed)
        loaded = [name for name in members if name in sys.modules]
        if any(needed & miscompiled or latest > (_fresh_at.get(name) or _process_start()) for name in loaded):
            # The study's other plug-ins may be in use.
            for name in loaded if package == STUDY_PACKAGE else [package]:
                _forget(name, with_parts=package != STUDY_PACKAGE)
        _fresh_at.update(dict.fromkeys(members, max(latest, time.time() - _CLOCK_TICK)))


def _drop_old_bytecode(file: Path) -> bool:
    """Python itself misses an edit that keeps the file's size and falls in the same second."""
    return _drop_if_older(Path(cache_from_source(str(file))), file.stat().st_ctime)


def _numba_indexes(file: Path) -> list[Path]:
    """Numba's `cache=True` watches a kernel's own file alone, but compiles in the helpers that it imports."""
    folders = [file.parent / "__pycache__"]
    if elsewhere := os.environ.get("NUMBA_CACHE_DIR"):
        folders += Path(elsewhere).glob(f"{glob.escape(file.parent.name)}_*")
    return [index for folder in folders for index in folder.glob(f"{file.stem}.*.nbi")]


def _drop_if_older(compiled: Path, edited: float) -> bool:
    with suppress(OSError):
        if compiled.stat().st_mtime <= edited:
            compiled.unlink()
            return True
    return False


def _process_start() -> float:
    import psutil

    return psutil.Process().create_time() - 1  # known to a second


def _forget(module: str, with_parts: bool = True) -> None:
    for name in list(sys.modules):
        if name == module or (with_parts and name.startswith(f"{module}.")):
            del sys.modules[name]
    package, _, name = module.rpartition(".")
    getattr(sys.modules.get(package), "__dict__", {}).pop(name, None)


def _root(module: str) -> Path | None:
    """The folder, or lone file, of the module's top-level package."""
    try:
        return _place(find_spec(top_level(module)))
    except (ImportError, ValueError):
        return None


def _place(spec: ModuleSpec | None) -> Path | None:
    place = spec and next(iter(spec.submodule_search_locations or []), spec.origin)
    return Path(place) if place else None
