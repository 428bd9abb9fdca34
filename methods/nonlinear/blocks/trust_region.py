"""The trust region (Haber 1997, section 7.3.2)."""

import numpy as np

from regbench import Array, Candidates, Choice, Family, Feature, Known, Rule, search

from .stacking import stack
from .steps import Proposal, Step, StepControl

AGREEMENT = 0.1


class _OfLength(Rule):
    radius: float

    def choose(self, family: Family, known: Known) -> Choice:
        return search.meet(family, lambda members: self.radius / (self.radius + members.model_norm), 0.5)


class TrustRegion(StepControl):
    """The inner solver finds the best step of a given length. A failure halves that length, and a step that does
    what the linearization promised doubles it. Where there is no β, the proposed step is cut to that length.
    """

    _radius = np.inf
    _length = np.inf  # of the last trial
    _steps: Candidates | None = None

    def trial(self, proposal: Proposal, failures: int) -> tuple[Array, float | None]:
        current, beta = self.inversion.current.model, proposal.choice.beta
        if failures:
            self._radius = self._length / 2
        else:
            self._steps = None
        step = proposal.model - current
        if (
            np.linalg.norm(step) > self._radius
            and beta is not None
            and Feature.CURVE in self.inner.features()
        ):
            step = self._best_step(proposal, beta)
        length = float(np.linalg.norm(step))
        self._length = min(length, self._radius)
        return current + (step if length <= self._radius else step * self._radius / length), beta

    def learn(self, proposal: Proposal, step: Step) -> None:
        current, point = self.inversion.current, step.point
        residual = current.residual - proposal.sensitivity.matrix @ (point.model - current.model)
        actual = point.objective(step.beta) - current.objective(step.beta)
        promised = actual + residual @ residual - point.misfit**2
        if np.isinf(self._radius):
            self._radius = self._length
        if abs(actual - promised) < AGREEMENT * max(abs(actual), abs(promised)):
            self._radius *= 2

    def _best_step(self, proposal: Proposal, beta: float) -> Array:
        inversion = self.inversion
        if self._steps is None:
            penalty, current = beta**0.5 * inversion.weighting, inversion.current
            data = np.concatenate([current.residual, penalty @ (inversion.reference - current.model)])
            self._steps = inversion.linear_steps(
                self.inner, stack(proposal.sensitivity.matrix, penalty), data
            )
        return self._steps.select(_OfLength(radius=self._radius), Known()).member.models[0]
