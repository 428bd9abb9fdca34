from typing import Literal

import numpy as np

from regbench import Problem, Status
from regbench.contracts.libraries.rival import Rival, RivalAnswer, RivalCase

MAX_UNKNOWNS = 2000
SEARCHED = 1e-8, 1e3  # the library's default range of α, which is √β


class Deerlab(Rival):
    """DeerLab's `snlls`: Tikhonov with Akaike's criterion, by default on second differences."""

    library = "deerlab"
    takes_bounds = True

    criterion: Literal["aic", "aicc", "bic", "gcv", "rgcv", "srgcv", "lr", "lc"] = "aic"
    """The library's `regparam`."""

    def problem_obstacle(self, problem: Problem) -> str | None:
        if problem.n_model > MAX_UNKNOWNS:
            return (
                f"deerlab inverts a dense matrix for each trial, so it gets at most {MAX_UNKNOWNS} unknowns"
            )
        return super().problem_obstacle(problem)

    def invert(self, case: RivalCase) -> RivalAnswer:
        import deerlab

        weighted = self.takes_weighting(case)
        operator = (case.weighting if weighted else case.cells.differences(2)).toarray()
        signal = case.data - case.forward(case.reference)
        # Its range of α and its tolerances are absolute, and suit signals and kernels that peak at 1.
        peak, gain, weight = (float(np.abs(part).max()) or 1.0 for part in (signal, case.matrix, operator))
        weight, unit = weight if weighted else 1.0, peak / gain
        fitted = deerlab.snlls(
            signal / peak,
            case.matrix / gain,
            lbl=(case.low - case.reference) / unit,
            ubl=(case.high - case.reference) / unit,
            reg=True,
            regop=operator / weight,
            regparam=self.criterion,
            uq=False,
        )
        alpha = float(fitted.regparam)
        return RivalAnswer(
            case.reference + unit * np.asarray(fitted.lin, dtype=float),
            Status.OK if 1.1 * SEARCHED[0] < alpha < SEARCHED[1] / 1.1 else Status.BOUNDARY,
            (alpha * gain / weight) ** 2 if weighted else None,
        )
