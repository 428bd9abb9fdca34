"""Loop-loop electromagnetic induction over a layered earth, at any induction number."""

import libdlf
import numpy as np
from numpy.typing import ArrayLike

from regbench import Array, InputError
from regbench.errors import unknown_name

from .._constants import MU_0
from ._admittance import Admittance

# The power p of λr, and the order n of the Bessel function.
ORIENTATIONS = {"HCP": (2, 0), "VCP": (1, 1), "PRP": (2, 1)}


class Coils:
    """Pairs of coils a spacing r (m) apart, both at a height h (m), which read 4000 Im(Q) / (ωμ₀r²) in mS/m.

    Q = −r ∫ R(λ) (λr)ᵖ exp(−2λh) Jₙ(λr) dλ is the secondary field over the primary, and R = (λ − Y) / (λ + Y)
    reflects off the surface admittance Y. Coils are horizontal coplanar (HCP: vertical dipoles), vertical
    coplanar (VCP) or perpendicular (PRP). The first four arguments broadcast to one entry a reading.
    Conductivities are in S/m, top down, and may be negative; the last is that of the half-space.
    """

    def __init__(
        self,
        orientations: ArrayLike,
        spacings: ArrayLike,
        frequencies: ArrayLike,
        heights: ArrayLike,
        thicknesses: Array,
    ) -> None:
        coils = list(np.broadcast(orientations, spacings, frequencies, heights))
        base, *filters = libdlf.hankel.key_201_2012()
        # Readings that differ only in height or orientation share their reflection coefficients.
        pairs, pair_of = np.unique([coil[1:3] for coil in coils], axis=0, return_inverse=True)
        weights = np.zeros((len(coils), len(pairs), len(base)))
        for reading, (orientation, spacing, frequency, height) in enumerate(coils):
            if orientation not in ORIENTATIONS:
                raise InputError(unknown_name("coil orientation", str(orientation), ORIENTATIONS))
            power, order = ORIENTATIONS[orientation]
            kernel = base**power * np.exp(-2 * base * height / spacing) * filters[order]
            weights[reading, pair_of[reading]] = -4000 * kernel / (2 * np.pi * frequency * MU_0 * spacing**2)
        self._wavenumbers = (base / pairs[:, :1]).ravel()
        # Im R = 2λ Im(1 / (λ + Y)), which does not cancel at large λ.
        self._weights = 2 * self._wavenumbers * weights.reshape(len(coils), -1)
        self._admittance = Admittance(self._wavenumbers, np.repeat(pairs[:, 1], len(base)), thicknesses)

    @np.errstate(all="ignore")
    def readings(self, conductivity: Array) -> Array:
        return self._weights @ (1 / (self._wavenumbers + self._admittance.values(conductivity))).imag

    @np.errstate(all="ignore")
    def jacobian(self, conductivity: Array) -> Array:
        admittance, derivatives = self._admittance.with_derivatives(conductivity)
        return self._weights @ -(derivatives * ((self._wavenumbers + admittance) ** -2)[:, None]).imag
