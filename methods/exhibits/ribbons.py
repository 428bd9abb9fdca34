import numpy as np

from regbench import Exhibit, FilterBank, create
from regbench.contracts.draws import make_draws
from regbench.contracts.frame import Frame
from regbench.contracts.result import Table
from regbench.linalg.spectrum import svd_spectrum
from regbench.methods.linear.blocks.bounds import ribbon
from regbench.methods.linear.blocks.projection import Subspaces

SIZES = (2, 4, 8, 16, 32, 64)
DECADES = 8  # of β, from the largest squared singular value down


class Ribbons(Exhibit):
    """Quadrature bounds on the two norms for a rising k, beside the exact norms from the SVD, at 5% noise."""

    def compute(self) -> dict[str, Table]:
        tables = [table for name in ("traveltime", "gravity2d", "gravity1d") for table in _ribbons(name)]
        return {"bounds": {name: np.concatenate([table[name] for table in tables]) for name in tables[0]}}


def _ribbons(name: str) -> list[Table]:
    problem = create("problem", name).make()
    (draw,) = make_draws(problem, name, create("noise", "white"), (0.05,), [0], seed=0)
    system = Frame.first(problem, draw).system(problem.matrix)
    side = system.right_side(draw.data - problem.forward(problem.reference), problem.reference)
    bank = FilterBank(system, svd_spectrum(system.dense()))
    betas = bank.squares[0] * np.logspace(0, -DECADES, 5 * DECADES + 1)
    exact = bank.family(side).at(betas)
    known = {"problem": np.full(len(betas), name), "misfit": exact.misfit, "model_norm": exact.model_norm}
    (subspaces,) = Subspaces.of_batch(system, [side], max(SIZES))
    bidiagonals = {len(one): one for one in map(subspaces.bidiagonal, SIZES)}
    return [known | ribbon(bidiagonal, betas) for bidiagonal in bidiagonals.values()]
