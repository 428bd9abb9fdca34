"""YAML as people write it, with the line of every value and with limits.

PyYAML parses; the values are built here, as its own constructor reads `1e-3` as text and `no` as false,
lets a repeated key win silently, and expands aliases without bound.
"""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from decimal import Decimal
from itertools import pairwise
from typing import Any

import yaml

from ..errors import InputError

MAX_STUDY_BYTES = 10**6
MAX_DEPTH = 30
MAX_VALUES = 100_000  # with aliases expanded
MAX_TEXT = 4096  # characters in one value

_TEXT_KEYS = ("label", "name")  # `label: 5%` is text
_NUMBER = re.compile(r"([-+]?(?:\d[\d_]*\.?\d*|\.\d+)(?:[eEdD][-+]?\d{1,4})?)\s*(%?)", re.ASCII)
_WORDS = {"": None, "~": None, "null": None, "true": True, "false": False}
_WORDS_FOR_NUMBERS = {".inf": "inf", "+.inf": "inf", "-.inf": "-inf", ".nan": "nan"}


@dataclass
class Node:
    """A value, with the line on which it, or its key, begins."""

    value: Any
    line: int | None = None
    text: str | None = None  # of a scalar, as written
    children: dict[Any, "Node"] = field(default_factory=dict)
    size: int = 1
    depth: int = 0


@dataclass(frozen=True)
class Place:
    """Where in a study something is. `place / "key" / 0` is the place of a part."""

    file: str
    node: Node
    path: tuple[str | int, ...] = ()

    def __truediv__(self, key: str | int) -> "Place":
        return Place(self.file, self.node.children.get(key, Node(None, self.node.line)), (*self.path, key))

    def __str__(self) -> str:
        line = f", line {self.node.line}" if self.node.line else ""
        path = ".".join(key for key in self.path if isinstance(key, str))
        return f"{self.file}{line}" + (f" ({path})" if path else "")

    def error(self, cause: object) -> InputError:
        return InputError(f"{self}: {cause}")

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Adds this place to the message of any bad input."""
        try:
            yield
        except InputError as error:
            raise self.error(error) from None


def parse(text: str, file: str) -> Place:
    # Text pasted from a web page has no-break spaces where YAML needs plain ones.
    text = re.sub(r"(?:^|(?<=[\n :,-]))\xa0+", lambda found: " " * len(found[0]), text)
    try:
        return Place(file, _Builder(text, file).document())
    except yaml.MarkedYAMLError as error:
        raise InputError(_syntax_message(error, text, file)) from None
    except yaml.reader.ReaderError:
        found = yaml.reader.Reader.NON_PRINTABLE.search(text)
        line = text.count("\n", 0, found.start() if found else 0) + 1
        raise InputError(f"{file}, line {line}: not valid YAML: there is a control character") from None


def _syntax_message(error: yaml.MarkedYAMLError, text: str, file: str) -> str:
    lines = text.split("\n")
    line = min(error.problem_mark.line if error.problem_mark else 0, len(lines) - 1)
    cause = str(error.problem)
    if re.match(r" *\t", lines[line]):
        cause = "indent with spaces, not tabs"
    elif "nesting depth" in cause:  # some builds of libyaml look ahead, and stop first
        cause = f"nested deeper than the limit of {MAX_DEPTH} levels"
    elif error.context_mark and error.context_mark.line != line:
        cause += f", {error.context} that begins on line {error.context_mark.line + 1}"
    return f"{file}, line {line + 1}: not valid YAML: {cause}"


class _Builder:
    def __init__(self, text: str, file: str) -> None:
        self.events = yaml.parse(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader))
        self.file = file
        self.anchors: dict[str, Node] = {}
        self.count = 0

    def document(self) -> Node:
        root = Node(None, 1)
        for event in self.events:
            if isinstance(event, yaml.NodeEvent):
                node = self.build(event, 0)
                if root.value is not None and node.value is not None:
                    raise self.error(node.line, "a second document begins here; a file holds one study")
                root = root if node.value is None else node
        return root

    def error(self, line: int | None, cause: str) -> InputError:
        return InputError(f"{self.file}, line {line}: {cause}")

    def build(self, event: Any, depth: int) -> Node:
        line, before = event.start_mark.line + 1, self.count
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                raise self.error(line, f"*{event.anchor} refers to no anchor that is complete by here")
            node = self.anchors[str(event.anchor)]
            self.admit(line, node.size, depth + node.depth)
            return node
        self.admit(line, 1, depth)
        if event.tag not in (None, "tag:yaml.org,2002:str"):
            raise self.error(line, f"a study takes no tags, such as {event.tag}")
        if isinstance(event, yaml.ScalarEvent):
            node = self.scalar(event, line)
        else:
            parts = []
            while not isinstance(part := next(self.events), yaml.CollectionEndEvent):
                parts.append(self.build(part, depth + 1))
            if isinstance(event, yaml.MappingStartEvent):
                node = self.mapping(parts, line)
            else:
                node = self.sequence(parts, line)
            node.size = self.count - before
            node.depth = 1 + max((part.depth for part in parts), default=0)
        if event.anchor:
            self.anchors[event.anchor] = node
        return node

    def admit(self, line: int, size: int, depth: int) -> None:
        self.count += size
        if depth > MAX_DEPTH:
            raise self.error(line, f"nested deeper than the limit of {MAX_DEPTH} levels")
        if self.count > MAX_VALUES:
            raise self.error(line, f"more than the limit of {MAX_VALUES:,} values, with aliases expanded")

    def scalar(self, event: yaml.ScalarEvent, line: int) -> Node:
        text = event.value
        if len(text) > MAX_TEXT:
            raise self.error(line, f"a value is longer than the limit of {MAX_TEXT:,} characters")
        return Node(text if event.style or event.tag else read_scalar(text), line, text)

    def sequence(self, parts: list[Node], line: int) -> Node:
        for before, part in pairwise(parts):
            whole = isinstance(before.value, int) and not isinstance(part.value, str)
            if whole and re.fullmatch(r"0\d+%?", part.text or ""):
                written = f"{before.text},{part.text}"
                raise self.error(
                    line, f"write {written} with a decimal point, as {written.replace(',', '.')}"
                )
        return Node([part.value for part in parts], line, children=dict(enumerate(parts)))

    def mapping(self, parts: list[Node], line: int) -> Node:
        own: dict[str, Node] = {}
        for key, node in zip(parts[::2], parts[1::2], strict=True):
            if key.text is None:
                raise self.error(key.line, "a key must be a name, not a list or a mapping")
            if key.text in own:
                raise self.error(key.line, f"the key {key.text!r} is repeated from line {own[key.text].line}")
            is_text = key.text in _TEXT_KEYS and node.text
            own[key.text] = Node(node.text if is_text else node.value, key.line, children=node.children)
        children: dict[str, Node] = {}
        if merge := own.pop("<<", None):
            for source in merge.children.values() if isinstance(merge.value, list) else [merge]:
                if not isinstance(source.value, dict):
                    raise self.error(merge.line, "<< merges a mapping, or a list of mappings")
                children |= {key: node for key, node in source.children.items() if key not in children}
        children |= own
        return Node({key: node.value for key, node in children.items()}, line, children=children)


def read_scalar(text: str) -> Any:
    """`1e-3`, `1.0D-3` and `5%` are numbers. Only `true` and `false` are truth values."""
    if text.lower() in _WORDS:
        return _WORDS[text.lower()]
    if text.lower() in _WORDS_FOR_NUMBERS:
        return float(_WORDS_FOR_NUMBERS[text.lower()])
    match = _NUMBER.fullmatch(text.replace("−", "-"))
    if match is None:
        return text
    digits = match[1].replace("_", "").lower().replace("d", "e")
    if match[2]:
        return float(Decimal(digits) / 100)  # in decimal, so that 0.7% draws the same noise as 0.007
    return int(digits) if digits.lstrip("+-").isdigit() else float(digits)
