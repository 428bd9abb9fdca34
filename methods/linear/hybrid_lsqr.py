from collections.abc import Sequence
from dataclasses import replace
from math import ceil
from typing import Literal, Self

import numpy as np
from pydantic import Field, PositiveInt, model_validator
from scipy.linalg import eigvalsh_tridiagonal

from regbench import (
    Candidates,
    Choice,
    Feature,
    IterativeSolver,
    Known,
    LinearSolver,
    Prepared,
    Problem,
    RightSide,
    Rule,
    SpectralSolver,
    Status,
    System,
)
from regbench.contracts.families.path import GrowingPath, draws_per_batch, iteration_cap
from regbench.contracts.families.spectral import MAX_DENSE_RANK, SpectralFamily, Trace, is_too_large_to_factor
from regbench.contracts.family import RuleLike
from regbench.linalg.cost import Shared, SharedSteps, spend
from regbench.methods.linear.blocks.bidiagonalization import (
    MAX_LEFT_LENGTH,
    Bidiagonal,
    Bidiagonalization,
    basis_entries,
    golub_kahan,
)
from regbench.methods.linear.blocks.householder import GramMatrix, Tridiagonalization
from regbench.methods.linear.blocks.projection import FIRST_SIZE, Subspaces, growing_sizes
from regbench.methods.linear.blocks.traces import Probes, ProbeTrace, WeightedTrace
from regbench.methods.linear.lsqr import lsqr_iterates

MARGIN = 1.2
SMALL_RITZ_VALUE = 1e-6
SMALL_RITZ_SHARE = 0.1
LOOK_BELOW = 3.0  # a searched β must be settled down to this factor, or a better one could hide there
TRACE_TOLERANCE = 0.05


class HybridLsqr(LinearSolver):
    """Tikhonov regularization inside a Krylov subspace, from products alone (Haber 1997, sections 5.1 and 5.4)."""

    offers = SpectralSolver.offers | {Feature.OBJECTIVE, Feature.BETA, Feature.ITERATIONS}

    trace: Literal["probe", "projected", "weighted"] = "probe"
    """GCV's trace: that of the whole problem from random probes, as printed (eq. 5.18), or adaptively weighted."""

    stop: Literal["settled", "margin", "ritz"] = "settled"
    """Grow the subspace until the solution is proved settled; to 1.2 times where the rule stops LSQR; or until a
    tenth of the Ritz values are below 1e-6 of the largest."""

    margin_from: Literal["orthogonal", "plain"] = "orthogonal"
    """Which LSQR `margin` follows: the hybrid's own, or a separate run without reorthogonalization, whose stalls
    give GCV a minimum where the first has none."""

    iterations: PositiveInt | None = None
    """A fixed size for the subspace, in place of `stop`."""

    max_iterations: PositiveInt | None = None
    """The largest subspace: 300 unless told (1000 for `ritz`), or less where its vectors would pass 1.4 GB."""

    tolerance: float | None = Field(None, gt=0, lt=1)
    """The settled solution's relative distance from Tikhonov's: 0.01 unless told, or 1e-6 at a given β."""

    probes: int = Field(4, ge=1, le=100)
    """How many random vectors estimate the trace. Above 100,000 data one serves."""

    factorization: Literal["lanczos", "gram"] = "lanczos"
    """`gram` finds the same subspaces from ĀĀᵀ. It needs the full matrix, and is faster where k nears N."""

    @model_validator(mode="after")
    def _margin_needs_lsqr(self) -> Self:
        if self.stop == "margin" and self.factorization == "gram":
            raise ValueError("`stop: margin` follows LSQR, so it needs `factorization: lanczos`")
        return self

    def features(self) -> frozenset[Feature]:
        if self.stop == "margin" and self.iterations is None:  # the rule must first stop LSQR
            return IterativeSolver.offers - {Feature.ITERATIONS}
        return frozenset(self.offers)

    def rule_obstacle(self, rule: Rule) -> str | None:
        if rule.given_iterations is not None and rule.given_beta is None:
            return f"{self.name} needs a `beta` too; to fix the subspace alone, set the solver's `iterations`"
        return super().rule_obstacle(rule)

    def problem_obstacle(self, problem: Problem) -> str | None:
        if self.stop == "margin" and problem.n_data > MAX_LEFT_LENGTH:
            return f"`stop: margin` serves at most {MAX_LEFT_LENGTH} data; use `stop: settled`"
        if self.factorization == "gram" and (
            problem.n_data > MAX_DENSE_RANK or is_too_large_to_factor(problem)
        ):
            return "`factorization: gram` needs the full matrix, which is too large here; use `factorization: lanczos`"
        return None

    def limit(self, system: System) -> int:
        usual = 1000 if self.stop == "ritz" else 300
        return iteration_cap(self.iterations or self.max_iterations, basis_entries(system), usual)

    def batch_size(self, system: System) -> int:
        if self.factorization == "gram":
            return 1
        # The SVDs and filters that each draw keeps take about as much memory as its bases.
        return draws_per_batch(min(self.limit(system), system.max_rank + 1), 2 * basis_entries(system))

    def prepare(self, system: System) -> Prepared:
        limit = self.limit(system)
        probes = Probes(system, self.probes, limit)
        gram = GramMatrix(system) if self.factorization == "gram" else None

        def candidates(sides: Sequence[RightSide]) -> list[Candidates]:
            if gram is None:
                batch = Subspaces.of_batch(system, sides, limit)
            else:
                batch = [Subspaces(Tridiagonalization(gram, side.data), 0, side) for side in sides]
            return [_Hybrid(self, subspaces, probes, limit) for subspaces in batch]

        return candidates


class _Hybrid(Candidates):
    def __init__(self, options: HybridLsqr, subspaces: Subspaces, probes: Probes, limit: int) -> None:
        self._options = options
        self._subspaces = subspaces
        self._probes = probes
        self._limit = limit
        self._families: dict[int, SpectralFamily] = {}
        self._ritz_size = Shared(lambda: _ritz_size(subspaces, limit))

    def select(self, rule: RuleLike, known: Known) -> Choice:
        size = self._options.iterations if rule.given_iterations is None else rule.given_iterations
        if size is not None:
            return self._family(size).select(rule, known)
        if self._options.stop == "settled":
            return self._settle(rule, known)
        size, reached = self._ritz_size.get() if self._options.stop == "ritz" else self._margin(rule, known)
        choice = self._family(size).select(rule, known)
        return choice if reached else replace(choice, status=Status.MAX_ITERATIONS)

    def _family(self, size: int) -> SpectralFamily:
        projection = self._subspaces.projection(size)
        if size not in self._families:
            reached = len(projection.bidiagonal)
            trace = Trace(reached + 1)
            if self._options.trace == "probe":
                trace = ProbeTrace(self._probes, projection.spectrum, size)
            elif self._options.trace == "weighted":
                trace = WeightedTrace(self._subspaces, reached)
            self._families[size] = projection.family(trace)
        return self._families[size]

    def _margin(self, rule: RuleLike, known: Known) -> tuple[int, bool]:
        subspaces, system = self._subspaces, self._subspaces.system
        assert isinstance(subspaces.process, Bidiagonalization)
        data, is_plain = subspaces.side.data[None], self._options.margin_from == "plain"
        steps = golub_kahan(system, data) if is_plain else subspaces.process.steps(subspaces.row)
        iterates = lsqr_iterates(steps, data, system.size)
        stop = GrowingPath(system, subspaces.side, SharedSteps(iterates), 0, self._limit).select(rule, known)
        size = max(1, ceil(MARGIN * stop.parameter - 1e-9))
        return min(size, self._limit), stop.status is not Status.MAX_ITERATIONS

    def _settle(self, rule: RuleLike, known: Known) -> Choice:
        for size in growing_sizes(self._limit, rule):
            choice = self._family(size).select(rule, known)
            if self._is_settled(choice, rule, size):
                return choice
        return replace(choice, status=Status.MAX_ITERATIONS)

    def _is_settled(self, choice: Choice, rule: RuleLike, size: int) -> bool:
        projection, beta = self._subspaces.projection(size), choice.parameter
        bidiagonal, given = projection.bidiagonal, rule.given_beta is not None
        if len(bidiagonal) == 0 or len(bidiagonal) >= self._subspaces.system.max_rank:
            return True
        lowest = beta if given else beta / LOOK_BELOW
        if not bidiagonal.exhausted:
            if beta == 0 or (choice.status is not Status.OK and beta < projection.bank.squares[0]):
                return False
            # An objective that is g above the least puts the solution within √(g / β) of Tikhonov's.
            tolerance = self._options.tolerance or (1e-6 if given else 1e-2)
            if bidiagonal.objective_gap(lowest) > beta * (tolerance * choice.member.model_norm[0]) ** 2:
                return False
        if self._options.trace != "probe" or not rule.requirements() & {
            Feature.FREEDOM,
            Feature.FILTER_FACTORS,
        }:
            return True
        gap = np.mean([probe.objective_gap(lowest) for probe in self._probes.bidiagonals(size)])
        member = choice.member
        return float(gap) <= TRACE_TOLERANCE * max(1.0, min(member.freedom[0], member.residual_freedom[0]))


def _ritz_size(subspaces: Subspaces, limit: int) -> tuple[int, bool]:
    """The least size with enough small Ritz values, and whether it is within the limit."""
    size = min(FIRST_SIZE, limit)
    while True:
        bidiagonal = subspaces.bidiagonal(size)
        lacking = 0.0 if bidiagonal.exhausted else SMALL_RITZ_SHARE * size - _count_small(bidiagonal)
        if lacking <= 1e-9 or size == limit:
            return size, lacking <= 1e-9
        # Ritz values interlace, so each step adds one small value at most.
        size = min(limit, size + ceil(lacking / (1 - SMALL_RITZ_SHARE) - 1e-9))


def _count_small(bidiagonal: Bidiagonal) -> int:
    """By Sturm sequences: some 50 to find the largest square, and one to count."""
    normal, last = bidiagonal.normal_matrix(), len(bidiagonal) - 1
    spend(200 * len(bidiagonal))
    (largest,) = eigvalsh_tridiagonal(*normal, select="i", select_range=(last, last))
    small = -largest, SMALL_RITZ_VALUE**2 * largest
    return len(eigvalsh_tridiagonal(*normal, select="v", select_range=small, tol=largest))
