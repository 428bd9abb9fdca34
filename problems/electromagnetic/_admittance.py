"""The recursion through a layered earth that magnetotellurics and coil induction share.

With u = √(λ² + iωμ₀σ) in a layer of thickness d, the admittance (scaled by iωμ₀) at its top is
u (Y + u tanh ud) / (u + Y tanh ud), where Y is that at its bottom. In the half-space it is u.
"""

import math

import numpy as np

from regbench import Array, InputError

from .._compiled import compiled, floats
from .._constants import MU_0

OPAQUE = 40.0  # a field that has decayed by exp(−40) on its way down and up is below rounding


class Admittance:
    """The surface admittance at pairs of a horizontal wavenumber λ (1/m) and a frequency (Hz).

    Layers run top down, and the half-space below them has no thickness.
    """

    def __init__(self, wavenumbers: Array, frequencies: Array, thicknesses: Array) -> None:
        self._points = floats(wavenumbers) ** 2, 2 * np.pi * MU_0 * floats(frequencies)
        self._thicknesses = floats(thicknesses)

    def values(self, conductivity: Array) -> Array:
        return _recurse(*self._points, self._thicknesses, self._checked(conductivity), False)[0]

    def with_derivatives(self, conductivity: Array) -> tuple[Array, Array]:
        """The values, and their derivatives by each layer's conductivity."""
        return _recurse(*self._points, self._thicknesses, self._checked(conductivity), True)

    def _checked(self, conductivity: Array) -> Array:
        layers = len(self._thicknesses) + 1
        if np.shape(conductivity) != (layers,):
            raise InputError(f"the model has shape {np.shape(conductivity)}, but there are {layers} layers")
        return floats(conductivity)


@compiled
def _recurse(
    squared_wavenumbers: Array,
    inductions: Array,
    thicknesses: Array,
    conductivity: Array,
    differentiate: bool,
) -> tuple[Array, Array]:
    layers = len(conductivity)
    surface = np.empty(len(inductions), np.complex128)
    derivatives = np.zeros((len(inductions) if differentiate else 0, layers), np.complex128)
    roots = np.empty(layers, np.complex128)
    losses = np.empty(layers, np.complex128)
    transmissions = np.empty(layers, np.complex128)
    for point, induction in enumerate(inductions):
        decay, last = 0.0, 0
        for last in range(layers):
            roots[last] = _root(squared_wavenumbers[point], induction * conductivity[last])
            if last < layers - 1:
                decay += 2 * roots[last].real * thicknesses[last]
                if decay > OPAQUE:
                    break
                losses[last] = _one_minus_exp(2 * thicknesses[last] * roots[last])
        below = roots[last]
        if differentiate:
            derivatives[point, last] = 1
        for layer in range(last - 1, -1, -1):
            u = roots[layer]
            mismatch = (u - below) * losses[layer]
            inverse = _reciprocal(2 * u - mismatch)
            ratio = (2 * below + mismatch) * inverse
            if differentiate:
                echo = 4 * u * (1 - losses[layer]) * inverse * inverse
                transmissions[layer] = u * echo
                derivatives[point, layer] = ratio + echo * (
                    thicknesses[layer] * (u + below) * (u - below) - below
                )
            below = u * ratio
        surface[point] = below
        if differentiate:
            # So far these are derivatives of the admittance at each layer's own top, by its u.
            chain = 0.5j * induction
            for layer in range(last + 1):
                derivatives[point, layer] *= chain * _reciprocal(roots[layer])
                chain *= transmissions[layer]
    return surface, derivatives


@compiled
def _root(real: float, imaginary: float) -> complex:
    """The square root of a number whose real part is not negative."""
    root = math.sqrt((math.sqrt(real * real + imaginary * imaginary) + real) / 2)
    return complex(root, imaginary / (2 * root))


@compiled
def _one_minus_exp(z: complex) -> complex:
    """1 − exp(−z), without cancellation in thin or resistive layers."""
    drop, sine, cosine = math.expm1(-z.real), math.sin(z.imag / 2), math.cos(z.imag / 2)
    scale = 2 * (1 + drop) * sine
    return complex(scale * sine - drop, scale * cosine)


@compiled
def _reciprocal(z: complex) -> complex:
    """Complex division would raise at zero, where a solver needs NaN."""
    scale = 1 / (z.real * z.real + z.imag * z.imag)
    return complex(z.real * scale, -z.imag * scale)
