"""Seeded random problems that judge the rule `auto`. Nothing may be designed or tuned on them."""

import numpy as np
from scipy.linalg import circulant
from scipy.special import erfc, j0

from regbench import Array, Problem

COUNT = 240
MAX_CONDITION = 100


def problems(seed: int) -> dict[str, Problem]:
    """One matrix with a truth of each kind. Every fourth is square, with a condition number of at most 100."""
    rng = np.random.default_rng([161803, seed])
    columns = int(rng.choice([32, 60, 100, 150, 200]))
    if seed % 4:
        matrix = _ill_posed(rng, int(columns * rng.choice([0.4, 0.75, 1, 1, 1.5])), columns)
    else:
        matrix = _well_conditioned(rng, columns)
    weighting = np.diff(np.eye(columns), int(rng.random() < 1 / 3), axis=0)
    return {
        kind: Problem(matrix, weighting=weighting, true_model=truth)
        for kind, truth in _truths(rng, columns).items()
    }


def _centres(count: int) -> Array:
    return (np.arange(count) + 0.5) / count


def _ill_posed(rng: np.random.Generator, rows: int, columns: int) -> Array:
    s, t = _centres(rows)[:, None], _centres(columns)
    width = np.exp(rng.uniform(np.log(0.015), np.log(0.2)))
    lag, delay = (s - t) / width, np.maximum(s - t, 0) / width
    return [
        1 / np.cosh(lag),
        (1 + np.abs(lag)) * np.exp(-np.abs(lag)),
        (1 - lag**2) / (1 + lag**2) ** 2,  # a line of dipoles
        np.maximum(1 - np.abs(lag), 0),
        delay * np.exp(-delay),
        erfc(t / np.sqrt(4 * width * s)),  # diffusion from a face
        j0(s * t / width) * t,
        1 / (width + s + t),
        np.exp(-((lag / (0.3 + 2 * t)) ** 2)) / (0.3 + 2 * t),  # a blur that widens
        np.sqrt(np.maximum(t**2 - s**2, 0)) + width * (t > s),
        1 / (1 + np.exp(-4 * lag)),
        4 * (t / s) / (4 * (t / s) ** 2 + 1) ** 1.5 / s,  # a pair of coils
    ][rng.integers(12)] / columns


def _well_conditioned(rng: np.random.Generator, size: int) -> Array:
    while True:
        matrix = (_random_matrix if rng.random() < 0.5 else _mild_operator)(rng, size)
        if np.linalg.cond(matrix) <= MAX_CONDITION:
            return matrix


def _random_matrix(rng: np.random.Generator, size: int) -> Array:
    condition, place = np.exp(rng.uniform(np.log(2), np.log(MAX_CONDITION))), np.linspace(0, 1, size)
    values = [
        condition**-place,
        1 / (1 + (condition - 1) * place),
        np.sqrt(1 - (1 - condition**-2) * place),
        condition ** -np.sort(rng.beta(0.5, 0.5, size)),
    ][rng.integers(4)]
    left, right = (np.linalg.qr(rng.standard_normal((size, size)))[0] for _ in range(2))
    return left * values @ right.T


def _mild_operator(rng: np.random.Generator, size: int) -> Array:
    index = np.arange(size)
    lag, reach = index[:, None] - index, np.exp(rng.uniform(0, np.log(40)))
    s, t = _centres(size)[:, None], _centres(size)
    return [
        (lag >= 0) * np.exp(-np.abs(lag) / reach),  # a leaky integrator
        (np.abs(lag) + 0.25) ** -rng.uniform(0.2, 0.9),
        circulant(1 / (1 + np.minimum(index, size - index) / reach**0.5) ** 2),
        np.eye(size) + 3 * reach * np.minimum(s, t) / size,  # of the second kind
        (lag <= 0) * t / np.sqrt(np.abs(t**2 - s**2) + t / size),  # chords through shells
    ][rng.integers(5)]


def _truths(rng: np.random.Generator, size: int) -> dict[str, Array]:
    t = _centres(size)
    orders = np.arange(1, size // 2)

    def series(amplitudes: Array) -> Array:
        phases = rng.uniform(0, 2 * np.pi, len(orders))
        values = np.cos(np.pi * t[:, None] * orders + phases) @ (
            amplitudes * rng.standard_normal(len(orders))
        )
        return values / values.std() + rng.choice([0, 1, 2])

    edges = np.sort(rng.uniform(0.08, 0.92, rng.integers(2, 8)))
    count = rng.integers(1, 6)
    away = (t[:, None] - rng.uniform(0.1, 0.9, count)) / rng.uniform(0.01, 0.05, count)
    return {
        "smooth": series(np.exp(-((orders / rng.uniform(2, 8)) ** 2))),
        "rough": series(orders ** -rng.uniform(0.5, 1.3)),
        "blocky": rng.uniform(-0.5, 1.5, len(edges) + 1)[np.searchsorted(edges, t)],
        "peaks": (1 + away**2 / 3) ** -3 @ rng.uniform(0.3, 1, count),
    }
