"""How hot kernels are compiled. Numba is slow to import, so a problem imports its kernel when it is built."""

import numba
import numpy as np

from regbench.arrays import Array

# Sums may be reordered so that they vectorize, but NaN and infinity keep their meaning for the solvers.
REORDER = {"reassoc", "contract", "nsz"}

# The cache is renewed when a kernel's own file changes, not when a function from another file does.
compiled = numba.njit(cache=True, error_model="numpy", fastmath=REORDER)
inlined = numba.njit(error_model="numpy", fastmath={"contract"}, forceinline=True)
estimating = numba.njit(cache=True, error_model="numpy", fastmath=True)  # may use the processor's rough roots


def floats(values: object) -> Array:
    """Contiguous doubles, so that each kernel is compiled for one type only."""
    return np.ascontiguousarray(values, dtype=float)
