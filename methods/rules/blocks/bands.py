"""A spectrum and its data, gathered into a few dozen bands, so that a rule's cost hardly depends on the size."""

from dataclasses import dataclass
from functools import partial
from weakref import WeakKeyDictionary

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator

from regbench import Array, FilterBank, Matrix
from regbench.contracts.families.spectral import SpectralFamily
from regbench.linalg import dense
from regbench.linalg.cost import Shared
from regbench.linalg.extremes import column_norms
from regbench.linalg.spectrum import RESOLUTION

BANDS_PER_LOG_RANK, BANDS_PER_LOG_SQUARE = 3.0, 0.5
MOST_LIFTED, MOST_LIFTED_ENTRIES = 128, 2 * 10**7  # past these, the gains are sampled

_gains: WeakKeyDictionary[FilterBank, Shared[Array]] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class SpectralBands:
    """An entry a band, from the largest singular values down. The rest is the data that no model explains."""

    shares: Array  # of each singular value, a row a band
    counts: Array
    energies: Array  # sums of squared data, which add up to 1 with the rest
    squares: Array  # s², over the largest
    ranks: Array
    gains: Array
    rest_count: float
    rest_energy: float
    data_norm: float
    null_dimension: int


def gather(family: SpectralFamily, gains: Array) -> SpectralBands:
    """Each singular value is shared between two bands, so that the bands move smoothly with the matrix."""
    squares = family.bank.squares / family.bank.squares[0]
    kept = int(np.sum(squares > RESOLUTION**2))
    counts = _multiplicities(family)[:kept]
    logs = np.log([squares[:kept], np.cumsum(counts) - (counts - 1) / 2, gains[:kept] / gains[0]])
    places = BANDS_PER_LOG_RANK * logs[1] - BANDS_PER_LOG_SQUARE * logs[0]
    shares = np.zeros((int(places[-1]) + 2, len(squares)))
    shares[:, :kept] = np.maximum(0, 1 - np.abs(places - np.arange(len(shares))[:, None]))
    shares = shares[shares.sum(axis=1) > 1e-9]
    totals = shares[:, :kept] @ counts
    squares, ranks, gains = np.exp(logs * counts @ shares[:, :kept].T / totals)

    data_norm = float(np.hypot(np.linalg.norm(family.coefficients), family.outside))
    energies = (family.coefficients / data_norm) ** 2
    return SpectralBands(
        shares=shares,
        counts=totals,
        energies=shares @ energies,
        squares=squares,
        ranks=ranks,
        gains=gains,
        rest_count=max(0.0, family.n_data - family.null_dimension - counts.sum()),
        rest_energy=(family.outside / data_norm) ** 2 + energies[kept:].sum(),
        data_norm=data_norm,
        null_dimension=family.null_dimension,
    )


def _multiplicities(family: SpectralFamily) -> Array:
    """How many singular values each of the family's stands for: more than one in a Krylov subspace."""
    squares = family.bank.squares
    nodes, weights = family.trace.spectrum(family)
    if nodes is squares:
        return weights
    places = np.interp(nodes, np.append(0, squares[::-1]), np.arange(len(squares) + 1))
    lower = np.minimum(places.astype(int), len(squares) - 1)
    upper_part, size = weights * (places - lower), len(squares) + 1
    totals = np.bincount(lower, weights - upper_part, size) + np.bincount(lower + 1, upper_part, size)
    return np.maximum(totals[:0:-1], 1)


def model_gains(bank: FilterBank) -> Array:
    """The squared size of the model that each right singular vector stands for.

    An unknown is measured by the norm of its column of W, so that its unit does not matter.
    """
    if bank not in _gains:
        _gains[bank] = Shared(partial(_model_gains, bank))
    return _gains[bank].get()


def _model_gains(bank: FilterBank) -> Array:
    matrix, count = bank.system.weighting_matrix, len(bank.squares)
    if _is_diagonal(matrix):
        return bank.ones
    most = min(MOST_LIFTED, max(8, MOST_LIFTED_ENTRIES // bank.system.n_model))
    picked = np.arange(count) if count <= most else np.unique(np.geomspace(1, count, most).astype(int)) - 1
    first, *others = bank.spectrum.right
    assert isinstance(first, np.ndarray)
    models = bank.system.lift(dense.multiply(first[picked], *others))
    sizes = dense.norms(models * column_norms(matrix))
    return np.interp(np.arange(count), picked, sizes) ** 2


def _is_diagonal(matrix: Matrix) -> bool:
    if isinstance(matrix, LinearOperator):
        return False
    entries = matrix.count_nonzero() if sparse.issparse(matrix) else np.count_nonzero(matrix)
    return entries == np.count_nonzero(matrix.diagonal())
