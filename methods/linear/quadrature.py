from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from pydantic import Field, PositiveInt

from regbench import (
    Array,
    Candidates,
    Choice,
    Feature,
    Known,
    LinearSolver,
    Prepared,
    RightSide,
    Rule,
    Status,
    System,
)
from regbench.contracts.families.path import draws_per_batch, iteration_cap
from regbench.contracts.family import RuleLike
from regbench.contracts.result import Table
from regbench.methods.linear.blocks.bidiagonalization import basis_entries
from regbench.methods.linear.blocks.bounds import BoundFamily, ribbon
from regbench.methods.linear.blocks.projection import Subspaces, growing_sizes
from regbench.methods.linear.blocks.traces import Probes

LOOK_BELOW = 5.0  # far below the cautious choice the bounds are always wide, and say nothing


class Quadrature(LinearSolver):
    """Gauss and Gauss-Radau bounds on Tikhonov's norms, from one bidiagonalization (Calvetti et al. 1999).

    The rule chooses on each bound, and k rises until the two choices agree. The bounds on GCV and UPRE enclose
    the probes' estimate of the trace, not the exact trace.
    """

    offers = frozenset(
        {Feature.CURVE, Feature.FREEDOM, Feature.OBJECTIVE, Feature.RESIDUALS, Feature.MODELS, Feature.BETA}
    )

    tolerance: float = Field(0.01, gt=0, lt=1)
    """The relative gap allowed between the two choices of β; its square, between the bounds on each norm."""

    max_iterations: PositiveInt | None = None
    """The largest k: 500 unless told, or less where the vectors would pass 1.4 GB."""

    probes: int = Field(4, ge=1, le=100)
    """How many random vectors estimate the trace. Above 100,000 data one serves."""

    def rule_obstacle(self, rule: Rule) -> str | None:
        return "quadrature needs a β above zero" if rule.given_beta == 0 else super().rule_obstacle(rule)

    def limit(self, system: System) -> int:
        return iteration_cap(self.max_iterations, basis_entries(system), usual=500)

    def batch_size(self, system: System) -> int:
        return draws_per_batch(min(self.limit(system), system.max_rank + 1), 2 * basis_entries(system))

    def prepare(self, system: System) -> Prepared:
        limit = self.limit(system)
        probes = Probes(system, self.probes, limit)

        def candidates(sides: Sequence[RightSide]) -> list[Candidates]:
            batch = Subspaces.of_batch(system, sides, limit)
            return [_Bracket(subspaces, probes, limit, self.tolerance) for subspaces in batch]

        return candidates


class _Bracket(Candidates):
    def __init__(self, subspaces: Subspaces, probes: Probes, limit: int, tolerance: float) -> None:
        self._subspaces = subspaces
        self._probes = probes
        self._limit = limit
        self._tolerance = tolerance

    def select(self, rule: RuleLike, known: Known) -> Choice:
        for size in growing_sizes(self._limit):
            choice = BoundFamily(self._subspaces.projection(size), self._probes, size).select(rule, known)
            if self._is_settled(choice, rule, known, size):
                break
        else:
            choice = replace(choice, status=Status.MAX_ITERATIONS)
        return replace(choice, curves=partial(self._ribbons, size, choice.family.grid.parameter))

    def _is_settled(self, cautious: Choice, rule: RuleLike, known: Known, size: int) -> bool:
        projection, beta = self._subspaces.projection(size), cautious.parameter
        if len(projection.bidiagonal) == 0:
            return True
        inside = cautious.status is Status.OK or beta > projection.bank.squares[0]
        if not (inside or projection.bidiagonal.exhausted):
            return False
        least = min(beta, projection.bank.parameters[0]) / LOOK_BELOW
        family = BoundFamily(projection, self._probes, size, bold_above=least)
        ours, theirs = cautious.member, family.at(cautious.member.parameter)
        gaps = np.abs([ours.misfit - theirs.misfit, theirs.model_norm - ours.model_norm])
        if (gaps > self._tolerance**2 * np.array([ours.misfit, ours.model_norm])).any():
            return False
        if not inside:  # the subspace is exhausted, and the rule still finds nothing
            return True
        return abs(family.select(rule, known).parameter / beta - 1) <= self._tolerance

    def _ribbons(self, last: int, betas: Array) -> dict[str, Table]:
        tables = [ribbon(self._subspaces.bidiagonal(size), betas) for size in growing_sizes(last)]
        return {"bounds": {name: np.concatenate([table[name] for table in tables]) for name in tables[0]}}
