"""The posterior of a small problem: Gaussian ones under many hypotheses, averaged by their probability."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import scipy.linalg
from scipy.special import logsumexp

from ...linalg.arrays import Array
from .noise_shapes import NoiseShape
from .posterior import Posterior
from .priors import LENGTHS, SMOOTHNESS, Lattice, sees_level, with_free_level

RATIOS = np.logspace(-1, 13, 71)  # of the signal's largest variance to the noise's
STATED_WEIGHT = 2  # a stated σ counts as this many data
REACH = 3.0  # in log probability: the neighbours of a hypothesis further below the best are not tried
MODESTY = 1.5  # the power by which the prior falls for fields stronger than the data ask for
QUIET_SHARE, QUIET = 0.003, 1.0  # of the data's size; and the power by which the prior falls for more noise
PARTS = 24  # of the mixture
CACHE_BYTES = 10**8  # for each kind of array


class Hypothesis(NamedTuple):
    """Positions in LENGTHS, in SMOOTHNESS and among the noise's shapes."""

    length: int
    smoothness: int
    noise: int


class _Part(NamedTuple):
    hypothesis: Hypothesis
    ratio: int  # its position in RATIOS
    noise: float  # the likeliest deviation, given those two


@dataclass(frozen=True, eq=False)
class _Basis:
    """Combinations of the data that are independent under one hypothesis."""

    spectrum: Array  # of the model's modes, scaled so that the largest variance of a combination is 1
    spread: float  # the variance of a cell about the level
    rows: Array
    shares: Array  # the noise's share of each variance, a row for each of RATIOS
    log_priors: Array  # of each ratio, with the determinant's part of the likelihood


class ExactInference:
    """The factorizations depend on the matrix alone, so all draws share them."""

    def __init__(self, matrix: Array, lattice: Lattice, shapes: Sequence[NoiseShape] | None) -> None:
        """Without `shapes` the noise is white, and the data are first reduced to as many as the unknowns."""
        self._lattice, self._count = lattice, len(matrix)
        self._shapes = shapes or [NoiseShape()]
        self._uniform = matrix.sum(axis=1)
        self._sees_level = sees_level(self._uniform, float(np.vdot(matrix, matrix)))
        self._range: Array | None
        self._range, reduced = (None, matrix) if shapes else scipy.linalg.qr(matrix, mode="economic")
        self._modes = lattice.to_modes(reduced)
        self._strongest = matrix.shape[1] * np.linalg.eigvalsh(reduced @ reduced.T)[-1] or 1.0
        squares, gains = (max(2, CACHE_BYTES // (8 * len(reduced) * side)) for side in reduced.shape)
        self._gram = lru_cache(squares)(self._make_gram)
        self._basis = lru_cache(squares)(self._make_basis)
        self._gain = lru_cache(gains)(self._make_gain)

    def posterior(self, data: Array, sigma: float | None) -> Posterior:
        energy = float(data @ data) or np.inf
        level = self._uniform @ data / (self._uniform @ self._uniform) if self._sees_level else 0.0
        data, outside = data - level * self._uniform, 0.0
        if self._range is not None:
            inside = data @ self._range
            data, outside = inside, float(np.sum((data - self._range @ inside) ** 2))
        fits = self._search(data, outside, sigma, energy)
        hypotheses = sorted(fits, key=lambda one: -np.logaddexp.reduce(fits[one][0]))
        logs, variances = np.array([fits[one] for one in hypotheses]).transpose(1, 0, 2)
        chances = np.exp(logs - logsumexp(logs))
        kinds: Counter[str] = Counter()
        for hypothesis, own in zip(hypotheses, chances, strict=True):
            kinds[self._shapes[hypothesis.noise].kind] += own.sum()
        # Even steps through the cumulative probability pick the parts that stand for all.
        picked = np.searchsorted(np.cumsum(chances), (np.arange(PARTS) + 0.5) / PARTS)
        picked, counts = np.unique(picked, return_counts=True)
        parts = [
            _Part(hypotheses[row], column, np.sqrt(variances[row, column]))
            for row, column in zip(*np.divmod(picked, len(RATIOS)), strict=True)
        ]
        means, deviations = np.array([self._moments(data, part) for part in parts]).transpose(1, 0, 2)

        def draw(rng: np.random.Generator) -> tuple[Array, Array]:
            part = parts[rng.choice(len(parts), p=counts / PARTS)]
            noise = self._shapes[part.hypothesis.noise].colour(rng.normal(scale=part.noise, size=self._count))
            return level + self._sample(data, part, rng), noise

        noise = float(np.exp(np.sum(chances * np.log(variances)) / 2))
        return Posterior(counts / PARTS, level + means, deviations, noise, dict(kinds), draw)

    def _search(
        self, data: Array, outside: float, sigma: float | None, energy: float
    ) -> dict[Hypothesis, Array]:
        """Climb from a few hypotheses through their likely neighbours. For each: log probabilities, noise variances."""
        extra = 0 if sigma is None else STATED_WEIGHT
        count, rest = max(self._count - 1 + extra, 1), outside + extra * (sigma or 0) ** 2 + 1e-300
        least = energy / self._strongest  # the least mean square of a model that fits
        quiet = QUIET_SHARE**2 * energy / self._count if sigma is None else np.inf
        fits: dict[Hypothesis, Array] = {}
        totals: dict[Hypothesis, float] = {}
        expanded: set[Hypothesis] = set()
        waiting = [Hypothesis(3, 0, 0), Hypothesis(3, 2, 0)]
        while waiting:
            for hypothesis in waiting:
                if hypothesis not in fits:
                    basis = self._basis(hypothesis)
                    variances = (basis.shares @ (basis.rows @ data) ** 2 + rest) / count
                    logs = basis.log_priors - count / 2 * np.log(variances)
                    # A few data cannot rule out a huge field that happens to hide from them, so the prior does.
                    logs -= np.log1p(variances * RATIOS * basis.spread / least) * MODESTY
                    # Where the data cannot tell noise from a rough truth, small noise is the more usual.
                    logs -= np.log1p(variances / quiet) * QUIET
                    fits[hypothesis] = np.array([logs, variances])
                    totals[hypothesis] = float(np.logaddexp.reduce(logs))
            floor = max(totals.values()) - REACH
            likely = [one for one, total in totals.items() if total > floor and one not in expanded]
            best = max(likely, key=totals.__getitem__, default=None)
            waiting = [] if best is None else list(self._neighbours(best))
            expanded |= set() if best is None else {best}
        return fits

    def _neighbours(self, hypothesis: Hypothesis) -> Iterator[Hypothesis]:
        length, smoothness, noise = hypothesis
        # A smoother field mimics a rougher one by a shorter length, so ridges run along that diagonal.
        for longer, smoother in ((1, 0), (-1, 0), (0, 1), (0, -1), (1, -1), (-1, 1)):
            if 0 <= length + longer < len(LENGTHS) and 0 <= smoothness + smoother < len(SMOOTHNESS):
                yield Hypothesis(length + longer, smoothness + smoother, noise)
        yield from (Hypothesis(length, smoothness, other) for other in range(len(self._shapes)))

    def _moments(self, data: Array, part: _Part) -> tuple[Array, Array]:
        basis, (gain, prior) = self._basis(part.hypothesis), self._gain(part.hypothesis)
        filters = RATIOS[part.ratio] * basis.shares[part.ratio]
        left = np.maximum(prior - np.einsum("i,ij,ij->j", filters, gain, gain), prior / RATIOS[-1])
        return filters * (basis.rows @ data) @ gain, part.noise * np.sqrt(RATIOS[part.ratio] * left)

    def _sample(self, data: Array, part: _Part, rng: np.random.Generator) -> Array:
        """A draw from the prior, corrected by the estimate from what it leaves of the data."""
        basis, ratio = self._basis(part.hypothesis), RATIOS[part.ratio]
        modes = rng.normal(scale=part.noise * np.sqrt(ratio * basis.spectrum))
        left = basis.rows @ (data - self._modes @ modes) - rng.normal(scale=part.noise, size=len(basis.rows))
        modes += basis.spectrum * (ratio * basis.shares[part.ratio] * left @ basis.rows @ self._modes)
        return self._lattice.to_cells(modes[None])[0]

    def _make_gram(self, length: int, smoothness: int) -> tuple[Array, Array]:
        spectrum = self._lattice.spectrum(LENGTHS[length], list(SMOOTHNESS)[smoothness])
        spectrum = with_free_level(spectrum, self._sees_level)
        root = self._modes * np.sqrt(spectrum)
        return spectrum, root @ root.T

    def _make_basis(self, hypothesis: Hypothesis) -> _Basis:
        (spectrum, gram), shape = self._gram(*hypothesis[:2]), self._shapes[hypothesis.noise]
        values, vectors = np.linalg.eigh(shape.whiten(shape.whiten(gram).T))
        largest = values[-1] or 1.0
        signal = np.maximum(values / largest, 0)
        shares = 1 / (1 + RATIOS[:, None] * signal)
        # The largest stands for the level, which is fitted and so says nothing of the ratio.
        filters = 1 - shares[:, :-1]
        # Berger, De Oliveira and Sansó's reference prior: it vanishes where the data cannot tell ratios apart.
        information = np.sum(filters**2, axis=1) - filters.sum(axis=1) ** 2 / max(self._count - 1, 1)
        prior = np.sqrt(np.maximum(information, 1e-12))
        prior *= shape.odds * list(SMOOTHNESS.values())[hypothesis.smoothness] / prior.sum()
        log_priors = np.log(prior) + (np.log(shares[:, :-1]).sum(axis=1) - shape.log_determinant) / 2
        spectrum, rows = spectrum / largest, shape.whiten(vectors, transposed=True).T
        return _Basis(spectrum, spectrum[1:].sum() / len(spectrum), rows, shares, log_priors)

    def _make_gain(self, hypothesis: Hypothesis) -> tuple[Array, Array]:
        """The covariance of each combination with the cells, and the cells' own variances."""
        basis = self._basis(hypothesis)
        gain = self._lattice.to_cells(basis.rows @ self._modes * basis.spectrum)
        return gain, self._lattice.variances(basis.spectrum)
