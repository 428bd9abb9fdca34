"""The posterior of a large problem, from products alone: one prior, fitted to the data, and samples under it."""

from functools import cached_property
from itertools import product

import numpy as np

from ...linalg.arrays import Array, ratio
from ...linalg.operator import Operator
from .conjugate import solve_rows
from .posterior import Posterior
from .priors import Lattice, sees_level, with_free_level

SHAPES = list(product(np.geomspace(0.002, 1, 28), (0.5, 0.7, 1.0, 1.4, 2.0, 3.0)))  # lengths and Matérn's ν
BANDS_AN_OCTAVE = 3
ROUNDS = 8  # of fitting the prior
SETTLED = 0.1  # a change in the log variances that ends them
SIMULATIONS = 3  # in each round
SAMPLES = 20
PROBES = 8
TOLERANCE, MOST_STEPS = 2e-3, 150


class SampledInference:
    """The noise is taken as white."""

    def __init__(self, operator: Operator, lattice: Lattice) -> None:
        self._operator, self._lattice = operator, lattice
        octaves = np.log2(np.maximum(lattice.wavenumbers, 1e-3))
        self._band = np.unique(np.rint(BANDS_AN_OCTAVE * octaves), return_inverse=True)[1]
        self._counts = np.bincount(self._band)
        self._uniform = operator.apply(np.ones((1, operator.shape[1])))[0]

    @cached_property
    def _strengths(self) -> Array:
        """How strongly the data see a mode of each band: the diagonal of AᵀA there."""
        probes = np.random.default_rng(0).standard_normal((PROBES, self._operator.shape[0]))
        return self._band_means(np.mean(self._adjoint(probes) ** 2, axis=0))

    def posterior(self, data: Array, sigma: float | None) -> Posterior:
        is_seen = sees_level(self._uniform, float(self._strengths @ self._counts))
        level = self._uniform @ data / (self._uniform @ self._uniform) if is_seen else 0.0
        data = data - level * self._uniform
        spectrum, noise = self._fit(data, sigma, is_seen)
        estimate, truths, estimates = self._simulate(data, spectrum, noise, SAMPLES)[:3]
        mean, errors = (
            level + self._lattice.to_cells(estimate[None])[0],
            self._lattice.to_cells(truths - estimates),
        )

        def draw(rng: np.random.Generator) -> tuple[Array, Array]:
            return mean + rng.choice([-1, 1]) * rng.choice(errors), rng.normal(scale=noise, size=len(data))

        deviation = np.sqrt(np.maximum(self._lattice.blurred(np.mean(errors**2, axis=0)), 0))
        return Posterior(np.ones(1), mean[None], deviation[None], noise, {"white": 1.0}, draw)

    def _fit(self, data: Array, sigma: float | None, is_seen: bool) -> tuple[Array, float]:
        """MacKay's iteration for the greatest likelihood.

        There, simulated data give estimates of the same energy in each band, and the same misfit, as the real data.
        """
        lattice, energy = self._lattice, float(data @ data) or len(data) * (sigma or 1e-100) ** 2
        centres = self._band_means(lattice.wavenumbers)
        shapes = np.array([lattice.spectrum(*shape, centres) for shape in SHAPES])[:, 1:]
        spectrum = lattice.spectrum(0.1, 0.5)
        spectrum *= energy / (spectrum[1:] @ self._strengths[self._band[1:]] or 1)
        noise = min(sigma or np.inf, 0.1 * np.sqrt(energy / len(data)))
        for _ in range(ROUNDS):
            estimate, _, simulated, misfits = self._simulate(
                data, with_free_level(spectrum, is_seen), noise, SIMULATIONS
            )
            before = self._band_means(spectrum)[1:]
            seen, expected = (
                self._band_means(one)[1:] for one in (estimate**2, np.mean(simulated**2, axis=0))
            )
            if not (seen.any() and expected.any()):
                break
            targets, weights = before * ratio(seen, expected), self._counts[1:] * expected / before
            weights /= weights.sum()
            sizes = (targets / shapes) @ weights
            best = int(np.argmin(np.log(sizes) + np.log(shapes) @ weights))
            spectrum = sizes[best] * lattice.spectrum(*SHAPES[best])
            factor = float(np.clip(misfits[0] / misfits[1:].mean(), 1e-3, 1e3))
            noise *= factor**0.5
            change = np.abs(np.log(sizes[best] * shapes[best] / before)) @ weights
            if max(change, abs(np.log(factor))) < SETTLED:
                break
        return with_free_level(spectrum, is_seen), noise

    def _simulate(self, data: Array, spectrum: Array, noise: float, count: int) -> tuple[Array, ...]:
        """In modes: the estimate from the data, truths from the prior and their estimates. Then all squared misfits."""
        rng = np.random.default_rng(1)
        truths = np.sqrt(spectrum) * rng.standard_normal((count, len(spectrum)))
        rows = np.vstack([data, self._apply(truths) + noise * rng.standard_normal((count, len(data)))])
        damping = noise**2 / spectrum
        estimates = solve_rows(
            lambda modes: self._adjoint(self._apply(modes)) + damping * modes,
            self._adjoint(rows),
            self._strengths[self._band] + damping,
            TOLERANCE,
            MOST_STEPS,
        )
        return estimates[0], truths, estimates[1:], np.sum((rows - self._apply(estimates)) ** 2, axis=1)

    def _band_means(self, values: Array) -> Array:
        return np.bincount(self._band, values) / self._counts

    def _apply(self, modes: Array) -> Array:
        return self._operator.apply(self._lattice.to_cells(modes))

    def _adjoint(self, rows: Array) -> Array:
        return self._lattice.to_modes(self._operator.adjoint(rows))
