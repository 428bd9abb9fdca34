import numpy as np
from scipy.constants import mu_0

from regbench import Exhibit, make_problem
from regbench.contracts.result import Table


class SoundingCurves(Exhibit):
    """The noise-free data of `mt1d` as apparent resistivity in Ω·m and phase in degrees (Haber 1997, figure 10.12)."""

    def compute(self) -> dict[str, Table]:
        return {"curves": _curves(121), "data": _curves(16)}


def _curves(count: int) -> Table:
    problem = make_problem("mt1d", frequencies=count, relative=False)
    assert problem.data_grid is not None
    frequency, (real, imaginary) = problem.data_grid.axes[-1].centres, problem.clean_data().reshape(2, -1)
    response = real + 1j * imaginary
    return {
        "frequency": frequency,
        "apparent_resistivity": 2 * np.pi * frequency * mu_0 * np.abs(response) ** 2,
        "phase": np.angle(1j * response, deg=True),
    }
