"""Seeded random problems on which the rule `auto` is designed. They share no kernel with those kept out."""

import numpy as np
from scipy.ndimage import gaussian_filter, gaussian_filter1d

from regbench import Array, Problem

COUNT, FIRST_IMAGE = 440, 400


def problems(seed: int) -> dict[str, Problem]:
    """One matrix with a truth of each kind. Every fourth is square and well conditioned, or nearly so."""
    rng = np.random.default_rng([2718, seed])
    if seed >= FIRST_IMAGE:
        return _images(rng, is_mild=seed % 4 == 0)
    rows = int(np.exp(rng.uniform(np.log(24), np.log(240))))
    columns = max(16, int(rows * rng.choice([0.6, 1, 1, 1, 2])))
    truths, order = _truths(rng, columns if seed % 4 else rows), rng.choice([0, 0, 0, 0, 1, 1, 1, 2])
    if seed % 4 == 0:
        matrix = (_random_square if seed % 8 else _mild_kernel)(rng, rows)
    elif seed % 8 == 1:
        matrix, right = _from_spectrum(rng, rows, columns)
        # The truths keep their cosine coefficients, along the singular vectors.
        cosines = np.cos(np.pi * np.arange(right.shape[1])[:, None] * (np.arange(columns) + 0.5) / columns)
        truths, order = {kind: right @ (cosines @ truth) for kind, truth in truths.items()}, 0
    else:
        matrix = _from_kernel(rng, rows, columns)
    weighting = np.diff(np.eye(matrix.shape[1]), order, axis=0)
    return {kind: Problem(matrix, weighting=weighting, true_model=truth) for kind, truth in truths.items()}


def _orthonormal(rng: np.random.Generator, size: int, rank: int) -> Array:
    return np.linalg.qr(rng.standard_normal((size, rank)))[0]


def _from_spectrum(rng: np.random.Generator, rows: int, columns: int) -> tuple[Array, Array]:
    rank = min(rows, columns)
    index = np.arange(1.0, rank + 1)
    values = [
        index ** -rng.uniform(0.5, 4),
        np.exp(-rng.uniform(0.1, 2) * index),
        np.exp(-rng.uniform(0.5, 3) * np.sqrt(index)),
        np.exp(-((index / rng.uniform(3, rank / 4)) ** 2)),
        10 ** (-rng.uniform(0.5, 2) * (index // rng.integers(2, rank // 3))) / index**0.5,
    ][rng.integers(5)]
    right = _orthonormal(rng, columns, rank)
    return _orthonormal(rng, rows, rank) * values @ right.T, right


def _random_square(rng: np.random.Generator, size: int) -> Array:
    least = np.exp(-rng.uniform(np.log(1.5), np.log(300)))
    values = [
        np.geomspace(1, least, size),
        np.linspace(1, least, size),
        np.arange(1.0, size + 1) ** (np.log(least) / np.log(size)),
    ][rng.integers(3)]
    return _orthonormal(rng, size, size) * values @ _orthonormal(rng, size, size)


def _mild_kernel(rng: np.random.Generator, size: int) -> Array:
    lag = np.arange(size)[:, None] - np.arange(size)
    return [
        (lag >= 0) * 1.0,
        (lag >= 0) * (np.abs(lag) + 0.5) ** rng.uniform(-0.8, 0),
        np.exp(-np.abs(lag) / rng.uniform(0.7, 6)),
        np.exp(-((lag / rng.uniform(0.7, 1.5)) ** 2)),
        np.eye(size) + rng.uniform(0.1, 3) * np.exp(-((lag / rng.uniform(2, 15)) ** 2)),
        -np.log((np.abs(lag) + 0.2) / size),
    ][rng.integers(6)]


def _from_kernel(rng: np.random.Generator, rows: int, columns: int) -> Array:
    s, t = (np.arange(rows)[:, None] + 1) / rows, (np.arange(columns) + 0.5) / columns
    width = np.exp(rng.uniform(np.log(0.02), np.log(0.3)))
    lag = (s - t) / width
    return [
        np.exp(-(lag**2)),
        np.exp(-np.abs(lag)),
        (1 + lag**2) ** -rng.choice([1, 1.5]),
        np.exp(-s * t / width),
        (s > t) * (np.abs(s - t) + 0.5 / columns) ** rng.uniform(-0.5, 2),
        np.sinc(lag),
        np.log(width + np.abs(s - t)),
        np.cos(s * t / width) * np.exp(-2 * t),
        (np.abs(lag) < 1) * 1.0,
        np.minimum(s, t) * (1.01 - np.maximum(s, t)),
    ][rng.integers(10)] / columns


def _truths(rng: np.random.Generator, size: int) -> dict[str, Array]:
    t = (np.arange(size) + 0.5) / size

    def away(narrowest: float, widest: float) -> Array:
        count = rng.integers(1, 5)
        return (t[:, None] - rng.uniform(0.15, 0.85, count)) / rng.uniform(narrowest, widest, count)

    def mixed(shapes: Array) -> Array:
        return shapes @ rng.uniform(0.3, 1, shapes.shape[1])

    def field(length: float) -> Array:
        values = gaussian_filter1d(rng.standard_normal(3 * size), length * size)[size : 2 * size]
        return values / values.std()

    walk = np.cumsum(rng.standard_normal(size)) / np.sqrt(size)
    kinds = {
        "smooth": [
            mixed(np.exp(-(away(0.08, 0.25) ** 2))),
            mixed(np.sin(np.pi * t[:, None] * np.arange(1, rng.integers(2, 5)))),
            np.exp(rng.uniform(-3, 3) * t) + 0.2 * np.sin(6 * t),
            field(rng.uniform(0.04, 0.2)),
            field(rng.uniform(0.04, 0.2)) + 2,
        ],
        "rough": [1 + walk, walk - walk.mean(), field(0.05) + 0.3 * rng.standard_normal(size), field(0.01)],
        "blocky": [mixed(np.abs(away(0.05, 0.25)) < 1), 0.3 + mixed(np.sign(away(1, 1)))],
        "peaks": [mixed(np.exp(-(away(0.015, 0.06) ** 2))), mixed(np.exp(-np.abs(away(0.01, 0.04))))],
    }
    return {kind: options[rng.integers(len(options))] for kind, options in kinds.items()}


def _images(rng: np.random.Generator, is_mild: bool) -> dict[str, Problem]:
    """Blurs, potential fields and tomography in two dimensions, where spectra fall far more slowly with rank."""
    side = int(rng.integers(16, 29))
    cells = (np.indices((side, side)).reshape(2, -1).T + 0.5) / side - 0.5
    apart, places = np.linalg.norm(cells[:, None] - cells, axis=2) * side, cells
    if is_mild:
        matrix = np.exp(-apart / rng.uniform(0.4, 1.2))
    elif rng.random() < 0.5:
        width = rng.uniform(1, 3)
        matrix = [np.exp(-((apart / width) ** 2)), (width**2 + apart**2) ** -1.5][rng.integers(2)]
    else:
        views = int(side * rng.uniform(0.4, 1.3))
        places = np.indices((views, side)).reshape(2, -1).T / [views, side]
        angles = places[:, 0] * np.pi * rng.choice([0.5, 1])
        offsets = np.c_[np.cos(angles), np.sin(angles)] @ cells.T - (places[:, 1:] - 0.5)
        matrix = np.maximum(1 - np.abs(offsets) * side, 0)

    def away(narrowest: float, widest: float) -> Array:
        count = rng.integers(1, 6)
        distances = np.linalg.norm(cells[:, None] - rng.uniform(-0.3, 0.3, (count, 2)), axis=2)
        return distances / rng.uniform(narrowest, widest, count)

    def field(length: float) -> Array:
        values = gaussian_filter(rng.standard_normal((side, side)), length * side).ravel()
        return values / values.std()

    truths = {
        "smooth": field(rng.uniform(0.08, 0.2)) + rng.choice([0, 2]),
        "rough": field(0.15) + 0.6 * field(0.06) + 0.3 * field(0.025),
        "blocky": (away(0.08, 0.3) < 1).sum(axis=1) + rng.choice([0, 2]) * (np.hypot(*cells.T) < 0.45),
        "peaks": np.exp(-(away(0.04, 0.1) ** 2)).sum(axis=1),
    }
    step, same = np.diff(np.eye(side), axis=0), np.eye(side)
    weighting = (
        np.vstack([np.kron(step, same), np.kron(same, step)]) if rng.random() < 0.4 else np.eye(side**2)
    )
    return {
        kind: Problem(matrix, weighting=weighting, true_model=1.0 * truth, data_positions=places)
        for kind, truth in truths.items()
    }
