"""The contract of a rule for the regularization parameter."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar

from .arrays import Array
from .family import Choice, Family, Feature
from .plugin import Plugin


@dataclass(frozen=True, eq=False)
class Known:
    """What a rule is told besides the family. It is told only what it declares that it needs."""

    sigma: float = float("nan")  # the standard deviation of every datum; 1 once the data are whitened
    true_model: Array | None = None


@dataclass(frozen=True)
class Target:
    """A value to be met by the squared misfit, or by the whole objective."""

    value: float
    includes_penalty: bool = False

    def measure(self, misfit: Any, model_norm: Any, beta: Any) -> Any:
        """What is to equal `value`, for one solution or for arrays of them."""
        return misfit**2 + beta * model_norm**2 if self.includes_penalty else misfit**2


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
