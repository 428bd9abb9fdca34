"""Array types, and the checks that turn users' arrays into ours."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.linalg import LinearOperator

from .errors import InputError

Array: TypeAlias = NDArray[Any]
Matrix: TypeAlias = Any  # a dense array, a sparse array or a SciPy linear operator


def as_real(values: Any, name: str) -> Array:
    """`values` as finite floats, or an error that says where they are not."""
    if np.ma.is_masked(values):
        raise InputError(f"{name} has masked values; remove them")
    try:
        array = np.asarray(values)
        real = array if np.iscomplexobj(array) else array.astype(float, copy=False)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be an array of numbers: {error}") from None
    if np.iscomplexobj(real):
        raise InputError(f"{name} is complex; stack its real and imaginary parts")
    if not np.isfinite(real).all():
        index = tuple(int(i) for i in np.argwhere(~np.isfinite(np.atleast_1d(real)))[0])
        kind = "NaN" if np.isnan(np.atleast_1d(real)[index]) else "infinity"
        raise InputError(f"{name} has {kind} at index {index[0] if len(index) == 1 else index}")
    return real


def as_vector(values: Any, name: str, length: int | None = None, of: str = "unknowns") -> Array:
    """A finite vector, of `length` if that is given. A single row or column passes for one."""
    vector = np.atleast_1d(as_real(values, name))
    if vector.size != max(vector.shape):
        raise InputError(f"{name} must be a vector, but has shape {vector.shape}")
    if length is not None and vector.size != length:
        raise InputError(f"{name} has {vector.size} values, but the problem has {length} {of}")
    return vector.ravel()


def as_matrix(values: Any, name: str) -> Matrix:
    """A finite dense array, a CSR array or a SciPy linear operator."""
    matrix: Matrix
    if sparse.issparse(values):
        matrix = sparse.csr_array(values)
        as_real(matrix.data, f"the stored part of {name}")
        matrix = matrix.astype(float, copy=False)
    elif hasattr(values, "matvec") and hasattr(values, "shape"):
        matrix = _as_operator(values, name)
    else:
        matrix = as_real(values, name)
    if len(matrix.shape) != 2 or 0 in matrix.shape:
        raise InputError(f"{name} must be a matrix with rows and columns, but has shape {matrix.shape}")
    return matrix


def _as_operator(values: Any, name: str) -> LinearOperator:
    if np.issubdtype(getattr(values, "dtype", None) or float, np.complexfloating):
        raise InputError(f"{name} is complex; stack its real and imaginary parts")
    if isinstance(values, LinearOperator):
        return values
    if not hasattr(values, "rmatvec"):
        raise InputError(f"{name} needs `rmatvec`, the product with its transpose")
    return LinearOperator(values.shape, matvec=values.matvec, rmatvec=values.rmatvec, dtype=float)


def row_norms(rows: Array) -> Array:
    return np.sqrt(np.einsum("...i,...i->...", rows, rows))


def ratio(numerator: Array, denominator: Array) -> Array:
    """The quotient, with zero where the denominator is zero."""
    return numerator / np.where(denominator == 0, np.inf, denominator)
