"""From a plug-in's mention in a study to the plug-in, with each fault at its place."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from ..plugins import registry
from . import schema
from .document import Place

PLURALS = {"penalty": "penalties", "loss": "losses"}


def placed(choices: list[Any], place: Place) -> list[tuple[Any, Place]]:
    if not isinstance(place.node.value, list):  # one entry, written without brackets
        return [(choice, place) for choice in choices]
    return [(choice, place / position) for position, choice in enumerate(choices)]


def create(kind: str, choice: schema.Mention, place: Place) -> Any:
    spec = choice.spec()
    with place.blamed():
        fields = registry.find(kind, choice.name).model_fields
    for key, value in spec.items():
        if key in fields and "Path" in str(fields[key].annotation) and str(value).startswith("~/"):
            spec[key] = str(Path(value).expanduser())
    try:
        return registry.create(kind, spec)
    except ValueError as error:
        named = [key for key in spec if f"option {key!r}" in str(error)]
        raise (place / named[0] if named else place).error(error) from None


def check_distinct(kind: str, labels: Iterable[tuple[str, Place]]) -> None:
    seen = set()
    for label, place in labels:
        if label in seen:
            raise place.error(
                f"two {PLURALS.get(kind, kind + 's')} are called {label!r}; remove one, or give it another `label`"
            )
        seen.add(label)
