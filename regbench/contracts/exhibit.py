"""The contract of an exhibit."""

from abc import abstractmethod
from typing import ClassVar

from .plugin import Plugin
from .result import Table


class Exhibit(Plugin):
    """A plug-in that computes the numbers behind a figure that belongs to no sweep."""

    kind: ClassVar[str] = "exhibit"

    @abstractmethod
    def compute(self) -> dict[str, Table]:
        """The tables by name, each a mapping from a column's name to its values."""
