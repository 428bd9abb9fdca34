"""What the linear and the nonlinear path of the engine have in common."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from time import perf_counter

import numpy as np

from ..contracts.draws import Draw
from ..contracts.family import Choice
from ..contracts.frame import Frame
from ..contracts.objective import Objective
from ..contracts.result import Result, Status, Table
from ..contracts.rule import Known, Rule, Target
from ..errors import InputError
from ..linalg.arrays import Array
from ..linalg.cost import Bill


@dataclass(frozen=True, eq=False)
class Run:
    """One draw, about to be solved."""

    frame: Frame
    draw: Draw
    detailed: bool

    @property
    def true_model(self) -> Array | None:
        """Measured data did not come from the problem's true model, even if it has one."""
        if self.draw.true_model is not None:
            return self.draw.true_model
        return None if self.draw.noise is None else self.frame.problem.true_model

    def target_of(self, rule: Rule, null_dimension: int) -> Target | None:
        return rule.target(self.known_to(rule).sigma, len(self.draw.data), null_dimension)

    def known_to(self, rule: Rule) -> Known:
        sigma = self.frame.sigma(self.draw)
        if rule.needs_sigma and sigma is None:
            raise InputError(f"rule {rule.name} needs `sigma`, the standard deviation of the noise")
        if rule.needs_truth and self.true_model is None:
            raise InputError(f"rule {rule.name} needs `true_model`")
        return Known(
            sigma if rule.needs_sigma and sigma is not None else float("nan"),
            self.true_model.copy() if rule.needs_truth and self.true_model is not None else None,
        )


@dataclass(frozen=True, eq=False)
class Job:
    rules: Sequence[Rule]
    raise_errors: bool
    objective: Objective = field(default_factory=Objective)

    def attempt(self, solve: Callable[[], Result]) -> Result:
        """Time one solve, and turn its failure into a result."""
        began = perf_counter()
        try:
            result = solve()
        except (Exception, SystemExit) as error:
            if self.raise_errors:
                raise
            result = Result(Status.ERROR.value, message=f"{type(error).__name__}: {error}")
        result.seconds = perf_counter() - began
        return result


def curves_of(choice: Choice) -> dict[str, Table]:
    """The rule's view of the family that it chose from, for figures. Nobody is charged for it."""
    family = choice.family
    with Bill(), np.errstate(all="ignore"):
        if family.sequential:
            shown = family.reach(min(family.search_limit, int(2 * choice.parameter + 10)))
            members = family.at(np.arange(shown + 1.0))
        else:
            members = family.grid
        curve = {family.index: members.parameter, "misfit": members.misfit, "model_norm": members.model_norm}
        if choice.criterion is not None:
            curve["criterion"] = choice.criterion(members)
        return {"rule": curve, **(choice.curves() if choice.curves else {})}
