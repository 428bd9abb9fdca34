"""A cross-hole survey with bent rays in place of straight ones."""

from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy import sparse

from regbench import Array, InputError, Quantity, Survey
from regbench.contracts.libraries.usual import pygimli_methods

from .arrivals import Arrivals

BENT_CELLS = 400  # by default
UNEVENNESS = 0.005  # of the start: in uniform cells many paths tie, and the times have no derivative
MAX_SEARCHED = 300_000  # cells times the sources that rays are traced from


def with_bent_rays(file: Path, survey: Survey, ends: Array, edges: list[Array]) -> Survey:
    """`ends` are the sources, then the receivers, as x and depth. The unknowns become ln velocities."""
    (dataset,) = survey.datasets
    straight = dataset.problem
    if len(edges) != 2:
        raise InputError(f"{file}: bent rays are limited to holes in one plane, and these span a 3-D volume")
    sensors, numbers = np.unique(np.vstack([*ends]), axis=0, return_inverse=True)
    pairs = numbers.reshape(2, -1).T
    sources = min(len(np.unique(side)) for side in pairs.T)
    if sources * straight.n_model > MAX_SEARCHED:
        raise InputError(
            f"{file}: {sources:,} sources by {straight.n_model:,} cells are over the limit of {MAX_SEARCHED:,} "
            "for bent rays; give a larger --cell"
        )
    arrivals = Arrivals.through(edges, sensors, pairs)
    # Paths along the nodes are up to 1% too long. In uniform ground this makes them exact.
    gains = np.linalg.norm(ends[1] - ends[0], axis=1) / arrivals.times(np.zeros(straight.n_model))
    problem = replace(
        straight,
        matrix=None,
        forward_map=lambda model: gains * arrivals.times(model),
        jacobian_map=lambda model: sparse.diags_array(gains) @ arrivals.sensitivities(model),
        reference=-np.log(straight.reference),
        start=np.random.default_rng(0).uniform(-1, 1, straight.n_model) * UNEVENNESS - np.log(straight.start),
        true_model=-np.log(straight.true_model),
        model_quantity=Quantity("ln velocity", f"ln {survey.quantity.unit}"),
    )
    return replace(
        survey,
        datasets=[replace(dataset, problem=problem)],
        choices=survey.choices | {"rays": "bent, by pyGIMLi's shortest paths (--rays)"},
        methods=pygimli_methods(dataset.sigma is not None, has_rays=True),
        to_value=np.exp,
        is_positive=False,  # of the unknowns, which are logarithms
        bounds=None,
        weightings=(),
        penalties=(),
        is_slow=True,
        stations=sensors,
        paths=arrivals.rays,
    )
