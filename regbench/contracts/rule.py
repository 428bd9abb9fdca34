"""The contract of a rule for the regularization parameter."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import ClassVar, cast

from .family import Choice, Family, Feature
from .family import Known as Known
from .family import Target as Target
from .plugin import Plugin


class _OptionFlag:
    def __init__(self, option: str) -> None:
        self._option = option

    def __get__(self, rule: "Rule | None", owner: "type[Rule]") -> bool:
        return bool(owner.model_fields[self._option].default if rule is None else getattr(rule, self._option))


def with_option(option: str) -> bool:
    """A flag that holds only while an option is set, as in `needs_sigma = with_option("sigma_hint")`.

    Read from the class, it follows the option's default.
    """
    return cast(bool, _OptionFlag(option))


class Rule(Plugin):
    """A plug-in that picks one member of a family, without knowing which solver made it. Define `choose`.

    Attributes
    ----------
    needs
        The features that the solver must offer.
    needs_sigma, needs_truth
        Whether `known` must hold the noise's deviation, and the true model.
    """

    kind: ClassVar[str] = "rule"
    needs: ClassVar[frozenset[Feature]] = frozenset({Feature.CURVE})
    needs_sigma: ClassVar[bool] = False
    needs_truth: ClassVar[bool] = False

    @abstractmethod
    def choose(self, family: Family, known: Known) -> Choice:
        """Pick one member. The functions of `regbench.search` do most of that.

        Parameters
        ----------
        family
            The solver's solutions for one draw.
        known
            What the rule has declared that it needs.

        Returns
        -------
        Choice
            With a status that says whether the criterion was met.
        """

    def choose_together(self, families: Sequence[Family]) -> list[Choice] | None:
        """What `choose` would give for each of several `families`, if the rule has a faster way to that."""
        return None

    def requirements(self) -> frozenset[Feature]:
        """What the solver must offer. Override this where the options decide it."""
        return frozenset(self.needs)

    def target(self, sigma: float, n_data: int, null_dimension: int) -> Target | None:
        """What this rule aims at, if it has an aim. Some solvers steer towards it in steps of their own.

        It may depend on the noise's deviation `sigma`, on `n_data`, and on the `null_dimension` of W.
        """
        return None

    @property
    def given_beta(self) -> float | None:
        """The β that this rule will pick whatever the data, if any."""
        return None

    @property
    def given_iterations(self) -> int | None:
        """The number of iterations that this rule will pick whatever the data, if any."""
        return None
