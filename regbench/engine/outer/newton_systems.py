"""Solvers for a Newton step: (Aᵀ diag(d) A + Gᵀ B G + diag(c)) step = pull."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.linalg.lapack import dposv

from ...linalg import dense
from ...linalg.arrays import Array, ratio
from ...linalg.cost import shared_property, spend
from ...linalg.operator import Operator
from .reweighted import SHIFTS, BandFactor, Bands
from .terms import Terms

MAX_FACTORED_UNKNOWNS, MAX_FACTORED_ENTRIES = 2500, 20_000_000
LEAST_WIDE, WIDE_SHIFT, MAX_WIDE_CONDITION = 400, 1e-7, 1e12
MAX_GRADIENT_STEPS = 2000
STALL = 0.02  # conjugate gradients end when k times the k-th step's gain is this share of all gains so far


class Curvature(NamedTuple):
    data: Array | None  # d; None stands for 2, that of least squares
    blocks: Array
    diagonal: Array  # infinite for an unknown that must not move


class Factored:
    """A dense Cholesky factorization. AᵀA is formed once for all steps and draws."""

    is_exact = True

    def __init__(self, operator: Operator, terms: Terms) -> None:
        self._operator, self._terms = operator, terms

    @shared_property
    def _matrix(self) -> Array:
        return self._operator.dense()

    @shared_property
    def _gram(self) -> Array:
        return 2 * dense.gram(self._matrix.T)

    @shared_property
    def column_squares(self) -> Array:
        return dense.norms(self._matrix.T) ** 2

    def solve(self, curvature: Curvature, pull: Array) -> Array:
        hessian, size = self._data_part(curvature.data), len(pull)
        rows, columns, values = self._terms.normal(curvature.blocks)
        hessian.ravel()[rows * size + columns] += values
        diagonal = hessian.diagonal() + curvature.diagonal
        if (still := (diagonal == np.inf) | (diagonal == 0)).any():
            hessian[still], hessian[:, still], diagonal[still] = 0, 0, 1
            pull = pull * ~still
        for shift in SHIFTS:
            hessian.ravel()[:: size + 1] = diagonal * (1 + shift) if shift else diagonal
            spend(size**3 // 3 + 2 * size**2)
            _, step, failure = dposv(hessian.T, pull, lower=1, overwrite_a=1)
            if not failure:
                return step
            hessian = np.tril(hessian, -1) + np.tril(hessian, -1).T  # the other triangle was overwritten
        return pull / diagonal

    def _data_part(self, weights: Array | None) -> Array:
        if weights is None:
            return self._gram.copy()
        changed = np.flatnonzero(np.abs(weights - 2) > 1e-9)
        if len(changed) > len(weights) / 4 or (weights > 2 + 1e-9).any():
            return dense.gram(self._matrix.T * np.sqrt(weights))
        return self._gram - dense.gram(self._matrix[changed].T * np.sqrt(2 - weights[changed]))


class Wide(Factored):
    """With far fewer data than unknowns, Woodbury's identity leaves a band and a matrix of the data's size."""

    def __init__(self, operator: Operator, bands: Bands) -> None:
        super().__init__(operator, bands.terms)
        self._bands = bands

    def solve(self, curvature: Curvature, pull: Array) -> Array:
        free, weights = (
            curvature.diagonal < np.inf,
            2.0 if curvature.data is None else curvature.data[:, None],
        )
        with suppress(FloatingPointError):
            band = BandFactor(self._bands, curvature.blocks, free, curvature.diagonal, WIDE_SHIFT)
            seen, pulled = band.solve(self._matrix, "N") * np.sqrt(weights), band.solve(pull[None], "N")[0]
            inner = dense.gram(seen)
            if inner.trace() < MAX_WIDE_CONDITION:
                spend(len(inner) ** 3 // 3 + 4 * seen.size)
                inner.ravel()[:: len(inner) + 1] += 1
                return band.solve((pulled - dposv(inner, seen @ pulled)[1] @ seen)[None], "T")[0]
        return super().solve(curvature, pull)


class Iterated:
    """Conjugate gradients from products alone, scaled by the diagonal."""

    is_exact = False

    def __init__(self, operator: Operator, terms: Terms) -> None:
        self._operator, self._terms = operator, terms

    @shared_property
    def column_squares(self) -> Array:
        probes = np.random.default_rng(0).choice([-1.0, 1.0], (16, self._operator.shape[0]))
        return np.mean(self._operator.adjoint(probes) ** 2, axis=0)

    def solve(self, curvature: Curvature, pull: Array) -> Array:
        operator, size = self._operator, len(pull)
        data = 2.0 if curvature.data is None else curvature.data
        rows, columns, values = self._terms.normal(curvature.blocks)
        rest = sparse.csr_array((values, (rows, columns)), shape=(size, size))
        diagonal = np.mean(data) * self.column_squares + rest.diagonal() + curvature.diagonal
        scaling = ratio(np.ones(size), diagonal)
        barrier = np.where(scaling > 0, curvature.diagonal, 0)
        step, direction, left, previous, gained = np.zeros(size), np.zeros(size), pull.copy(), np.inf, 0.0
        for count in range(1, MAX_GRADIENT_STEPS + 1):
            scaled = scaling * left
            if not (norm := scaled @ left):
                break
            direction = scaled + norm / previous * direction
            image = operator.adjoint(data * operator.apply(direction[None]))[0]
            image += rest @ direction + barrier * direction
            spend(2 * rest.nnz + 15 * size)
            if (bend := direction @ image) <= 0:
                break
            step += norm / bend * direction
            left -= norm / bend * image
            gain, previous = norm**2 / bend, norm
            gained += gain
            if count >= 10 and count * gain <= STALL * gained:  # Nash and Sofer's (1990) test
                break
        return step


def newton_system(operator: Operator, bands: Bands) -> Factored | Iterated:
    n_data, n_model = operator.shape
    if n_model > MAX_FACTORED_UNKNOWNS or n_data * n_model > MAX_FACTORED_ENTRIES:
        return Iterated(operator, bands.terms)
    is_wide = n_model > LEAST_WIDE and n_data * (n_data + 20 * bands.width) < n_model**2 / 4
    return Wide(operator, bands) if is_wide else Factored(operator, bands.terms)
