"""Step control: from the model that the linear problem proposes to one that lowers the true objective."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from regbench import Array, Choice, Inversion, Known, LinearSolver, Rule
from regbench.contracts.inversion import Diverged, Point, Sensitivity

from .rest import Rest

SHORTENING = 0.5
MAX_TRIALS = 60


@dataclass(frozen=True, eq=False)
class Proposal:
    """The solution of one linearized problem."""

    choice: Choice
    sensitivity: Sensitivity
    rule: Rule
    known: Known
    held_back: bool = False  # from the rule's own choice, so the descent may not end here

    @property
    def model(self) -> Array:
        return self.choice.member.models[0]

    @property
    def objective(self) -> float:
        """What the linearization promises."""
        member = self.choice.member
        return float(member.misfit[0] ** 2 + (self.choice.beta or 0.0) * member.model_norm[0] ** 2)


@dataclass(frozen=True, eq=False)
class Step:
    point: Point
    beta: float | None


class StepControl(ABC):
    """Tries ever more cautious models, and judges each with the same β on both sides (Haber 1997, eq. 8.17)."""

    def __init__(self, inversion: Inversion, inner: LinearSolver, rest: Rest) -> None:
        self.inversion = inversion
        self.inner = inner
        self._rest = rest

    @abstractmethod
    def trial(self, proposal: Proposal, failures: int) -> tuple[Array, float | None]:
        """The model to try after this many failures, and the β to judge it by."""

    def passes(self, point: Point, beta: float | None) -> bool:
        return point.objective(beta) < self.inversion.current.objective(beta)

    def learn(self, proposal: Proposal, step: Step) -> None:  # noqa: B027
        """Adapt to a step that is about to be accepted."""

    def step(self, proposal: Proposal) -> Step | None:
        """None if every step that is not negligible fails."""
        model, any_value = proposal.model, False
        if not np.isfinite(model).all():
            raise Diverged
        for failures in range(MAX_TRIALS):
            model, beta = self.trial(proposal, failures)
            negligible = self._rest.is_small(self.inversion.current, model, proposal.sensitivity, beta)
            if negligible and failures and any_value:
                break
            point = self.inversion.evaluate(model)
            any_value = any_value or point is not None
            if point is not None and self.passes(point, beta):
                step = Step(point, beta)
                self.learn(proposal, step)
                return step
            if negligible:
                break
        if not any_value:
            raise Diverged
        return None


class Damped(StepControl):
    """Halves the step (Haber 1997, section 7.3.1)."""

    def trial(self, proposal: Proposal, failures: int) -> tuple[Array, float | None]:
        current = self.inversion.current.model
        shortened = current + SHORTENING**failures * (proposal.model - current)
        return shortened if failures else proposal.model, proposal.choice.beta


class Full(Damped):
    """Takes the whole step, whatever the objective does, unless the forward map has no value there."""

    def passes(self, point: Point, beta: float | None) -> bool:
        return True
