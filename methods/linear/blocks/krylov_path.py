"""What CGLS and LSQR share: degrees of freedom from random probes, and Ritz values for the rules that need them."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Literal

import numpy as np
from pydantic import Field

from regbench import Array, Choice, Feature, IterativeSolver, Known, RightSide, Status, System
from regbench.contracts.families.path import GrowingPath, PathMembers, Step
from regbench.contracts.family import RuleLike
from regbench.linalg.cost import SharedSteps, shared_property

from .projection import growing_sizes
from .ritz import Link, RitzFamily, links
from .traces import Probes

NEAR_THE_CAP = 0.8  # a choice this far along may have been cut short
CONVERGED = 1e-3  # a value of R_k


class KrylovSolver(IterativeSolver):
    """A solver whose iterate k is the least-squares solution in the Krylov subspace of size k."""

    offers = IterativeSolver.offers | {Feature.SPECTRUM}

    trace: Literal["probe", "iterations"] = "probe"
    """GCV's trace: that of the iterate's filter, from random probes, or the iteration count, as printed (eq. 4.58)."""

    probes: int = Field(4, ge=1, le=100)
    """How many random vectors estimate the trace. Above 100,000 data one serves."""

    def path_maker(self, system: System, limit: int) -> Callable[..., GrowingPath]:
        probes = Probes(system, self.probes, limit)
        return partial(
            KrylovPath, probes=probes, members=ProbedMembers if self.trace == "probe" else PathMembers
        )


class KrylovPath(GrowingPath):
    """Its residual is R_k(ĀĀᵀ) b̄ for a polynomial R_k, whose recurrence can be read off the iterates."""

    def __init__(
        self,
        system: System,
        side: RightSide,
        steps: SharedSteps[Step],
        row: int,
        limit: int,
        probes: Probes,
        members: type[PathMembers],
    ) -> None:
        super().__init__(system, side, steps, row, limit)
        self._probes = probes
        self._members = members
        self._links = SharedSteps(links(self.solutions, self.residuals, probes))
        self._polynomials: dict[int, tuple[Array, Array, list[float]]] = {}

    def at(self, parameters: Array) -> PathMembers:
        return self._members(self, parameters)

    def trace(self, count: int) -> float:
        """Σ (1 − R_k(s²)) by the probes, less the error that they make on the fitted subspace, whose size is known."""
        if count == 0:
            return 0.0
        size = next((size for size in growing_sizes(self.search_limit) if size >= count), count)
        nodes, weights = self._probes.gauss_rule(size)
        values, change, sums = self._polynomials.get(size) or (np.ones_like(nodes), 0 * nodes, [0.0])
        steps = self._first_links(count)
        with np.errstate(all="ignore"):
            for link in steps[len(sums) - 1 :]:
                change = np.divide(link.new, link.fitted) ** 2 * nodes * values + link.carry * change
                values = values - change
                # Where a Ritz value has converged R_k stays zero, but rounding would make it grow again.
                is_live = np.abs(values) > CONVERGED
                values, change = values * is_live, change * is_live
                # A node that is no singular value can give any size.
                tamed = np.where(np.abs(values) <= 1, values, 1 / values)
                sums.append(float(weights @ (1 - np.where(np.isnan(tamed), 0, tamed))))
        self._polynomials[size] = values, change, sums
        return float(np.clip(sums[count] + count - steps[-1].seen, 0, self.system.max_rank))

    def select(self, rule: RuleLike, known: Known) -> Choice:
        """A rule that needs singular values gets the Ritz values of a subspace well past the iterate it picks."""
        if Feature.SPECTRUM not in rule.requirements():
            return super().select(rule, known)
        for size in growing_sizes(self.search_limit, rule):
            reached = self.reach(size)
            choice = RitzFamily(self, self._first_links(reached), self._probes, size).select(rule, known)
            if reached < size or reached >= 2 * choice.parameter + 10:
                break
        capped = reached == self.search_limit and not self.is_whole_at_limit
        status = (
            Status.MAX_ITERATIONS if capped and choice.parameter > NEAR_THE_CAP * reached else choice.status
        )
        return replace(choice, member=self.at(choice.member.parameter), status=status, criterion=None)

    def _first_links(self, count: int) -> list[Link]:
        return self._links.items[: self._links.reach(count)]


class ProbedMembers(PathMembers):
    family: KrylovPath

    @shared_property
    def freedom(self) -> Array:
        counts = np.union1d(np.floor(self.parameter), np.ceil(self.parameter))
        traces = [self.family.trace(int(count)) for count in counts]
        return self.family.null_dimension + np.interp(self.parameter, counts, traces)
