"""The contracts of linear and nonlinear solvers."""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, ClassVar

from pydantic import PositiveFloat

from .family import Candidates, Feature
from .linalg.system import RightSide, System
from .plugin import Plugin
from .problem import Problem
from .result import Status
from .rule import Known, Rule

if TYPE_CHECKING:
    from .inversion import Inversion

Prepared = Callable[[Sequence[RightSide]], Sequence[Candidates]]


class Solver(Plugin):
    kind: ClassVar[str] = "solver"

    @abstractmethod
    def rule_obstacle(self, rule: Rule) -> str | None:
        """Why this solver cannot work with this rule, if so."""

    def problem_obstacle(self, problem: Problem) -> str | None:
        """Why this solver cannot work on this problem, if so."""
        return None


class LinearSolver(Solver):
    """A plug-in that offers regularized solutions of a problem in standard form."""

    offers: ClassVar[frozenset[Feature]]

    @abstractmethod
    def prepare(self, system: System) -> Prepared:
        """Do the work that all draws share, and return what turns a batch of draws into their candidates."""

    def batch_size(self, system: System) -> int:
        """How many draws should advance together."""
        return 1

    def features(self) -> frozenset[Feature]:
        """What a rule may ask for. Override this where the options decide it."""
        return frozenset(self.offers)

    def rule_obstacle(self, rule: Rule) -> str | None:
        missing = sorted(feature.value for feature in rule.requirements() - self.features())
        return f"{rule.name} needs {' and '.join(missing)}" if missing else None


class NonlinearSolver(Solver):
    """A plug-in that repeats: linearize, hand the linear problem to a linear solver, control the step."""

    time_limit: PositiveFloat = 600
    """Seconds after which a draw ends with status `timeout` and its last good model."""

    @abstractmethod
    def invert(self, inversion: "Inversion", rule: Rule, known: Known) -> Status:
        """Move `inversion` to the solution by its `accept` method, and say how that ended."""
