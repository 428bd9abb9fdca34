"""Hypotheses on the spectra of the truth and of the noise, and the filter of least expected regret over them."""

from typing import NamedTuple

import numpy as np

from regbench import Array

from .bands import SpectralBands


class SignalSpectrum(NamedTuple):
    """The truth's variance along the singular vector of rank i: (1 + (i/knee)²)^−decay · (s²)^source."""

    odds: float
    knee: float = 1
    decay: float = 0
    source: float = 0
    grain: float = 0  # energy added evenly to all ranks, over that of the decaying part
    background: float = 0  # and to the first rank alone
    of_model: bool = True  # or else of W times the model


class NoiseSpectrum(NamedTuple):
    """The noise's variance at rank i: (1 + (i/knee)²)^−decay, which is the spectrum of an exponential covariance."""

    odds: float
    scatter: float  # of a band's log variance about that
    knee: float = 1
    decay: float = 0
    white: float = 0  # the energy of added white noise, over that of the rest


SIGNALS = (
    SignalSpectrum(4, of_model=False),  # what Tikhonov's penalty assumes
    SignalSpectrum(1, source=0.5, of_model=False),
    SignalSpectrum(0.5, source=1.5, of_model=False),
    # A smooth truth under an operator that favours fine detail.
    SignalSpectrum(0.1, source=-3, of_model=False),
    SignalSpectrum(1, knee=4, decay=2, of_model=False),
    SignalSpectrum(0.4),  # no order at all
    SignalSpectrum(1, decay=0.5),
    SignalSpectrum(1, decay=0.75),  # edges in an image
    SignalSpectrum(4, decay=1),  # jumps, or a random walk
    SignalSpectrum(2, decay=2),  # kinks
    SignalSpectrum(2, knee=12, decay=2),
    SignalSpectrum(1, knee=3, decay=4),  # smooth, from broad to narrow
    SignalSpectrum(1, knee=10, decay=8),
    SignalSpectrum(1, knee=32, decay=12),
    SignalSpectrum(1, knee=80, decay=12),
    SignalSpectrum(0.3, knee=300, decay=3),  # the fine detail of an image
    SignalSpectrum(0.3, knee=2000, decay=3),
    SignalSpectrum(1, knee=4, decay=3, grain=0.1),  # smooth, with a grain that could pass for noise
    SignalSpectrum(0.5, knee=4, decay=3, grain=0.01),
    SignalSpectrum(1, knee=4, decay=0.75, background=3),  # bodies in a uniform ground
    SignalSpectrum(1, knee=4, decay=1, grain=0.03, background=3),
)
NOISES = (
    NoiseSpectrum(1, scatter=0.14),
    NoiseSpectrum(0.2, scatter=0.4, knee=3, decay=1, white=0.005),  # correlated along a line
    NoiseSpectrum(0.2, scatter=0.4, knee=8, decay=0.75),  # over a plane, or over a shorter reach
    NoiseSpectrum(0.1, scatter=0.3, knee=3, decay=1, white=1),
)

# A level is the noise's energy over the signal's. These are tried, in decades from what the last data suggest.
LEVELS = np.concatenate([[-6, -4.5, -3.3, -2.4, -1.7], np.arange(-3, 6) * 0.4, [2.5, 3.2, 4]])
USUAL_LEVELS = (-6, -1.5)  # decades; the prior is flat between them, and falls by √10 a decade outside
# Correlated noise that drowns the signal could explain any data, so past this level its prior falls steeply.
DROWNED_LEVEL, DROWNED_SLOPE = -0.7, 7
SIGNAL_SCATTER = 0.5
HINT_SPREAD, HINT_FREEDOM = 0.8, 4  # of Student's law for ln(σ / stated σ), whose tails let the data overrule
PASSES = 3

_SIGNALS, _NOISES = (np.array(table, dtype=float).T[..., None] for table in (SIGNALS, NOISES))
_IS_CORRELATED = np.array([[noise.decay > 0] for noise in NOISES])
_LOG_ODDS = np.log(_NOISES[0][..., None] * _SIGNALS[0] * np.gradient(LEVELS))  # by noise, signal and level


def best_filter(bands: SpectralBands, stated_sigma: float | None = None) -> Array:
    """The filter factors, one a band, that make the expected logarithm of the model error least."""
    counts, energies = np.append(bands.counts, bands.rest_count), np.append(bands.energies, bands.rest_energy)
    noises = _noise_variances(bands, counts)  # in units of σ², which is integrated out
    whitened = energies / noises
    levels = _last_level(counts, whitened)[:, None]
    ratios = (
        _signal_variances(bands, counts) / (noises * 10**levels)[:, None]
    )  # signal to noise, at that level

    log_weights, noise_variance, dimension = _evidence(counts, whitened, ratios)
    log_weights += _log_priors(levels + LEVELS)
    if stated_sigma is not None:
        off = 0.5 * np.log(noise_variance) + np.log(bands.data_norm / stated_sigma)
        spread = HINT_SPREAD**2 + 0.5 / dimension
        log_weights -= (HINT_FREEDOM + 1) / 2 * np.log1p(off**2 / (HINT_FREEDOM * spread))

    noise, signal, level = likely = np.nonzero(log_weights > log_weights.max() - 25)
    filters = ratios[noise, signal, :-1]
    filters /= filters + 10 ** LEVELS[level, None]  # Wiener's
    to_model = bands.gains / bands.squares
    spreads = noise_variance[likely] * ((filters * noises[noise, :-1]) @ (bands.counts * to_model))
    weights = np.exp(log_weights[likely] - log_weights.max())
    return _least_log_error(filters, weights, spreads, bands.energies * to_model)


def _log_priors(levels: Array) -> Array:
    decades = 0.5 * np.abs(levels - np.clip(levels, *USUAL_LEVELS))
    decades += _IS_CORRELATED * DROWNED_SLOPE * np.maximum(levels - DROWNED_LEVEL, 0)
    return _LOG_ODDS - np.log(10) * decades[:, None]


def _evidence(counts: Array, whitened: Array, ratios: Array) -> Array:
    """Each hypothesis's log likelihood, its likeliest σ², and how many data that rests on.

    No spectrum follows a hypothesis exactly. The scatter about it leaves a band the weight of a few data, however
    many it has. Otherwise a large problem would take a kink in the truth's spectrum as proof of correlated noise.
    """
    used = len(counts) - (counts[-1] < 0.5)
    counts, means = counts[:used], np.maximum(whitened[:, :used], 1e-40) / counts[:used]
    results = np.empty((3, *_LOG_ODDS.shape))
    for index, noise in enumerate(NOISES):  # one at a time, the arrays stay in the cache
        own = ratios[index, :, :used].T.reshape(-1, 1)
        noise_shares = 1 / (1 + (own * 10**-LEVELS).reshape(used, -1))  # a row a band
        scatters = SIGNAL_SCATTER + (noise.scatter - SIGNAL_SCATTER) * noise_shares
        trust = 1 / (1 + counts[:, None] / 2 * scatters**2)
        dimension = counts @ trust
        variance = (counts * means[index]) @ (trust * noise_shares) / dimension
        fit = counts @ (trust * np.log(noise_shares)) + (counts * np.log(means[index])) @ trust
        evidence = 0.5 * (fit - dimension * np.log(variance) + np.log(trust.prod(axis=0) / dimension))
        results[:, index] = np.reshape([evidence, variance, dimension], (3, len(SIGNALS), -1))
    return results


def _least_log_error(filters: Array, weights: Array, spreads: Array, unfiltered: Array) -> Array:
    """By reweighted means. Under hypothesis h, a filter f has the squared error spread_h + Σ (f − f_h)² unfiltered."""
    shares = weights / np.sqrt(spreads)
    for _ in range(PASSES):
        shares = weights / (spreads + (filters - shares @ filters / shares.sum()) ** 2 @ unfiltered)
    return shares @ filters / shares.sum()


def _signal_variances(bands: SpectralBands, counts: Array) -> Array:
    """In the data, with a mean of 1. There is none in the rest."""
    _, knee, decay, source, grain, background, of_model = _SIGNALS
    shapes = (1 + (bands.ranks / knee) ** 2) ** -decay
    added = grain / bands.counts.sum() + background * bands.shares[:, 0]
    shapes += (shapes @ bands.counts)[:, None] * added
    variances = np.zeros((len(SIGNALS), len(counts)))
    variances[:, :-1] = shapes * bands.squares ** (1 + source) / bands.gains**of_model
    return variances * (counts.sum() / (variances @ counts))[:, None]


def _noise_variances(bands: SpectralBands, counts: Array) -> Array:
    """With a mean of 1. The singular vector of rank i is taken to oscillate like the i-th cosine."""
    _, _, knee, decay, white = _NOISES
    size = counts.sum() + bands.null_dimension
    edges = np.geomspace(bands.counts.sum(), counts.sum() + 1e-6, 17)
    ranks = np.append(bands.ranks - 0.5, (edges[1:] + edges[:-1]) / 2) + bands.null_dimension
    frequencies = 2 * size / np.pi * np.sin(np.pi / 2 * ranks / size)
    own, rest = np.split((1 + (frequencies / knee) ** 2) ** -decay, [len(bands.ranks)], axis=1)
    variances = np.column_stack([own, rest @ np.diff(edges) / (edges[-1] - edges[0])])
    return (variances * (counts.sum() / (variances @ counts))[:, None] + white) / (1 + white)


def _last_level(counts: Array, whitened: Array) -> Array:
    """For each noise, its level in decades if the last quarter of the data, or the last three, held nothing else."""
    total = counts.sum()
    last = min(total, max(total / 4, 3))
    inside = np.clip((np.cumsum(counts) - (total - last)) / np.maximum(counts, 1), 0, 1)
    return np.log10(np.maximum(whitened @ inside * total / last, 1e-30))
