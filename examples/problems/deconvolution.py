import numpy as np
import pylops
from pydantic import PositiveInt

from regbench import Axis, Grid, Problem, ProblemFactory, Quantity

SAMPLE_SECONDS = 0.004


class Deconvolution(ProblemFactory):
    """Seismic reflectivity from a trace, through a PyLops operator. No matrix is formed."""

    samples: PositiveInt = 250
    """The length of the trace."""

    def build(self) -> Problem:
        time = SAMPLE_SECONDS * np.arange(self.samples)
        wavelet, _, centre = pylops.utils.wavelets.ricker(time[:21], f0=25)
        reflectivity = sum(
            strength * np.exp(-(((time / time[-1] - place) / 0.006) ** 2))
            for place, strength in ((0.2, 0.15), (0.45, -0.1), (0.52, 0.12), (0.8, -0.2))
        )
        return Problem(
            pylops.signalprocessing.Convolve1D(self.samples, h=wavelet, offset=centre),
            true_model=reflectivity,
            grid=Grid((Axis("time", time, "s"),)),
            model_quantity=Quantity("reflectivity"),
            data_quantity=Quantity("amplitude"),
        )
