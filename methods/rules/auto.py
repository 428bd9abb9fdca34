from functools import cache
from itertools import product

import numpy as np

from regbench import Array, Choice, Family, Feature, Known, Members, Rule, search
from regbench.contracts.families.spectral import SpectralFamily, SpectralMembers

# In decades of s² below the largest. The spectrum is gathered on the first lattice; the second holds the
# crossings, where a hypothesis puts the signal level with the noise.
BINS = np.arange(-66, 1) / 3
CROSSINGS = np.arange(-60, 7) / 3
EXPONENTS = (1, 1.25, 1.5, 2, 3)
CEILINGS = {np.inf: 1, 1e4: 0.1, 1e2: 0.1}  # on the signal's variance over the noise's, with their prior odds
# Correlated noise has more variance along the leading singular vectors: 1 + K (s² / s²max)^q times its floor.
NOISE_EXCESSES = (1e1, 1e2, 1e3, 1e4)  # K
NOISE_EXPONENTS = (0.1, 0.25, 0.5)  # q; under 1, or it could not be told from a signal
CORRELATED_EXPONENTS = (1, 1.5)  # of the signal
CORRELATED_ODDS = 0.03
CORRELATED_TOP = -1  # the highest crossing, so that such noise never explains all the data
# Decades by which a crossing may lie under the least s². Correlated noise shows only where the signal has ended.
WHITE_REACH, CORRELATED_REACH = 2, -3


class Auto(Rule):
    """The solution nearest a Bayesian estimate of the truth, with no noise level given.

    Along a singular vector the data are noise, white or correlated, and a signal that is level with it at s² = c and
    grows as (s²/c)^p. The estimate averages over such hypotheses, weighting each by its likelihood and by the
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

    reaches, log_priors, noise_shares, log_variances, filters, errors = _hypotheses()
    noise_variance = noise_shares @ (energies / energies.sum())
    log_weights = log_priors - 0.5 * (dimension * np.log(noise_variance) + log_variances @ counts)
    log_weights -= 0.5 * np.log(noise_variance * (errors @ np.maximum(counts, 0)))
    log_weights[reaches < decades[-1]] = -np.inf
    weights = np.exp(log_weights - log_weights.max())
    return np.interp(decades, BINS, weights @ filters / weights.sum())


@cache
def _hypotheses() -> tuple[Array, ...]:
    """For each hypothesis, how far down the spectrum must reach, and its log prior.

    Then by bin: 1/variance, log variance, Wiener's filter and its error.
    """
    white = [
        (c, p, ceiling, 0, 0, CEILINGS[ceiling]) for c, p, ceiling in product(CROSSINGS, EXPONENTS, CEILINGS)
    ]
    shapes = list(product(CORRELATED_EXPONENTS, [np.inf], NOISE_EXCESSES, NOISE_EXPONENTS))
    odds = CORRELATED_ODDS * len(EXPONENTS) / len(shapes)
    correlated = [(c, *shape, odds) for c, shape in product(CROSSINGS[CROSSINGS <= CORRELATED_TOP], shapes)]
    crossing, exponent, ceiling, excess, noise_exponent, prior = np.array(white + correlated).T[..., None]

    def noise_at(decades: Array) -> Array:
        return 1 + excess * 10 ** (noise_exponent * decades)

    signal = noise_at(crossing) / (10 ** (exponent * (crossing - BINS)) + 1 / ceiling)
    variances = signal + noise_at(BINS)
    filters = signal / variances
    errors = filters * noise_at(BINS) / 10**BINS
    errors[:, 0] = 0  # the lowest bin holds the data that no model explains
    reach = crossing + np.where(excess > 0, CORRELATED_REACH, WHITE_REACH)
    return reach[:, 0], np.log(prior[:, 0]), 1 / variances, np.log(variances), filters, errors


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
