import numpy as np

from regbench import Exhibit, make_problem
from regbench.contracts.result import Table

FINE, COARSE, COARSEST = 129, 17, 5
SHOWN = (1, 4)


class SingularVectors(Exhibit):
    """The singular vectors of `gravity1d` on three grids (Haber 1997, figures 4.4 and 4.5).

    `vectors` are scaled to unit RMS, so that grids compare. `differences` holds ‖v − Aᵀu / ‖Aᵀu‖‖, where A
    and v belong to the fine grid and u to the coarse one (eq. 4.23).
    """

    def compute(self) -> dict[str, Table]:
        problems = {size: make_problem("gravity1d", layers=size) for size in (FINE, COARSE, COARSEST)}
        factors = {size: np.linalg.svd(one.matrix, full_matrices=False) for size, one in problems.items()}
        fine = factors[FINE]
        rows = []
        for size, (left, _, right) in factors.items():
            grid = problems[size].grid
            assert grid is not None
            for number in SHOWN:
                sign = np.sign(left[:, number - 1] @ fine.U[:, number - 1])
                values = sign * np.sqrt(size) * right[number - 1]
                rows.append(np.broadcast_arrays(size, number, grid.axes[0].centres, values))
        carried = factors[COARSE].U.T @ problems[FINE].matrix
        carried /= np.linalg.norm(carried, axis=1, keepdims=True)
        either_sign = [np.linalg.norm(fine.Vh[:COARSE] - sign * carried, axis=1) for sign in (1, -1)]
        return {
            "vectors": dict(zip(("layers", "number", "depth", "value"), np.hstack(rows), strict=True)),
            "differences": {"number": np.arange(1.0, COARSE + 1), "difference": np.min(either_sign, axis=0)},
        }
