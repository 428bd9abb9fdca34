"""Where the blocks and peaks of a true model lie."""

import numpy as np

from regbench import Array


def offsets_from_a_cell(places: Array, rng: np.random.Generator) -> Array:
    """From the cell nearest to a random inner point, so that a body there is never lost between cells."""
    point = rng.uniform(0.1, 0.9, places.shape[1])
    return places - places[np.argmin(np.sum((places - point) ** 2, axis=1))]
