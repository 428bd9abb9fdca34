from typing import Any

import numpy as np
from pydantic import PositiveFloat
from scipy import sparse

from regbench import Array, InputError, Status
from regbench.contracts.libraries.rival import Rival, RivalAnswer, RivalCase


class Pygimli(Rival):
    """pyGIMLi's `Inversion`: Gauss-Newton at a fixed λ, until χ² is 1 or stalls, by default on first differences."""

    library = "pygimli"
    needs_sigma = takes_nonlinear = takes_bounds = True

    lam: PositiveFloat = 20
    """λ, the weight of the roughness against the squared residuals in units of their errors."""

    def invert(self, case: RivalCase) -> RivalAnswer:
        import pygimli as pg

        weighted = self.takes_weighting(case)
        # The library's roughness is of the unknowns themselves, so these are departures from the reference.
        origin, start, transform = case.reference, case.start - case.reference, pg.trans.TransLin()
        if logarithmic := case.is_bounded and (case.is_linear or _are_uniform(case)):
            origin, start, transform = _logarithmic(case)
        operator = _operator(case, origin, case.weighting if weighted else case.cells.differences(1))
        operator.modelTrans = transform
        inversion = pg.Inversion(fop=operator)
        # Its errors are relative, so no datum may be zero.
        data = np.where(case.data == 0, 1e-6, case.data / case.sigma)
        model = inversion.run(data, 1 / np.abs(data), startModel=start, lam=self.lam, isReference=logarithmic)
        steps = len(inversion.chi2History) - 1
        return RivalAnswer(
            origin + np.array(model),
            Status.OK if steps < inversion.maxIter or inversion.chi2() <= 1 else Status.MAX_ITERATIONS,
            self.lam * case.sigma**2 if weighted and not logarithmic else None,
            steps,
        )


def _are_uniform(case: RivalCase) -> bool:
    return bool(np.isfinite(case.low).all() and (case.high - case.low == case.high[0] - case.low[0]).all())


def _logarithmic(case: RivalCase) -> tuple[Array, Array, Any]:
    """The library keeps to bounds by inverting for logarithms. A start on a bound has none, and moves inside."""
    import pygimli as pg

    if not _are_uniform(case):
        raise InputError("pygimli takes a lower bound on every unknown, or a range of one width for all")
    width, start = case.high[0] - case.low[0], case.start - case.low
    if not ((start > 0) & (start < width)).all():
        response, rest = case.forward(np.ones(len(start))), case.data - case.forward(case.low)
        level = np.linalg.norm(rest) / np.linalg.norm(response) or 1.0
        start = np.full(len(start), min(level, width / 2))
    return case.low, start, pg.trans.TransLogLU(0.0, width) if np.isfinite(width) else pg.trans.TransLog()


def _operator(case: RivalCase, origin: Array, roughness: sparse.csr_array) -> Any:
    import pygimli as pg

    class Operator(pg.Modelling):
        """It holds its matrices, as the library keeps only pointers to them."""

        def __init__(self) -> None:
            super().__init__()
            self.regionManager().setParameterCount(len(origin))
            self._sensitivity = pg.Matrix()
            self.setJacobian(self._sensitivity)

        def response(self, model: Any) -> Array:
            predicted = case.forward(origin + np.array(model)) / case.sigma
            if not np.isfinite(predicted @ predicted):  # the library would write its state to files
                raise FloatingPointError("pyGIMLi stepped to a model whose data are not finite")
            return predicted

        def createJacobian(self, model: Any) -> None:
            if not (case.is_linear and self._sensitivity.rows()):
                matrix = case.jacobian(origin + np.array(model)) / case.sigma
                self._sensitivity = pg.Matrix(np.ascontiguousarray(matrix))
                self.setJacobian(self._sensitivity)

        def createConstraints(self) -> None:
            self._roughness = pg.matrix.SparseMapMatrix(*roughness.shape)
            for (row, column), value in roughness.todok().items():
                self._roughness.setVal(int(row), int(column), float(value))
            self.setConstraints(self._roughness)

    return Operator()
