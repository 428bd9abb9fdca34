"""Gauss and Gauss-Radau rules for vᵀ(T + βI)⁻ᵖv, as continued fractions (Golub and von Matt 1997).

Every term has one sign, so the rules keep their relative accuracy at any β.
"""

from typing import Any

import numpy as np

from regbench import Array

from .bidiagonalization import Bidiagonal

Moments = tuple[Any, Any, Any]  # for the powers p = 1, 2 and 3


def data_bounds(bidiagonal: Bidiagonal, betas: Array) -> tuple[Moments, Moments]:
    """Lower and upper bounds on bᵀ(ĀĀᵀ + βI)⁻ᵖb."""
    chain = np.column_stack([bidiagonal.diagonal, bidiagonal.subdiagonal]).ravel() ** 2
    upper = _moments(chain, betas, bidiagonal.data_norm**2)
    return (upper if bidiagonal.exhausted else _moments(chain[:-1], betas, bidiagonal.data_norm**2)), upper


def gradient_bounds(bidiagonal: Bidiagonal, betas: Array) -> tuple[Moments, Moments]:
    """Lower and upper bounds on gᵀ(ĀᵀĀ + βI)⁻ᵖg, where g = Āᵀb."""
    chain = []  # the squared entries of B's triangular factor
    cosine, sine = 1.0, 0.0  # both squared
    for diagonal, below in zip(bidiagonal.diagonal**2, bidiagonal.subdiagonal**2, strict=True):
        pivot = cosine * diagonal + below
        chain += [sine * diagonal, pivot]
        cosine, sine = cosine * diagonal / pivot, below / pivot
    mass = (bidiagonal.data_norm * bidiagonal.diagonal[:1].sum()) ** 2
    lower = _moments(np.array(chain[1:]), betas, mass)
    return lower, (lower if bidiagonal.exhausted else _moments(np.array(chain[1:-1]), betas, mass))


def _moments(chain: Array, betas: Array, mass: float) -> Moments:
    """`chain` holds the squared entries of T's bidiagonal factor. An even number of them puts a node at zero."""
    entries = chain.tolist()
    value = betas + (entries.pop() if len(entries) % 2 else 0.0)
    slope, bend = np.ones_like(betas), np.zeros_like(betas)
    while entries:
        below, diagonal = entries.pop(), entries.pop()
        reciprocal = 1 / (value + below)
        gain = diagonal * below * reciprocal**2
        value, slope, bend = (
            betas + diagonal * value * reciprocal,
            1 + gain * slope,
            gain * (bend + slope**2 * reciprocal),
        )
    return mass / value, mass * slope / value**2, mass * (bend + slope**2 / value) / value**2
