from typing import Any, Literal, Self

import numpy as np
from pydantic import Field

from regbench import Array, Axis, Grid, Problem, Quantity
from regbench.problems._calibration import Rescalable
from regbench.problems._operators import midpoints, smoothing, smoothing_root

# Whittall and Oldenburg's (1992) model: tops in metres, conductivities in S/m.
TOPS = (0, 600, 1991, 5786, 9786)
CONDUCTIVITIES = (0.004, 0.04, 0.01, 0.1, 0.04)
BACKGROUND = 0.04
DEPTH = 20_000.0


class Magnetotellurics1D(Rescalable):
    """A magnetotelluric sounding over a layered earth, from 0.001 to 1000 Hz (Haber 1997, 10.2).

    E'' = iωμ₀σ(z) E gives the response c = −E(0) / E'(0). The data are its real parts, then its imaginary
    parts, each divided by its noise-free size. The model is ln(σ / (S/m)) in layers that thicken with depth;
    the last is a half-space. W = 0.001 I − ∇², and the reference is 0.04 S/m.
    """

    frequencies: int = Field(16, ge=2, le=1000)
    """Number of frequencies, at most 1000."""
    layers: int = Field(64, ge=8, le=1000)
    """Number of layers, at most 1000."""
    operator: Literal["W", "WtW"] = "W"
    """Whether 0.001 I − ∇² is W, or is WᵀW, which gives the thesis's true model norm."""
    relative: bool = True
    """Divide each datum by its noise-free size. Otherwise the data are in metres."""
    sizes_from: Literal["truth", "reference"] = "truth"
    """The model whose response gives those sizes. With a study's drawn truths it is the reference."""
    near_distance: float = Field(1.0, gt=0, le=1)
    """The model `near`, a start or a reference, lies this share of the way from the truth to its running mean."""

    def survey(self) -> tuple[Array, Array]:
        """The frequencies, and the depths of the layers' edges. The last edge only places a cell centre."""
        return np.logspace(-3, 3, self.frequencies), DEPTH * np.linspace(0, 1, self.layers + 1) ** 2

    def for_drawn_truths(self) -> Self:
        return self.model_copy(update={"sizes_from": "reference"})

    def build(self) -> Problem:
        return self._scaled_by(self._sizes())

    def build_finer(self, factor: int) -> Problem:
        return self.model_copy(update={"layers": factor * self.layers})._scaled_by(self._sizes())

    def _earth(self) -> tuple[Any, Array]:
        """The forward operator, and the true model."""
        from regbench.problems.electromagnetic._mt import LayeredEarth

        frequencies, edges = self.survey()
        truth = np.log(CONDUCTIVITIES)[np.searchsorted(TOPS, midpoints(edges)) - 1]
        return LayeredEarth(frequencies, np.diff(edges)[:-1]), truth

    def _sizes(self) -> Array:
        earth, truth = self._earth()
        model = truth if self.sizes_from == "truth" else np.full(self.layers, np.log(BACKGROUND))
        return np.abs(_parts(earth.response(model))) if self.relative else np.ones(2 * self.frequencies)

    def _scaled_by(self, sizes: Array) -> Problem:
        from scipy.ndimage import uniform_filter1d

        (frequencies, edges), (earth, truth) = self.survey(), self._earth()
        near = uniform_filter1d(truth, self.layers // 8, mode="nearest")
        near += (1 - self.near_distance) * (truth - near)
        whose = "its noise-free size" if self.sizes_from == "truth" else "the reference's"
        problem = Problem(
            forward_map=lambda model: _parts(earth.response(model)) / sizes,
            jacobian_map=lambda model: _parts(earth.sensitivity(model)) / sizes[:, None],
            weighting=smoothing((self.layers,), 0.001)
            if self.operator == "W"
            else smoothing_root(self.layers, 0.001),
            reference=np.full(self.layers, np.log(BACKGROUND)),
            starts={"near": near},
            references={"near": near},
            true_model=truth,
            grid=Grid((Axis("depth", midpoints(edges)),)),
            data_grid=Grid(
                (Axis("real, imaginary", np.arange(2.0), ""), Axis("frequency", frequencies, "Hz"))
            ),
            model_quantity=Quantity("log conductivity", "ln(S/m)"),
            data_quantity=Quantity(f"response over {whose}") if self.relative else Quantity("response", "m"),
        )
        return self.rescaled(problem)


def _parts(values: Array) -> Array:
    return np.concatenate([values.real, values.imag])
