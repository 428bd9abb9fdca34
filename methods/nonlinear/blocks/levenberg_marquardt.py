"""Levenberg-Marquardt steps (Hammerquist 2012, algorithm 2)."""

import numpy as np
from scipy import sparse

from regbench import Array, Choice, Family, Known, Members, Rule, Status, Target, search
from regbench.linalg.arrays import row_norms
from regbench.methods.rules.fixed import Fixed

from .stacking import stack
from .steps import Proposal, Step, StepControl

FACTOR = 4.0


class _Undamped(Rule):
    """Meets a target with the damped solutions, measured without their damping term."""

    goal: Target
    n_data: int

    def choose(self, family: Family, known: Known) -> Choice:
        def measure(members: Members) -> Array:
            misfit = row_norms(members.residuals[:, : self.n_data])
            return self.goal.measure(misfit, members.model_norm, members.parameter)

        return search.meet(family, measure, self.goal.value)


class LevenbergMarquardt(StepControl):
    """Adds λ‖m − mₖ‖² to the linear problem, with a small λ that still lowers the objective.

    A rule with a target picks β again among the damped solutions. Any other rule's β stands.
    """

    _damping = 0.0

    def trial(self, proposal: Proposal, failures: int) -> tuple[Array, float | None]:
        inversion, beta = self.inversion, proposal.choice.beta
        curvature = self._curvature(proposal)
        if failures:
            self._damping = FACTOR * self._damping or curvature
        elif self._damping < curvature / FACTOR**4:
            self._damping = 0.0
        if not self._damping:
            return proposal.model, beta
        size, sensitivity = len(proposal.model), proposal.sensitivity
        matrix = stack(
            sensitivity.matrix, sparse.diags_array(np.full(size, self._damping**0.5), format="csr")
        )
        residual = np.concatenate([inversion.current.residual, np.zeros(size)])
        candidates = inversion.linearize(self.inner, inversion.approximate(matrix), residual)
        goal = proposal.rule.target(proposal.known.sigma, inversion.n_data, sensitivity.system.null_dimension)
        if goal is not None and proposal.choice.status is Status.OK:
            choice = candidates.select(_Undamped(goal=goal, n_data=inversion.n_data), Known())
            if choice.status is Status.OK:
                return choice.member.models[0], choice.beta
        return candidates.select(Fixed(beta=beta), Known()).member.models[0], beta

    def learn(self, proposal: Proposal, step: Step) -> None:
        self._damping /= FACTOR

    def _curvature(self, proposal: Proposal) -> float:
        """Of the linearized objective along the proposed step: the λ that would about halve that step."""
        current = self.inversion.current
        step = proposal.model - current.model
        gain = abs(current.objective(proposal.choice.beta) - proposal.objective)
        return gain / float(step @ step) if step.any() else 0.0
