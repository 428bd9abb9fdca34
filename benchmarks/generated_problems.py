"""Seeded random problems with spectra and models of every kind, on which the rule `auto` was designed."""

import numpy as np

from regbench import Problem
from regbench.linalg.arrays import Array


def generated_problem(seed: int) -> Problem:
    """Even seeds give a spectrum with random singular vectors, and odd ones a kernel on an interval."""
    rng = np.random.default_rng([2718, seed])
    rows = int(np.exp(rng.uniform(np.log(24), np.log(300))))
    columns = max(16, int(rows * rng.choice([0.6, 1, 1, 1, 2])))
    return (_from_kernel if seed % 2 else _from_spectrum)(rng, rows, columns)


def _from_spectrum(rng: np.random.Generator, rows: int, columns: int) -> Problem:
    rank = min(rows, columns)
    index = np.arange(1.0, rank + 1)
    values = [
        index ** -rng.uniform(0.5, 4),
        np.exp(-rng.uniform(0.1, 2) * index),
        np.exp(-rng.uniform(0.5, 3) * np.sqrt(index)),
        np.exp(-((index / rng.uniform(3, rank / 4)) ** 2)),
        10 ** (-rng.uniform(0.5, 2) * (index // rng.integers(2, rank // 3))) / index**0.5,
    ][rng.integers(5)]
    sizes = [
        index ** -rng.uniform(0.6, 3),
        (values / values[0]) ** rng.uniform(0.1, 1.5) / index**0.5,
        np.exp(-index / rng.uniform(1, 8)),
    ][rng.integers(3)]
    scatter = [rng.standard_normal(rank), rng.choice([-1.0, 1.0], rank), index % 2][rng.integers(3)]
    left, right = (np.linalg.qr(rng.standard_normal((size, rank)))[0] for size in (rows, columns))
    return Problem(left * values @ right.T, true_model=right @ (sizes * scatter))


def _from_kernel(rng: np.random.Generator, rows: int, columns: int) -> Problem:
    s, t = (np.arange(rows)[:, None] + 1) / rows, (np.arange(columns) + 0.5) / columns
    width = np.exp(rng.uniform(np.log(0.02), np.log(0.3)))
    lag = (s - t) / width
    kernel = [
        np.exp(-(lag**2)),
        np.exp(-np.abs(lag)),
        1 / (1 + lag**2),
        np.exp(-s * t / width),
        (s > t) * (np.abs(s - t) + 0.5 / columns) ** rng.uniform(-0.5, 2),
        np.sinc(lag),
        np.log(width + np.abs(s - t)),
        np.cos(s * t / width) * np.exp(-2 * t),
    ][rng.integers(8)]
    weighting = np.diff(np.eye(columns), rng.choice([0, 0, 0, 1, 2]), axis=0)
    return Problem(kernel / columns, weighting=weighting, true_model=_model(rng, t))


def _model(rng: np.random.Generator, t: Array) -> Array:
    count = rng.integers(1, 4)
    heights, centres = rng.uniform(0.3, 1, count), rng.uniform(0.15, 0.85, count)
    away = (t[:, None] - centres) / rng.uniform(0.04, 0.25, count)
    return [
        np.exp(-(away**2)) @ heights,
        (np.abs(away) < 1) @ heights,
        np.maximum(1 - np.abs(away), 0) @ heights,
        np.sin(np.pi * t[:, None] * np.arange(1, count + 1)) @ heights,
        np.exp(rng.uniform(-3, 3) * t) + 0.2 * np.sin(6 * t),
        1 + np.cumsum(rng.standard_normal(len(t))) / np.sqrt(len(t)),
    ][rng.integers(6)]
