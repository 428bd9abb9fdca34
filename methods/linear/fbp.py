from functools import cached_property
from typing import Literal

import numpy as np
from scipy import fft

from regbench import Array, Family, Feature, LinearSolver, Members, Prepared, Problem, RightSide, System
from regbench.contracts.frame import layout_of
from regbench.linalg import dense
from regbench.linalg.arrays import ratio, row_norms
from regbench.linalg.cost import shared_property, spend


class Fbp(LinearSolver):
    """Filtered back-projection of a parallel-beam sinogram, scaled to fit the data best. It ignores W.

    It has no parameter, so its rule is `fixed` with no options.
    """

    offers = frozenset({Feature.NO_PARAMETER})

    window: Literal["none", "hann"] = "none"
    """A taper on the ramp filter."""

    def problem_obstacle(self, problem: Problem) -> str | None:
        if layout_of(problem).sinogram_shape is None:
            return "fbp needs a sinogram: data on a grid of `angle` and `bin`"
        return None

    def prepare(self, system: System) -> Prepared:
        return lambda sides: [_BackProjection(system, side, self.window == "hann") for side in sides]


def ramp_filter(sinogram: Array, taper: bool) -> Array:
    """Ramachandran and Lakshminarayanan's kernel, sampled in space so that the mean comes out right."""
    bins = sinogram.shape[1]
    length = 2 * bins
    lags = np.abs(np.rint(fft.fftfreq(length, 1 / length)))
    kernel = np.where(lags % 2 == 1, -1 / (np.pi * np.maximum(lags, 1)) ** 2, 0.25 * (lags == 0))
    response = fft.rfft(kernel).real * (np.cos(np.pi * fft.rfftfreq(length)) ** 2 if taper else 1)
    spend(round(5 * len(sinogram) * length * np.log2(length)))
    return fft.irfft(fft.rfft(sinogram, length) * response, length)[:, :bins]


class _BackProjection(Family):
    """A family of one."""

    index = "iterations"

    def __init__(self, system: System, side: RightSide, taper: bool) -> None:
        super().__init__(system, side)
        operator, shape = system.operator, system.layout.sinogram_shape
        assert shape is not None
        scale = 1.0 if operator.scale is None else operator.scale  # the filter is for unwhitened data
        image = operator.adjoint(
            ramp_filter((side.data / scale).reshape(shape), taper).reshape(1, -1) / scale
        )
        predicted = operator.apply(image)
        length = ratio(dense.dots(predicted, side.data[None]), dense.dots(predicted, predicted))
        self.image = dense.scaled(image, length)
        self.residual = dense.add_scaled(side.data[None], -length, predicted)

    def at(self, parameters: Array) -> "_Image":
        return _Image(self, parameters)

    @property
    def grid(self) -> "_Image":
        return self.at(np.ones(1))


class _Image(Members):
    family: _BackProjection

    @cached_property
    def misfit(self) -> Array:
        return row_norms(self.family.residual)

    @cached_property
    def model_norm(self) -> Array:
        return row_norms(self.family.system.weighting_matrix @ self.family.image[0])[None]

    @shared_property
    def models(self) -> Array:
        return self.family.side.base_model + self.family.image
