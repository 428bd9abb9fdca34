import numpy as np

from regbench import Array, Choice, Family, Feature, Known, Members, Rule, search
from regbench.contracts.families.spectral import SpectralFamily, SpectralMembers
from regbench.contracts.rule import with_option
from regbench.methods.rules.blocks.bands import gather, model_gains
from regbench.methods.rules.blocks.hypotheses import best_filter


class Auto(Rule):
    """The solution nearest a Bayesian estimate of the truth, with no noise level given.

    Along the singular vectors, the truth and the noise each have one of several spectra. The estimate weighs every
    such hypothesis by its evidence, and has the least expected logarithm of the model error.
    """

    needs = frozenset({Feature.SPECTRUM, Feature.FREEDOM})
    needs_sigma = with_option("sigma_hint")

    sigma_hint: bool = False
    """Take the stated errors as a hint that may be three times off. The rule then needs them."""

    def choose(self, family: Family, known: Known) -> Choice:
        assert isinstance(family, SpectralFamily)
        ideal = sizes = np.zeros(len(family.coefficients))
        if family.coefficients.any():
            gains = model_gains(family.bank)
            bands = gather(family, gains)
            ideal = best_filter(bands, known.sigma if self.sigma_hint else None) @ bands.shares
            sizes = gains * family.unfiltered**2

        def distance(members: Members) -> Array:
            assert isinstance(members, SpectralMembers)
            return np.sqrt((members.filters.factors - ideal) ** 2 @ sizes)

        return search.minimum(family, distance)
