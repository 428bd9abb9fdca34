"""The standard form: min ‖Ā y − b̄‖² + β‖y‖², which is all that a linear solver sees."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from . import dense
from .arrays import Array, Matrix, ratio
from .cost import Shared, shared_property
from .operator import Operator
from .weighting import Weighting


@dataclass(frozen=True)
class Layout:
    """How unknowns and data are arranged, for the solvers that use geometry."""

    grid_shape: tuple[int, ...] | None = None
    sinogram_shape: tuple[int, ...] | None = None  # angles, bins


@dataclass(frozen=True, eq=False)
class RightSide:
    """One draw in standard form.

    Parameters
    ----------
    data
        b̄: what the reference and the null space of W leave unexplained.
    base_model
        The model at y = 0.
    """

    data: Array
    base_model: Array


@dataclass(frozen=True, eq=False)
class _NullFit:
    """The least-squares fit of W's null space to the data."""

    data_basis: Array  # orthonormal rows: the data that the null space can explain
    models: Array  # the model that explains each
    kernels: Array  # Aᵀ of each


class System:
    """The standard form, min ‖Ā y − b̄‖² + β‖y‖², which is all that a linear solver sees.

    Ā = (I − QQᵀ) A W⁺, where Q spans the data that W leaves unregularized (Haber 1997, section 2.3).
    regbench makes it. Arrays hold a row a draw, and every product counts its cost.

    Parameters
    ----------
    operator
        A, whitened.
    weighting
        W, factored on first use.
    layout
        The shapes of the grid and of a sinogram, for solvers that use them.

    Attributes
    ----------
    n_data, n_model
        The shape of A.
    """

    def __init__(
        self, operator: Operator, weighting: Shared[Weighting], layout: Layout | None = None
    ) -> None:
        self.operator = operator
        self.layout = layout or Layout()
        self._weighting = weighting
        self.n_data, self.n_model = operator.shape

    @cached_property
    def size(self) -> int:
        """The length of y."""
        return self._weighting.get().size

    @cached_property
    def null_dimension(self) -> int:
        """The degrees of freedom that every solution spends on the null space of W."""
        return 0 if self._null_fit is None else len(self._null_fit.data_basis)

    @cached_property
    def max_rank(self) -> int:
        """The greatest rank that Ā can have."""
        regularized = self.n_model - len(self._weighting.get().null_space)
        return min(self.n_data - self.null_dimension, regularized)

    @property
    def weighting_matrix(self) -> Matrix:
        """W."""
        return self._weighting.get().matrix

    def apply(self, solutions: Array) -> Array:
        """Ā y for each row of `solutions`."""
        return self.project(self.operator.apply(self._weighting.get().inverse(solutions)))

    def adjoint(self, residuals: Array) -> Array:
        """Āᵀ r for each row of `residuals`."""
        return self._weighting.get().inverse_adjoint(self.operator.adjoint(self.project(residuals)))

    def block_adjoints(self, residual: Array, count: int) -> Array:
        """The adjoint of each of `count` consecutive blocks of one `residual`."""
        sums = self.operator.block_adjoints(residual, count)
        if (fit := self._null_fit) is not None:
            starts = np.arange(count) * self.n_data // count
            sums = sums - dense.multiply(
                np.add.reduceat(fit.data_basis * residual, starts, axis=1).T, fit.kernels
            )
        return self._weighting.get().inverse_adjoint(sums)

    def dense(self) -> Array:
        """Ā as a new array."""
        matrix = self.operator.dense()
        if (fit := self._null_fit) is not None:
            matrix = matrix - dense.multiply(fit.data_basis.T, fit.kernels)
        matrix = self._weighting.get().inverse_adjoint(matrix)
        return matrix.copy() if matrix is self.operator.matrix else matrix  # a solver may overwrite it

    def right_side(self, residual: Array, reference: Array) -> RightSide:
        """The standard form of a draw, given `residual` = b − A · `reference`."""
        if (fit := self._null_fit) is None:
            return RightSide(residual, reference)
        return RightSide(
            self.project(residual), reference + dense.multiply(residual, fit.data_basis.T, fit.models)
        )

    def lift(self, solutions: Array) -> Array:
        """What each row of `solutions` adds to a draw's base model."""
        models = self._weighting.get().inverse(solutions)
        if (fit := self._null_fit) is not None:
            models = models - dense.multiply(models, fit.kernels.T, fit.models)
        return models

    def unregularized_resolution(self) -> Array:
        """What the null space of W adds to the diagonal of the resolution matrix."""
        fit = self._null_fit
        return np.zeros(self.n_model) if fit is None else np.sum(fit.models * fit.kernels, axis=0)

    def project(self, rows: Array) -> Array:
        """Remove from `rows` the data that the null space of W explains."""
        if (fit := self._null_fit) is None:
            return rows
        return rows - dense.multiply(rows, fit.data_basis.T, fit.data_basis)

    @shared_property
    def _null_fit(self) -> _NullFit | None:
        weighting = self._weighting.get()
        null_space, units = weighting.null_space, weighting.units
        if not len(null_space):
            return None
        images = self.operator.apply(null_space)
        if units is not None and not units.all():
            # An unknown that W leaves alone may be in any unit, so it is given that of the others.
            probe = units * np.random.default_rng(0).standard_normal((1, self.n_model)) / self.n_model**0.5
            usual = dense.norms(self.operator.apply(probe))[0] or 1.0
            is_alone = null_space[:, units == 0].any(axis=1)
            factors = np.where(is_alone, usual * ratio(np.ones(len(images)), dense.norms(images)), 1.0)
            null_space, images = dense.scaled(null_space, factors), dense.scaled(images, factors)
        left, values, data_basis = dense.svd(images)
        if not len(values):
            return None
        kernels = self.operator.adjoint(data_basis)
        # A direction that A cannot see either gives an image of pure rounding. It stays at the reference.
        seen = values > 1e-11 * dense.norms(kernels if units is None else kernels * units).max()
        models = dense.multiply(left[seen] / values[seen, None], null_space)
        return _NullFit(data_basis[seen], models, kernels[seen]) if seen.any() else None
