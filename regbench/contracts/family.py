"""A family of regularized solutions: what a linear solver offers, and all that a rule sees."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import Enum
from typing import Any, Literal, Protocol, TypeVar

import numpy as np

from ..linalg.arrays import Array
from ..linalg.cost import shared_property
from ..linalg.lazy import cached_property
from ..linalg.system import RightSide, System
from .result import Status, Table


class Feature(Enum):
    """What a solver may offer and a rule may need. The values complete "the rule needs ...".

    Attributes
    ----------
    CURVE, FREEDOM, FILTER_FACTORS, OBJECTIVE
        `Members` have `misfit` and `model_norm`; `freedom` and `residual_freedom`; `filter_sum`; `objective`.
    RESIDUALS, MODELS
        They have `residuals`; `models` and `change`.
    SPECTRUM
        The family has singular values, and the data along their vectors.
    BETA, ITERATIONS, NO_PARAMETER
        What indexes the family, if anything.
    """

    CURVE = "a choice of solutions with their misfits and model norms"
    FREEDOM = "degrees of freedom"
    FILTER_FACTORS = "filter factors"
    SPECTRUM = "singular values, with the data along their vectors"
    OBJECTIVE = "solutions that minimize the Tikhonov objective"
    RESIDUALS = "the residual of every solution"
    MODELS = "the model of every solution"
    BETA = "a solver that takes a β"
    ITERATIONS = "a solver that takes a number of iterations"
    NO_PARAMETER = "a `beta` or a number of `iterations`"


class _Copied:
    """Hands out copies of a cached property, so that one rule's arithmetic in place cannot reach another's."""

    def __init__(self, name: str, cached: Any) -> None:
        self._name = name
        self.cached = cached
        self.__doc__ = cached.__doc__

    def __get__(self, instance: Any, owner: type | None = None) -> Any:
        if instance is None:
            return self
        value = instance.__dict__.get(self._name)
        return (self.cached.__get__(instance, owner) if value is None else value).copy()

    def __set__(self, instance: Any, value: Array) -> None:
        instance.__dict__[self._name] = value


_QUANTITIES = (
    *("misfit", "model_norm", "freedom", "residual_freedom", "slope", "curvature", "change"),
    *("residuals", "solutions", "models"),
)


def _hand_out_copies(members: type) -> type:
    for name in _QUANTITIES:
        if hasattr(cached := vars(members).get(name), "__get__"):
            setattr(members, name, _Copied(name, cached))
    return members


@_hand_out_copies
class Members:
    """Some members of a family. Every property is computed on demand and has one entry, or row, a member.

    Parameters
    ----------
    family
        Whose members they are.
    parameter
        The β, or the number of iterations, of each.
    """

    __slots__ = ("__dict__", "family")  # see Family.remember_grid

    def __init__(self, family: "Family", parameter: Array) -> None:
        self.family = family
        self._parameter = parameter

    def __init_subclass__(cls) -> None:
        _hand_out_copies(cls)

    @property
    def parameter(self) -> Array:
        """β, or the number of iterations."""
        return self._parameter.copy()

    @parameter.setter
    def parameter(self, values: Array) -> None:
        self._parameter = values

    @cached_property
    def misfit(self) -> Array:
        """‖A m − b‖."""
        raise NotImplementedError

    @cached_property
    def model_norm(self) -> Array:
        """‖W(m − m_ref)‖."""
        raise NotImplementedError

    @cached_property
    def freedom(self) -> Array:
        """The trace of the influence matrix, with the null space of W. In a subspace, its size (eq. 4.58)."""
        return self.family.null_dimension + self.parameter

    @cached_property
    def residual_freedom(self) -> Array:
        """The trace of I minus the influence matrix: the root of GCV's denominator."""
        return self.family.n_data - self.freedom

    def filter_sum(self, function: Callable[[Array, Array], Array]) -> Array:
        """Σ `function`(f, 1 − f) over the filter factors f. The function must vanish at f = 0."""
        raise NotImplementedError

    @cached_property
    def slope(self) -> Array:
        """−d log misfit / d log model norm: how steeply the L-curve falls."""
        raise NotImplementedError

    @cached_property
    def curvature(self) -> Array:
        """Of the L-curve, where β indexes it; positive at a corner."""
        raise NotImplementedError

    @cached_property
    def change(self) -> Array:
        """How fast the solution moves: ‖W dm / d log β‖, or ‖W(m_k − m_k−1)‖."""
        raise NotImplementedError

    @shared_property
    def residuals(self) -> Array:
        """b − A m."""
        raise NotImplementedError

    @shared_property
    def solutions(self) -> Array:
        """The standard-form solutions y."""
        raise NotImplementedError

    @shared_property
    def models(self) -> Array:
        """The models m, in the problem's own unknowns and unit."""
        return self.family.side.base_model + self.family.system.lift(self.solutions)

    @classmethod
    def form_models(cls, members: Sequence[Any]) -> None:
        """A chance to compute `models` together for the single `members` that a batch of draws has chosen."""

    @property
    def objective(self) -> Array:
        """‖A m − b‖² + β‖W(m − m_ref)‖²."""
        return self.misfit**2 + self.parameter * self.model_norm**2


Criterion = Callable[[Members], Array]
AnyMembers = TypeVar("AnyMembers", bound=Members)


@dataclass(frozen=True, eq=False)
class Choice:
    """The member that a rule picked, and how that went. `Family.choose` and the searches make one.

    Parameters
    ----------
    member
        The one member.
    status
        Whether the rule's criterion was met.
    beta, iterations
        Those that apply to it.
    criterion
        The function that the rule judged members by, for figures.
    curves
        Gives more tables that a solver keeps for figures.
    extras
        Columns of the plug-in's own.
    """

    member: Members
    status: Status = Status.OK
    beta: float | None = None
    iterations: float | None = None
    criterion: Criterion | None = None
    curves: Callable[[], dict[str, Table]] | None = None
    extras: dict[str, float] | None = None

    @property
    def family(self) -> "Family":
        """The family that it was picked from."""
        return self.member.family

    @property
    def parameter(self) -> float:
        """The β, or the number of iterations, that indexes it."""
        return float(self.member.parameter[0])


@dataclass(frozen=True, eq=False)
class Known:
    """What a rule is told besides the family. It is told only what it declares that it needs.

    Parameters
    ----------
    sigma
        The standard deviation of every datum, in the data's unit; 1 once the data are whitened.
    true_model
        For a rule with `needs_truth`.
    """

    sigma: float = float("nan")
    true_model: Array | None = None


@dataclass(frozen=True)
class Target:
    """A value to be met by the squared misfit, or by the whole objective.

    Parameters
    ----------
    value
        In the square of the misfit's unit.
    includes_penalty
        Whether β‖W(m − m_ref)‖² counts towards it.
    """

    value: float
    includes_penalty: bool = False

    def measure(self, misfit: Any, model_norm: Any, beta: Any) -> Any:
        """What is to equal `value`, given the `misfit`, `model_norm` and `beta` of one solution or of many."""
        return misfit**2 + beta * model_norm**2 if self.includes_penalty else misfit**2


class RuleLike(Protocol):
    """What a family may ask of a rule."""

    @property
    def given_beta(self) -> float | None: ...
    @property
    def given_iterations(self) -> int | None: ...
    def choose(self, family: "Family", known: Known) -> Choice: ...
    def requirements(self) -> frozenset[Feature]: ...
    def target(self, sigma: float, n_data: int, null_dimension: int) -> Target | None: ...


class Candidates(ABC):
    """The solutions that a solver offers for one draw: one family, or several that it tries in turn."""

    @abstractmethod
    def select(self, rule: RuleLike, known: Known) -> Choice:
        """Let `rule` choose, telling it what is `known`."""


class Family(Candidates):
    """Solutions in order from the most regularized to the least. A subclass defines `at` and `grid`.

    Parameters
    ----------
    system, side
        The problem, and one draw, in standard form.

    Attributes
    ----------
    index
        What the members' parameter is: `beta` or `iterations`.
    sequential
        Whether each member costs another iteration, so that a search should stop as soon as it can.
    subspace_size
        That of a hybrid, whose members β indexes.
    n_data, n_model, null_dimension
        The numbers of data, of unknowns, and of directions that W leaves unregularized.
    """

    index: Literal["beta", "iterations"]
    sequential = False
    subspace_size: int | None = None

    def __init__(self, system: System, side: RightSide) -> None:
        self.system = system
        self.side = side
        self.n_data = system.n_data
        self.n_model = system.n_model
        self.null_dimension = system.null_dimension

    @abstractmethod
    def at(self, parameters: Array) -> Members:
        """The members at any `parameters`. Between two iterations lies a part of the step from one to the next."""

    @property
    @abstractmethod
    def grid(self) -> Members:
        """Members that cover the family: β on a logarithmic grid, or every number of iterations."""

    def remember_grid(self, members: AnyMembers) -> AnyMembers:
        """Give the fresh `members` of a grid all that earlier ones computed.

        Keeping the members themselves would make a cycle, which holds a factorization long after its use.
        """
        members.__dict__ = self.__dict__.setdefault("_grid_values", members.__dict__)
        return members

    def reach(self, iterations: int) -> int:
        """Go as far as this many `iterations`, and return how many of them there are."""
        return min(iterations, int(self.grid.parameter[-1]))

    @property
    def search_limit(self) -> int:
        """The most iterations that a search may ask for."""
        return int(self.grid.parameter[-1])

    @property
    def is_whole_at_limit(self) -> bool:
        """Whether `search_limit` iterations reach the least-squares solution."""
        return self.search_limit >= self.system.max_rank

    def choose(
        self, parameter: float, status: Status = Status.OK, criterion: Criterion | None = None
    ) -> Choice:
        """Pick the member at `parameter`, with its `status` and the `criterion` to draw.

        A parameter that is negative or not finite raises `ValueError`.
        """
        if not 0 <= parameter < np.inf:
            raise ValueError(f"the rule chose {self.index} = {parameter}, which must be zero or more")
        member = self.at(np.array([parameter], dtype=float))
        if self.index == "beta":
            return Choice(member, status, float(parameter), self.subspace_size, criterion)
        return Choice(member, status, None, float(parameter), criterion)

    def select(self, rule: RuleLike, known: Known) -> Choice:
        return rule.choose(self, known)
