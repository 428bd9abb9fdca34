"""Families that are a path of iterates, from y = 0 at iteration 0."""

from abc import abstractmethod
from collections.abc import Callable, Iterator, Sequence
from math import isfinite, sqrt

import numpy as np
from pydantic import PositiveInt

from ...linalg.arrays import Array, row_norms
from ...linalg.cost import SharedSteps, shared_property
from ...linalg.lazy import cached_property
from ...linalg.system import RightSide, System
from ..family import Family, Feature, Members
from ..solver import LinearSolver, Prepared
from .spectral import secant_slope

Step = tuple[Array, Array]  # solutions y and their residuals b̄ − Ā y

DRAW_MEMORY = 1.4e9  # bytes of stored vectors at which a default cap on iterations is lowered
BATCH_MEMORY = 8e8
MAX_BATCH = 100


class Path(Family):
    """Iterates that are all known."""

    index = "iterations"

    def __init__(self, system: System, side: RightSide, steps: Step | None = None) -> None:
        super().__init__(system, side)
        self.solutions: list[Array] = []
        self.residuals: list[Array] = []
        self.misfits: list[float] = []
        self.model_norms: list[float] = []
        self.extend(np.zeros((1, system.size)), side.data[None])
        if steps is not None:
            self.extend(*steps)

    def extend(self, solutions: Array | list[Array], residuals: Array | list[Array]) -> None:
        for solution, residual in zip(solutions, residuals, strict=True):
            misfit, model_norm = sqrt(residual @ residual), sqrt(solution @ solution)
            if not isfinite(misfit + model_norm):
                raise FloatingPointError(f"the solver's iterate {len(self.misfits)} is not finite")
            self.solutions.append(solution)
            self.residuals.append(residual)
            self.misfits.append(misfit)
            self.model_norms.append(model_norm)

    def reach(self, iterations: int) -> int:
        return min(iterations, len(self.misfits) - 1)

    @property
    def search_limit(self) -> int:
        return len(self.misfits) - 1

    def at(self, parameters: Array) -> "PathMembers":
        return PathMembers(self, parameters)

    @property
    def grid(self) -> "PathMembers":
        return self.at(np.arange(self.reach(self.search_limit) + 1.0))


class GrowingPath(Path):
    """One draw's row of an iteration that a batch of draws takes together, as far as any rule asks."""

    sequential = True

    def __init__(
        self, system: System, side: RightSide, steps: SharedSteps[Step], row: int, limit: int
    ) -> None:
        super().__init__(system, side)
        self._steps = steps
        self._row = slice(row, row + 1)
        self._limit = limit
        self._converged = False

    def reach(self, iterations: int) -> int:
        while len(self.misfits) <= iterations and not self._converged:
            self._converged = not self._take_step(len(self.misfits))
        return self._steps.reach(super().reach(iterations))

    @property
    def search_limit(self) -> int:
        return self._limit

    def _take_step(self, count: int) -> bool:
        # Looking for a step that is not there is free, or the cost would depend on the rest of the batch.
        if self._steps.peek(count) < count:
            return False
        solutions, residuals = (rows[self._row] for rows in self._steps.items[count - 1])
        if np.array_equal(solutions[0], self.solutions[-1]):
            return False
        self.extend(solutions, residuals)
        return True


class PathMembers(Members):
    family: Path

    def __init__(self, family: Path, parameter: Array) -> None:
        super().__init__(family, parameter)
        self._after = np.ceil(parameter).astype(int).tolist()
        self._whole = self._after == parameter.tolist()
        family.reach(max(self._after))

    @cached_property
    def misfit(self) -> Array:
        return self._pick(self.family.misfits) if self._whole else row_norms(self.residuals)

    @cached_property
    def model_norm(self) -> Array:
        return self._pick(self.family.model_norms) if self._whole else row_norms(self.solutions)

    @cached_property
    def slope(self) -> Array:
        return secant_slope(self._previous, self)

    @cached_property
    def change(self) -> Array:
        return np.where(self.parameter > 0, row_norms(self.solutions - self._previous.solutions), np.nan)

    @shared_property
    def residuals(self) -> Array:
        return self._interpolate(self.family.residuals)

    @shared_property
    def solutions(self) -> Array:
        return self._interpolate(self.family.solutions)

    @cached_property
    def _previous(self) -> "PathMembers":
        return self.family.at(np.maximum(self.parameter - 1, 0))

    def _pick(self, items: Sequence[Array | float], back: int = 0) -> Array:
        return np.array([items[max(index - back, 0)] for index in self._after])

    def _interpolate(self, rows: list[Array]) -> Array:
        after = self._pick(rows)
        if self._whole:
            return after
        return after + (self._after - self.parameter)[:, None] * (self._pick(rows, back=1) - after)


def iteration_cap(requested: int | None, vector_entries: int, usual: int = 300) -> int:
    """The user's cap, or the default one, lowered if the vectors kept at each iteration would not fit."""
    return requested or int(max(2, min(usual, DRAW_MEMORY // (8 * vector_entries))))


def draws_per_batch(iterations: int, vector_entries: int) -> int:
    return int(min(MAX_BATCH, max(1, BATCH_MEMORY // (8 * iterations * vector_entries))))


class IterativeSolver(LinearSolver):
    """A solver that is regularized by stopping. It supplies the iteration, and the rule decides when it ends."""

    offers = frozenset(
        {Feature.CURVE, Feature.FREEDOM, Feature.RESIDUALS, Feature.MODELS, Feature.ITERATIONS}
    )

    max_iterations: PositiveInt | None = None
    """The most that a rule may search: 300 unless told, or fewer where their vectors would pass 1.4 GB."""

    @abstractmethod
    def iterate(self, system: System, data: Array) -> Iterator[Step]:
        """Take steps from y = 0, for as long as the rule asks.

        Parameters
        ----------
        system
            The problem in standard form.
        data
            b̄, a row a draw.

        Yields
        ------
        tuple of numpy.ndarray
            The solutions y and their residuals b̄ − Ā y, a row a draw. A draw is done once it stops moving.
        """

    def vectors_kept(self, system: System) -> int:
        """How many numbers each iteration on `system` stores for one draw."""
        return system.size + system.n_data

    def path_maker(self, system: System, limit: int) -> Callable[..., GrowingPath]:
        """What makes each draw's path of at most `limit` steps on `system`. A solver may give a subclass."""
        return GrowingPath

    def prepare(self, system: System) -> Prepared:
        limit = iteration_cap(self.max_iterations, self.vectors_kept(system))
        make_path = self.path_maker(system, limit)

        def paths(sides: Sequence[RightSide]) -> list[GrowingPath]:
            iterates = self.iterate(system, np.array([side.data for side in sides]))
            copies = ((np.array(solutions), np.array(residuals)) for solutions, residuals in iterates)
            steps = SharedSteps(copies, among=len(sides))
            return [make_path(system, side, steps, row, limit) for row, side in enumerate(sides)]

        return paths

    def batch_size(self, system: System) -> int:
        entries = self.vectors_kept(system)
        return draws_per_batch(iteration_cap(self.max_iterations, entries), entries)
