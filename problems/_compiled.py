"""How hot kernels are compiled. Numba is slow to import, so a problem imports its kernel when it is built."""

import hashlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import Any

import numba
import numpy as np

from regbench import Array
from regbench.plugins.imports import Walker

# Sums may be reordered so that they vectorize, but NaN and infinity keep their meaning for the solvers.
REORDER = {"reassoc", "contract", "nsz"}

_walker = Walker()


@cache
def _sources_hash(module: str) -> str:
    files = sorted(_walker.reach([module]).values())
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()


def _cached(**options: Any) -> Callable[[Any], Any]:
    def compile_lazily(function: Any) -> Any:
        kernel = numba.njit(error_model="numpy", **options)(function)
        if hasattr(kernel, "enable_caching"):  # not under NUMBA_DISABLE_JIT
            with suppress(RuntimeError):  # no folder can be written, so each process compiles
                kernel.enable_caching()
                # Numba watches the kernel's own file alone, but compiles in what it imports too.
                kernel._cache._cache_file._source_stamp = _sources_hash(function.__module__)
        return kernel

    return compile_lazily


compiled = _cached(fastmath=REORDER)
inlined = numba.njit(error_model="numpy", fastmath={"contract"}, forceinline=True)
estimating = _cached(fastmath=True)  # may use the processor's rough roots


def floats(values: object) -> Array:
    """Contiguous doubles, so that each kernel is compiled for one type only."""
    return np.ascontiguousarray(values, dtype=float)
