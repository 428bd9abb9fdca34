"""Hybrids with limited storage: a path of updates, each regularized in a small subspace (Haber 1997, 5.2-5.4)."""

from abc import abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np
from pydantic import PositiveInt

from regbench import (
    Array,
    Candidates,
    Choice,
    Family,
    Feature,
    IterativeSolver,
    Known,
    LinearSolver,
    Prepared,
    RightSide,
    Status,
    System,
    search,
)
from regbench.contracts.families.path import GrowingPath, PathMembers, Step, iteration_cap
from regbench.contracts.family import RuleLike
from regbench.linalg.cost import SharedSteps, charge

Chooser = Callable[[Family, Array], Choice]  # picks an update, given the residual so far
Update = tuple[Array, Array, Choice]  # the new solution and residual, and the choice that gave them

STANDSTILL = 1e-9  # an update this small beside the solution ends the path


class RestartedSolver(LinearSolver):
    """GCV, UPRE and a given β choose each update. Under any other rule each update halves the squared misfit,
    but goes no lower than the rule's target (eq. 5.16), and the rule picks among the updates.
    """

    offers = IterativeSolver.offers | {Feature.BETA}

    max_iterations: PositiveInt | None = None
    """The most updates: 300 unless told."""

    @abstractmethod
    def updates(
        self, system: System, side: RightSide, choose: Chooser, by_rule: bool
    ) -> Iterator[Update]: ...

    def ends_by_itself(self, rule: RuleLike) -> bool:
        """Whether the last of the updates that this rule chooses is the answer."""
        return rule.given_beta is not None

    def prepare(self, system: System) -> Prepared:
        return lambda sides: [_Restarts(self, system, side) for side in sides]


class _Restarts(Candidates):
    def __init__(self, solver: RestartedSolver, system: System, side: RightSide) -> None:
        self._solver = solver
        self._system = system
        self._side = side

    def select(self, rule: RuleLike, known: Known) -> Choice:
        solver, system = self._solver, self._system
        by_rule = bool(rule.requirements() & {Feature.FREEDOM, Feature.BETA})
        target = rule.target(known.sigma, system.n_data, system.null_dimension)

        def choose(family: Family, residual: Array) -> Choice:
            if by_rule:
                return family.select(rule, known)
            # A hair below the target, so that rounding cannot leave the path just short of it.
            return _reduce(family, max(residual @ residual / 2, target.value * (1 - 1e-9) if target else 0))

        limit = iteration_cap(solver.max_iterations, system.size + system.n_data)
        path = _UpdatePath(system, self._side, solver.updates(system, self._side, choose, by_rule), limit)
        if rule.given_iterations is not None:
            choice = path.choose(path.reach(rule.given_iterations))
        elif by_rule and solver.ends_by_itself(rule):
            last = path.reach(limit)
            choice = path.choose(
                last, {0: Status.BOUNDARY, limit: Status.MAX_ITERATIONS}.get(last, Status.OK)
            )
        else:
            choice = path.select(rule, known)
        return replace(choice, beta=path.betas[int(np.ceil(choice.parameter))])


def _reduce(family: Family, squared_misfit: float) -> Choice:
    """The update that reaches this misfit, or else the one that comes nearest."""
    if squared_misfit > 0:
        choice = search.meet(family, lambda members: members.misfit**2, squared_misfit)
        if choice.status is not Status.TARGET_UNREACHABLE:
            return choice
    return family.choose(family.grid.parameter[-1])


class _UpdatePath(GrowingPath):
    def __init__(self, system: System, side: RightSide, updates: Iterator[Update], limit: int) -> None:
        self.betas: list[float | None] = [None]
        self.freedoms = [float(system.null_dimension)]
        super().__init__(system, side, SharedSteps(self._record(updates)), 0, limit)

    @property
    def is_whole_at_limit(self) -> bool:
        return False

    def reach(self, iterations: int) -> int:
        reached = super().reach(iterations)
        if reached < iterations:  # the update that was turned down had to be computed
            charge(self._steps.ending)
        return reached

    def at(self, parameters: Array) -> "_UpdateMembers":
        return _UpdateMembers(self, parameters)

    def _record(self, updates: Iterator[Update]) -> Iterator[Step]:
        previous = np.zeros(self.system.size)
        for solution, residual, choice in updates:
            if np.linalg.norm(solution - previous) <= STANDSTILL * np.linalg.norm(solution):
                return
            self.betas.append(choice.beta)
            self.freedoms.append(self.freedoms[-1] + choice.member.freedom[0] - self.null_dimension)
            previous = solution
            yield solution[None], residual[None]


class _UpdateMembers(PathMembers):
    family: _UpdatePath

    @cached_property
    def freedom(self) -> Array:
        """Summed over the updates."""
        return np.interp(self.parameter, np.arange(len(self.family.freedoms)), self.family.freedoms)
