"""Magnetotellurics over a layered earth."""

import numpy as np

from regbench import Array

from .._constants import MU_0
from ._admittance import Admittance


class LayeredEarth:
    """The response c = −E / (dE/dz) at the surface, in metres. The impedance is iωμ₀c.

    Frequencies are in Hz. Layers run top down, with thicknesses in metres for all but the half-space.
    A model is the natural logarithm of conductivity in S/m; an absurd one gives NaN, and no warning.
    """

    def __init__(self, frequencies: Array, thicknesses: Array) -> None:
        self._admittance = Admittance(np.zeros(len(frequencies)), frequencies, thicknesses)

    @np.errstate(all="ignore")
    def response(self, log_conductivity: Array) -> Array:
        return 1 / self._admittance.values(np.exp(log_conductivity))

    @np.errstate(all="ignore")
    def sensitivity(self, log_conductivity: Array) -> Array:
        """dc / d log σ, with a row a frequency and a column a layer."""
        conductivity = np.exp(log_conductivity)
        admittance, derivatives = self._admittance.with_derivatives(conductivity)
        return derivatives * np.outer(-(admittance**-2), conductivity)


def apparent_resistivity(response: Array, frequencies: Array) -> Array:
    """In Ω·m."""
    return 2 * np.pi * MU_0 * np.asarray(frequencies) * np.abs(response) ** 2


def phase(response: Array) -> Array:
    """Of the impedance, in degrees: 45 over a half-space."""
    return np.angle(1j * response, deg=True)
