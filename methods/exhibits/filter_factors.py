import numpy as np

from regbench import Array, Exhibit, solve
from regbench.contracts.result import Table

BETAS = (1e-6, 1e-4, 1e-2, 1.0)
ITERATIONS = (2, 4, 6, 8, 10)
NUMBERS = np.arange(1.0, 31)
SPECTRA = {
    "step": np.concatenate([np.linspace(1, 0.5, 10), 1e-3 * np.linspace(1, 0.5, 20)]),
    "exponential": np.exp(-NUMBERS),
    "harmonic": 1 / NUMBERS,
}


class FilterFactors(Exhibit):
    """How Tikhonov's β and CGLS's iterations filter a spectrum (Haber 1997, figures 3.1 and 4.1-4.3).

    A is diagonal and b all ones, the thesis's worst case, so a solution m has the filter factors s·m.
    """

    def compute(self) -> dict[str, Table]:
        tables = {
            name: _factors(values, "cgls", "iterations", ITERATIONS) for name, values in SPECTRA.items()
        }
        return {"tikhonov": _factors(np.logspace(1.5, -4.5, 121), "tikhonov", "beta", BETAS), **tables}


def _factors(values: Array, solver: str, parameter: str, choices: tuple[float, ...]) -> Table:
    models = [
        solve(np.diag(values), np.ones(len(values)), solver, {"name": "fixed", parameter: choice}).model
        for choice in choices
    ]
    return {
        parameter: np.repeat(choices, len(values)),
        "singular_value": np.tile(values, len(choices)),
        "factor": (values * np.array(models)).ravel(),
    }
