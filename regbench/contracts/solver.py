"""The contract of a linear solver, and what it shares with nonlinear ones."""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from typing import ClassVar

from ..linalg.system import RightSide, System
from .family import Candidates, Feature
from .objective import Objective
from .plugin import Plugin
from .problem import Problem
from .rule import Rule

Prepared = Callable[[Sequence[RightSide]], Sequence[Candidates]]
"""What `LinearSolver.prepare` returns: a function from a batch of draws to the candidates of each."""


class Solver(Plugin):
    kind: ClassVar[str] = "solver"

    @abstractmethod
    def rule_obstacle(self, rule: Rule) -> str | None:
        """Why this solver cannot work with `rule`, if so."""

    def problem_obstacle(self, problem: Problem) -> str | None:
        """Why this solver cannot work on `problem`, if so."""
        return None

    def outer_obstacle(self, objective: Objective) -> str | None:
        """Why this solver cannot work with the penalty, loss or bounds of `objective`, if so."""
        return f"{self.name} cannot take {' or '.join(objective.departures)}"


class LinearSolver(Solver):
    """A plug-in that offers regularized solutions of a problem in standard form. Define `prepare`.

    Attributes
    ----------
    offers
        The features that its families have.
    """

    offers: ClassVar[frozenset[Feature]]

    @abstractmethod
    def prepare(self, system: System) -> Prepared:
        """Do the work that all draws share, such as a factorization.

        Parameters
        ----------
        system
            The problem in standard form. Its products count their own cost.

        Returns
        -------
        Prepared
            What turns a batch of draws into their candidates.
        """

    def batch_size(self, system: System) -> int:
        """How many draws should advance together on `system`."""
        return 1

    def features(self) -> frozenset[Feature]:
        """What a rule may ask for. Override this where the options decide it."""
        return frozenset(self.offers)

    def rule_obstacle(self, rule: Rule) -> str | None:
        missing = sorted(feature.value for feature in rule.requirements() - self.features())
        return f"{rule.name} needs {' and '.join(missing)}" if missing else None

    def outer_obstacle(self, objective: Objective) -> str | None:
        if self.features() - {Feature.NO_PARAMETER, Feature.MODELS, Feature.RESIDUALS}:
            return None
        return (
            f"{super().outer_obstacle(objective)}, as it has no regularization to adapt; use tikhonov or cgls"
        )
