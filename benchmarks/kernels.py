"""Forward maps against other codes. Whatever a peer can set up once is outside its timed call."""

from itertools import cycle

import numpy as np

import regbench
from regbench.linalg.arrays import Array
from regbench.problems._constants import GRAVITATION, MU_0
from regbench.problems._operators import coordinates

from .measure import Race, largest_difference


def interface() -> Race:
    from regbench.problems.potential_field._interface import CONTRAST, MEAN_DEPTH, SIDE

    problem = regbench.make_problem("interface")
    assert problem.data_grid and problem.grid
    relief = problem.true_model
    offsets = np.sum((coordinates(problem.data_grid)[:, None] - coordinates(problem.grid)) ** 2, axis=2)
    strengths = np.full(len(relief), GRAVITATION * CONTRAST * SIDE**2 / len(relief))
    flat, work = (offsets + MEAN_DEPTH**2) ** -0.5 @ strengths, np.empty_like(offsets)

    def theirs() -> Array:
        np.add(offsets, (MEAN_DEPTH + relief) ** 2, out=work)
        return flat - np.reciprocal(np.sqrt(work, out=work), out=work) @ strengths

    peer = "Vectorized NumPy, in place, offsets precomputed"
    return Race("`interface` forward map", peer, lambda: problem.forward(relief), theirs, 6, 1e-10)


def mt1d() -> Race:
    from simpeg import maps
    from simpeg.electromagnetics import natural_source as nsem

    from regbench.problems.electromagnetic.mt1d import Magnetotellurics1D

    factory = Magnetotellurics1D()
    problem, (frequencies, edges) = factory.make(), factory.survey()
    receivers = [nsem.receivers.Impedance([[0.0]], component=part) for part in ("real", "imag")]
    simulation = nsem.Simulation1DRecursive(
        survey=nsem.Survey([nsem.sources.Planewave(receivers, frequency) for frequency in frequencies]),
        sigmaMap=maps.ExpMap(nP=problem.n_model),
        thicknesses=np.diff(edges)[-2::-1],  # its layers run bottom up
    )
    # SimPEG keeps the Jacobian until the model changes.
    our_models, their_models = (cycle([problem.true_model, problem.starts["near"]]) for _ in range(2))

    def ours() -> Array:
        model = next(our_models)
        return np.column_stack([problem.forward(model), problem.jacobian(model)])

    def theirs() -> tuple[Array, Array]:
        model = next(their_models)[::-1]
        return simulation.dpred(model), simulation.getJ(model)["sigma"]

    def difference(ours: Array, theirs: tuple[Array, Array]) -> float:
        parts = np.column_stack([theirs[0], theirs[1][:, ::-1] * np.exp(problem.true_model)])
        # Its impedance is −iωμ₀c, since its z points up.
        response = (parts[0::2] + 1j * parts[1::2]) / (-2j * np.pi * MU_0 * frequencies[:, None])
        stacked = np.vstack([response.real, response.imag])
        return largest_difference(ours, stacked / np.abs(stacked[:, :1]))

    peer = "SimPEG's `Simulation1DRecursive`"
    return Race("`mt1d` forward map and Jacobian", peer, ours, theirs, 15, 1e-7, difference)


def em38() -> Race:
    from empymod import model, utils

    from regbench.problems.electromagnetic.em38 import FREQUENCY, HEIGHTS, SPACING, THICKNESS

    problem = regbench.make_problem("em38")
    conductivity = problem.true_model
    depths = np.concatenate([[-np.inf], THICKNESS * np.arange(len(conductivity))])
    transform = utils.check_hankel("dlf", {"dlf": "key_201_2012"}, 0)
    frequency, induction = np.array([FREQUENCY]), 2 * np.pi * FREQUENCY * MU_0
    zeta = np.full((1, len(depths)), 1j * induction)
    offset, angle, air = np.array([SPACING]), np.zeros(1), np.array(0)
    coils = [(utils.check_ab(pair, 0), np.array(-height)) for pair in (66, 55) for height in HEIGHTS]
    primary = -1 / (4j * np.pi * SPACING**3 * induction)

    def theirs() -> Array:
        eta = np.concatenate([[1e-20], conductivity]).astype(complex)[None]
        earth = (depths, frequency, eta, eta, zeta, zeta, None, False, *transform)
        secondary = [
            model.fem(pair, offset, angle, z, z, air, air, *earth, *magnetic, False, False)[0].item()
            for (pair, *magnetic), z in coils
        ]
        return 4000 * (np.array(secondary) / primary).imag / (induction * SPACING**2)

    peer = "empymod's `fem` (no input checks), same filter"
    return Race("`em38` forward map", peer, lambda: problem.forward(conductivity), theirs, 25, 1e-6)


def gravity3d() -> Race:
    from discretize import TensorMesh
    from simpeg import maps
    from simpeg.potential_fields import gravity

    from regbench.problems._prisms import prism_matrix
    from regbench.problems.potential_field.gravity3d import Gravity3D

    stations, x, y, depth = Gravity3D().survey()
    mesh = TensorMesh([np.diff(x), np.diff(y), np.diff(depth)[::-1]], origin=(x[0], y[0], -depth[-1]))
    survey = gravity.Survey(gravity.SourceField([gravity.Point(stations * [1, 1, -1], components="gz")]))

    def theirs() -> Array:
        return gravity.Simulation3DIntegral(
            mesh, survey=survey, rhoMap=maps.IdentityMap(mesh), engine="choclo", numba_parallel=False
        ).G

    def difference(ours: Array, theirs: Array) -> float:
        # Its z, and so its layers and its gravity, point up. It stores single precision, which is its fastest.
        layers = theirs.reshape(len(stations), len(depth) - 1, -1)
        return largest_difference(ours.reshape(layers.shape), -layers[:, ::-1])

    work = "`gravity3d` matrix, 982 x 32,000"
    return Race(
        work, "SimPEG with choclo", lambda: prism_matrix(stations, x, y, depth), theirs, 1, 1e-6, difference
    )
