"""Small problems to try solvers, rules and noise models on."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...contracts.draws import Draw
from ...contracts.geometry import Mesh
from ...contracts.noise import Noise
from ...contracts.problem import Axis, Grid, Problem
from ...linalg.arrays import Array

NOISE_LEVEL = 0.02


def profile() -> Problem:
    """A smoothing kernel with positive data, a reference model, and a W that has a null space."""
    x, stations = np.linspace(0, 1, 32), np.linspace(0, 1, 40)
    return Problem(
        1 / (1 + ((stations[:, None] - x) / 0.08) ** 2) / 8,
        weighting=np.diff(np.eye(len(x)), axis=0),
        reference=0.3 * x,
        true_model=1 + np.sin(7 * x) ** 2,
        grid=Grid((Axis("x", x),)),
        data_grid=Grid((Axis("x", stations),)),
        data_positions=stations[:, None],
    )


def unweighted_profile() -> Problem:
    return replace(profile(), weighting=None)


def sinogram() -> Problem:
    """Parallel projections of a small image."""
    centres, bins, angles = np.arange(8) - 3.5, np.arange(12) - 5.5, np.arange(10) * np.pi / 10
    y, x = (axis.ravel() for axis in np.meshgrid(centres, centres, indexing="ij"))
    offsets = np.cos(angles)[:, None, None] * x + np.sin(angles)[:, None, None] * y - bins[:, None]
    return Problem(
        np.maximum(1 - np.abs(offsets), 0).reshape(-1, len(x)),
        true_model=np.exp(-((x - 1) ** 2 + y**2) / 6),
        grid=Grid((Axis("y", centres), Axis("x", centres))),
        data_grid=Grid((Axis("angle", angles, "rad"), Axis("bin", bins))),
    )


def volume() -> Problem:
    """Three dimensions, with layers that thicken."""
    grid = Grid((Axis("depth", np.arange(1.0, 5) ** 2), Axis("y", np.arange(5.0)), Axis("x", np.arange(6.0))))
    return Problem(np.eye(len(grid.volumes)), grid=grid)


def section() -> Problem:
    """Triangles under sloping ground."""
    x, depth = np.divmod(np.arange(45), 5)
    corners = np.flatnonzero((x < 8) & (depth < 4))[:, None]
    triangles = np.add(corners, [0, 1, 6, 0, 6, 5]).reshape(-1, 3)
    mesh = Mesh(np.column_stack([x, 0.2 * x - depth]), triangles)
    return Problem(np.eye(len(mesh.cells)), mesh=mesh)


def nonlinear_profile(on_forward: Callable[[], object] = lambda: None) -> Problem:
    """The profile, with the logarithm of its model as the unknown."""
    linear = profile()
    matrix = linear.matrix

    def forward(model: Array) -> Array:
        on_forward()
        return matrix @ np.exp(model)

    return replace(
        linear,
        matrix=None,
        forward_map=forward,
        jacobian_map=lambda model: matrix * np.exp(model),
        weighting=None,
        reference=0.1,
        start=0.1,
        true_model=np.log(linear.true_model),
    )


def draws(problem: Problem, count: int) -> list[Draw]:
    clean = problem.clean_data()
    sigma = NOISE_LEVEL * float(np.sqrt(np.mean(clean**2)))
    noises = np.random.default_rng(0).normal(scale=sigma, size=(count, len(clean)))
    return [Draw(clean + noise, sigma, Noise(np.full(len(clean), sigma), noise)) for noise in noises]
