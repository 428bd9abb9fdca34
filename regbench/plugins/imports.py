"""Which source files and plug-ins a module uses, found without running it."""

import ast
import re
import sysconfig
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, lru_cache
from importlib.machinery import ModuleSpec, PathFinder
from importlib.util import find_spec
from pathlib import Path

from .released_paths import homes

_CORE = Path(__file__).parents[1]
_STANDARD = Path(sysconfig.__file__).parent
_CALLS_BY_NAME = ("create", "find", "make_problem", "solve", "solve_many")
_CALLED_ON = ("", "regbench", "registry", "api")
_CODE_FILE = re.compile(r"\A[^\n\0]{1,250}\.(?:py|so|dylib)\Z")
# Without one of these, a file's expressions, which are most of it, need no reading.
_IMPORTS_BY_CALL = re.compile(rb"import_module|__import__")
_NAMES_CODE = re.compile(rf"\b({'|'.join(_CALLS_BY_NAME)})\s*\(|\.(py|so|dylib)\b".encode())
_SOLVE_DEFAULTS = {"tikhonov", "gcv"}


@dataclass(frozen=True)
class Uses:
    modules: frozenset[str]
    names: frozenset[str]  # text in calls that find a plug-in by its name
    paths: frozenset[str]  # text that names a file of code, as for `runpy` or `ctypes`


class Walker:
    """Follows imports into everything but installed libraries. It looks at each module once."""

    def __init__(self, into_regbench: bool = True) -> None:
        self._skipped = {"__main__"} if into_regbench else {"__main__", "regbench"}
        self._specs: dict[str, ModuleSpec | None] = {}
        self._uses: dict[str, Uses] = {}

    def reach(self, modules: Iterable[str]) -> dict[str, Path]:
        """The file of each module that importing these may run. Their own packages count even if installed."""
        waiting = list(modules)
        own = {"regbench", *map(top_level, waiting)}
        seen, found = {""}, {}
        while waiting:
            module = waiting.pop()
            if module in seen or top_level(module) in self._skipped:
                continue
            seen.add(module)
            waiting.append(module.rpartition(".")[0])
            if (file := self.file(module)) and (top_level(module) in own or not is_library(file)):
                found[module] = file
                waiting += self.uses(module, file).modules
        return found

    def file(self, module: str) -> Path | None:
        spec = self._spec(module)
        return Path(spec.origin) if spec and spec.has_location and spec.origin else None

    def uses(self, module: str, file: Path) -> Uses:
        if module not in self._uses:
            source = file.read_bytes() if file.suffix == ".py" and file.is_file() else b""
            self._uses[module] = _read_uses(source, module, file.stem == "__init__")
        return self._uses[module]

    def _spec(self, module: str) -> ModuleSpec | None:
        if module not in self._specs:
            package, _, name = module.rpartition(".")
            self._specs[module] = None
            with suppress(ImportError, ValueError):
                if package in ("", "regbench"):  # in a checkout, some of its packages lie beside the core
                    self._specs[module] = find_spec(module)
                elif (parent := self._spec(package)) and parent.submodule_search_locations:
                    self._specs[module] = PathFinder.find_spec(name, list(parent.submodule_search_locations))
        return self._specs[module]


def top_level(module: str) -> str:
    return module.partition(".")[0]


def may_name_plugins(module: str) -> bool:
    """The core calls only the plug-ins that it is given."""
    return top_level(module) != "regbench" or module.startswith(("regbench.methods", "regbench.problems"))


def is_library(file: Path) -> bool:
    return bool({"site-packages", "dist-packages"} & set(file.parts)) or file.is_relative_to(_STANDARD)


@lru_cache(maxsize=1000)
def _read_uses(source: bytes, module: str, is_package: bool) -> Uses:
    try:
        tree = ast.parse(source)
    except (SyntaxError, ValueError, RecursionError):  # whatever imports it reports the fault
        return Uses(frozenset(), frozenset(), frozenset())
    package = module.split(".") if is_package else module.split(".")[:-1]
    modules: set[str] = set()
    names: set[str] = set()
    paths: set[str] = set()
    in_expressions = _IMPORTS_BY_CALL.search(source) or (
        may_name_plugins(module) and _NAMES_CODE.search(source)
    )
    for node in _running_nodes(tree, bool(in_expressions)):
        if isinstance(node, ast.Import):
            modules.update(alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            start = package[: len(package) + 1 - node.level] if node.level else []
            base = ".".join([*start, *filter(None, [node.module])])
            modules.update(f"{base}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Call):
            if _called(node) in ("import_module", "__import__") and node.args:
                modules.update(_modules_asked_for(node.args[0], tree, module, package))
            names |= _names_asked_for(node, tree)
        elif isinstance(node, ast.Constant) and isinstance(node.value, str):
            paths.update(_CODE_FILE.findall(node.value))
    takes_all = modules & {"regbench", "regbench.*"}
    modules.update(home for name, home in _exports().items() if takes_all or name in modules)
    modules = {home for name in modules for home in homes(name) or [name]}
    return Uses(frozenset(modules), frozenset(names), frozenset(paths))


def _called(call: ast.Call) -> str:
    return getattr(call.func, "attr", "") or getattr(call.func, "id", "")


def _names_asked_for(call: ast.Call, tree: ast.AST) -> set[str]:
    """The text in a call that finds plug-ins by name, or in the whole file if a variable holds a name."""
    function = _called(call)
    if function not in _CALLS_BY_NAME or ast.unparse(call.func).rpartition(".")[0] not in _CALLED_ON:
        return set()
    solves = function.startswith("solve")
    scope = call if not solves and all(isinstance(part, ast.Constant) for part in call.args) else tree
    texts = {node.value for node in ast.walk(scope) if isinstance(node, ast.Constant)}
    return {text for text in texts if isinstance(text, str) and re.fullmatch(r"\w{1,100}", text)} | (
        _SOLVE_DEFAULTS if solves else set()
    )


def _modules_asked_for(argument: ast.AST, tree: ast.AST, module: str, package: list[str]) -> Iterator[str]:
    """The text given to `import_module`, or any in a user's file if a variable holds the name."""
    is_open = not isinstance(argument, ast.Constant) and top_level(module) != "regbench"
    for node in ast.walk(tree) if is_open else [argument]:
        if isinstance(node, ast.Constant) and re.fullmatch(r"\.?\w+(\.\w+)*", text := str(node.value)):
            yield ".".join(package) + text if text.startswith(".") else text


def _running_nodes(tree: ast.AST, in_expressions: bool) -> Iterator[ast.AST]:
    waiting = [tree]
    while waiting:
        yield (node := waiting.pop())
        for_types = isinstance(node, ast.If) and getattr(node.test, "id", None) == "TYPE_CHECKING"
        children = getattr(node, "orelse", []) if for_types else ast.iter_child_nodes(node)
        waiting += [child for child in children if in_expressions or not isinstance(child, ast.expr)]


@cache
def _exports() -> dict[str, str]:
    """The home of each name that `regbench` imports on first use."""
    nodes = ast.walk(ast.parse((_CORE / "__init__.pyi").read_bytes()))
    return {
        f"regbench.{alias.name}": f"regbench.{node.module or alias.name}"
        for node in nodes
        if isinstance(node, ast.ImportFrom) and node.level
        for alias in node.names
    }
