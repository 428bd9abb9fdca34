"""Every public name is documented, as the manual's reference reads it."""

import ast
import re
from pathlib import Path

import griffe
import pytest

import regbench

ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="module")
def package():
    return griffe.load("regbench", search_paths=[ROOT], allow_inspection=False)


def entries(thing, *kinds):
    """What the docstring's sections of these kinds describe, by name."""
    sections = thing.docstring.parse("numpy", warnings=False)
    return {
        entry.name.strip("* ")
        for s in sections
        if s.kind.value in kinds
        for entry in s.value
        if entry.description
    }


def parameters(function):
    return {parameter.name for parameter in function.parameters} - {"self", "cls", "_"}


def is_overriding(member):
    return any(member.name in base.members for base in member.parent.mro())


def gaps(thing, is_member=False):
    """What is missing. A method may name its parameters in its text, and an override inherits that text."""
    if not thing.docstring or not thing.docstring.value:
        return [] if is_member and is_overriding(thing) else [f"{thing.name} has no docstring"]
    missing, inner = set(), []
    if thing.is_function:
        in_text = re.findall(r"`(\w+)`", thing.docstring.value) if is_member else ()
        missing = parameters(thing) - entries(thing, "parameters") - set(in_text)
        if not is_member and str(thing.returns) != "None" and not entries(thing, "returns", "yields"):
            missing.add("its result")
    elif thing.is_class or thing.is_module:
        members = [
            one for name, one in thing.members.items() if not name.startswith("_") and not one.is_alias
        ]
        described = entries(thing, "parameters", "attributes")
        if "__init__" in thing.members:
            missing = parameters(thing["__init__"]) - described
        for member in members:
            if member.is_function or "property" in member.labels:
                inner += gaps(member, is_member=thing.is_class)
            elif thing.is_class and is_declared(member) and not (member.docstring or is_overriding(member)):
                missing |= {member.name} - described - {"kind"}
    return [f"{thing.name} leaves out {name}" for name in sorted(missing)] + inner


def is_declared(attribute):
    """In the body of its class, and not merely assigned by a method."""
    return not ast.unparse(ast.parse(attribute.source)).startswith("self.")


@pytest.mark.parametrize("name", regbench.__all__)
def test_a_public_name_is_documented(package, name):
    assert gaps(package[name]) == []


@pytest.mark.parametrize(
    ("code", "found"),
    [
        ("def f(a) -> None: ...", ["f has no docstring"]),
        (
            'def f(a, b) -> None:\n """`b`.\n\n Parameters\n ----------\n a\n     One.\n """',
            ["f leaves out b"],
        ),
        ('def f() -> int:\n """One."""', ["f leaves out its result"]),
        ('class f:\n """One."""\n x: int\n def g(self): ...', ["f leaves out x", "g has no docstring"]),
    ],
)
def test_a_gap_is_found(code, found):
    with griffe.temporary_visited_module(code) as module:
        assert gaps(module["f"]) == found
