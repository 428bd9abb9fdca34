"""How hot kernels are compiled. Numba is slow to import, so a problem imports its kernel when it is built."""

import numba
import numpy as np

from regbench.arrays import Array

# Sums may be reordered so that they vectorize, but NaN and infinity keep their meaning: solvers look for them.
compiled = numba.njit(cache=True, error_model="numpy", fastmath={"reassoc", "contract", "nsz"})


def floats(values: object) -> Array:
    """Contiguous doubles, so that each kernel is compiled for one type only."""
    return np.ascontiguousarray(values, dtype=float)
