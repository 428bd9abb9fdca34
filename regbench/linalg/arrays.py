"""Array types, and the checks that turn users' arrays into ours."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.linalg import LinearOperator

from ..errors import InputError

Array: TypeAlias = NDArray[Any]
"""A NumPy array."""
Matrix: TypeAlias = Any
"""A dense array, a sparse array or a SciPy linear operator."""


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
    """A finite vector of our own, of `length` if that is given. A single row or column passes for one."""
    vector = np.atleast_1d(as_real(values, name))
    if vector.size != max(vector.shape):
        raise InputError(f"{name} must be a vector, but has shape {vector.shape}")
    if length is not None and vector.size != length:
        raise InputError(f"{name} has {vector.size} values, but the problem has {length} {of}")
    return vector.flatten()


def as_bounds(bounds: Any, size: int) -> tuple[Any, Any]:
    """The low and the high end, each a float or a vector. None stands for no bound."""
    try:
        low, high = (None, None) if bounds is None else bounds
    except (TypeError, ValueError):
        raise InputError(f"bounds must be a pair (low, high), such as (0, None), not {bounds!r}") from None
    low, high = _as_end(low, -np.inf, size), _as_end(high, np.inf, size)
    if np.any(empty := (low > high) | (low == np.inf) | (high == -np.inf)):
        index = int(np.argmax(empty))
        ends = [np.broadcast_to(end, size)[index] for end in (low, high)]
        place = f" at index {index}" if np.ndim(empty) else ""
        raise InputError(f"bounds{place} hold no value: low is {ends[0]:g} and high is {ends[1]:g}")
    return low, high


def _as_end(values: Any, absent: float, size: int) -> Any:
    try:
        given = np.array(values, dtype=None if isinstance(values, np.ndarray) else object)
        end = np.where(np.equal(given, np.array(None)), absent, given).astype(float)
    except (TypeError, ValueError):
        raise InputError(f"each of the bounds must be a number, an array or None, not {values!r}") from None
    if np.isnan(end).any():
        raise InputError("bounds have NaN; None or infinity stands for no bound")
    if end.ndim and end.size != size:
        raise InputError(f"bounds have {end.size} values, but the problem has {size} unknowns")
    return end.ravel() if end.ndim else float(end)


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


class _Guarded(LinearOperator):
    """A user's operator, which may overwrite what it is given and reuse what it returns."""

    def __init__(self, inner: Any) -> None:
        self._inner = inner
        super().__init__(float, inner.shape)
        # SciPy's fallback would pass columns of shape (n, 1), which many hand-written products get wrong.
        self._takes_blocks = (
            isinstance(inner, LinearOperator)
            and type(inner)._matmat is not LinearOperator._matmat
            and getattr(inner, "_CustomLinearOperator__matmat_impl", True) is not None
        )

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        return getattr(self._inner, name)

    def _matvec(self, vector: Array) -> Array:
        return np.array(self._inner.matvec(vector.flatten()), dtype=float).ravel()

    def _rmatvec(self, vector: Array) -> Array:
        return np.array(self._inner.rmatvec(vector.flatten()), dtype=float).ravel()

    def _matmat(self, columns: Array) -> Array:
        return self._block(columns, self._matvec, "matmat")

    def _rmatmat(self, columns: Array) -> Array:
        return self._block(columns, self._rmatvec, "rmatmat")

    def _block(self, columns: Array, single: Callable[[Array], Array], product: str) -> Array:
        if self._takes_blocks and columns.shape[1] > 1:
            return np.array(getattr(self._inner, product)(np.array(columns)), dtype=float, order="F")
        return np.array([single(column) for column in columns.T]).T


def _as_operator(values: Any, name: str) -> LinearOperator:
    if np.issubdtype(getattr(values, "dtype", None) or float, np.complexfloating):
        raise InputError(f"{name} is complex; stack its real and imaginary parts")
    if not hasattr(values, "rmatvec"):
        raise InputError(f"{name} needs `rmatvec`, the product with its transpose")
    return values if isinstance(values, _Guarded) else _Guarded(values)


def row_norms(rows: Array) -> Array:
    return np.sqrt(np.einsum("...i,...i->...", rows, rows))


def ratio(numerator: Array, denominator: Array) -> Array:
    """The quotient, with zero where the denominator is zero."""
    return numerator / np.where(denominator == 0, np.inf, denominator)


def frozen(values: Array) -> Array:
    """A view that cannot be written to, of an array that several rules or draws share."""
    view = values.view()
    view.setflags(write=False)
    return view
