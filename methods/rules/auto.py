from functools import cache
from itertools import product

import numpy as np

from regbench import search
from regbench.arrays import Array
from regbench.families.spectral import SpectralFamily, SpectralMembers
from regbench.family import Choice, Family, Feature, Members
from regbench.rule import Known, Rule

# In decades of s² below the largest. The spectrum is gathered on the first lattice; the second holds the
# crossings, where a hypothesis puts the signal level with the noise.
BINS = np.arange(-66, 1) / 3
CROSSINGS = np.arange(-60, 7) / 3
EXPONENTS = (1, 1.25, 1.5, 2, 3)
CEILINGS = {np.inf: 1, 1e4: 0.1, 1e2: 0.1}  # on the signal's variance over the noise's, with their prior odds
BELOW_SPECTRUM = 2  # decades by which a crossing may lie under the least s²


class Auto(Rule):
    """The solution nearest a Bayesian estimate of the truth, with no noise level given.

    Along a singular vector the data have variance σ²(1 + (s²/c)^p), up to a ceiling. The estimate averages over
    the crossing c, the smoothness p and the ceiling, weighting each hypothesis by its likelihood and by the
    inverse of the error that it expects.
    """

    needs = frozenset({Feature.SPECTRUM, Feature.FREEDOM})

    def choose(self, family: Family, known: Known) -> Choice:
        assert isinstance(family, SpectralFamily)
        ideal = _ideal_filter(family)

        def distance(members: Members) -> Array:
            assert isinstance(members, SpectralMembers)
            return np.sqrt((members.filters.factors - ideal) ** 2 @ family.unfiltered**2)

        return search.minimum(family, distance)


def _ideal_filter(family: SpectralFamily) -> Array:
    squares = family.bank.squares
    if not family.coefficients.any():
        return np.zeros(len(squares))
    dimension = family.n_data - family.null_dimension
    decades = _decades(squares / squares[0])
    nodes, multiplicities = family.trace.spectrum(family)
    counts = _gather(_decades(nodes / squares[0]), multiplicities, dimension - multiplicities.sum())
    energies = _gather(decades, family.coefficients**2, family.outside**2)

    crossings, log_priors, noise_shares, log_variances, filters, errors = _hypotheses()
    noise_variance = noise_shares @ (energies / energies.sum())
    log_weights = log_priors - 0.5 * (dimension * np.log(noise_variance) + log_variances @ counts)
    log_weights -= 0.5 * np.log(noise_variance * (errors @ np.maximum(counts, 0)))
    log_weights[crossings < decades[-1] - BELOW_SPECTRUM] = -np.inf
    weights = np.exp(log_weights - log_weights.max())
    return np.interp(decades, BINS, weights @ filters / weights.sum())


@cache
def _hypotheses() -> tuple[Array, ...]:
    """For each hypothesis its crossing and prior; by bin, 1/variance, log variance, Wiener's filter and its error."""
    crossings, exponents, ceilings = np.array(list(product(CROSSINGS, EXPONENTS, CEILINGS))).T
    signal = 1 / (10 ** (exponents[:, None] * (crossings[:, None] - BINS)) + 1 / ceilings[:, None])
    log_priors = np.log([CEILINGS[ceiling] for ceiling in ceilings])
    filters = signal / (1 + signal)
    errors = filters / 10**BINS
    errors[:, 0] = 0  # the lowest bin holds the data that no model explains
    return crossings, log_priors, 1 / (1 + signal), np.log1p(signal), filters, errors


def _decades(ratios: Array) -> Array:
    return np.log10(np.clip(ratios, 10 ** BINS[0], 1))


def _gather(decades: Array, amounts: Array, rest: float) -> Array:
    """Share each amount between its two nearest bins, and put the rest in the lowest."""
    places = np.interp(decades, BINS, np.arange(len(BINS)))
    lower = np.minimum(places.astype(int), len(BINS) - 2)
    upper_part = amounts * (places - lower)
    totals = np.bincount(lower, amounts - upper_part, len(BINS)) + np.bincount(
        lower + 1, upper_part, len(BINS)
    )
    totals[0] += rest
    return totals
