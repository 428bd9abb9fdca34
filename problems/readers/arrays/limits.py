"""Checks on what a binary file declares, made before anything is unpacked."""

from collections.abc import Sequence
from pathlib import Path

from scipy import sparse

from regbench import InputError, Matrix

MAX_ARRAY_BYTES = 10**9
MAX_SIDE = 10**7


def check_entries(path: Path, entries: int) -> None:
    if 8 * entries > MAX_ARRAY_BYTES:
        raise InputError(
            f"{path}: unpacked, it takes {8 * entries / 1e6:,.0f} MB, and the limit is {MAX_ARRAY_BYTES / 1e6:,.0f} MB"
        )


def check_sides(path: Path, shape: Sequence[int]) -> None:
    if max(shape) > MAX_SIDE:
        raise InputError(
            f"{path}: a matrix of {' x '.join(map(str, shape))} is over the limit of {MAX_SIDE:,} a side"
        )


def checked_sparse(matrix: Matrix) -> sparse.csr_array:
    """SciPy trusts stored indices, and would read past its arrays with wrong ones."""
    if hasattr(matrix, "check_format"):
        matrix.check_format(full_check=True)
    return sparse.csr_array(matrix)
