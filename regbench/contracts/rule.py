"""The contract of a rule for the regularization parameter."""

from abc import abstractmethod
from typing import ClassVar

from .family import Choice, Family, Feature
from .family import Known as Known
from .family import Target as Target
from .plugin import Plugin


class Rule(Plugin):
    """A plug-in that picks one member of a family, without knowing which solver made it."""

    kind: ClassVar[str] = "rule"
    needs: ClassVar[frozenset[Feature]] = frozenset({Feature.CURVE})
    needs_sigma: ClassVar[bool] = False
    needs_truth: ClassVar[bool] = False

    @abstractmethod
    def choose(self, family: Family, known: Known) -> Choice: ...

    def requirements(self) -> frozenset[Feature]:
        """What the solver must offer. Override this where the options decide it."""
        return frozenset(self.needs)

    def target(self, sigma: float, n_data: int, null_dimension: int) -> Target | None:
        """What this rule aims at, if it has an aim. Some solvers steer towards it in steps of their own."""
        return None

    @property
    def given_beta(self) -> float | None:
        """The β that this rule will pick whatever the data, if any."""
        return None

    @property
    def given_iterations(self) -> int | None:
        return None
