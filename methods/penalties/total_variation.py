import numpy as np

from regbench import Matrix, Problem
from regbench.methods.penalties.l1 import L1


class TotalVariation(L1):
    """Σ volume · ‖∇x‖, which favours uniform bodies with sharp edges (Rudin, Osher and Fatemi 1992).

    On a mesh it is Σ edge length · |jump|. It does not use W, but the problem's `depth_weights` scale its terms.
    """

    uses_weighting = False

    def terms(self, problem: Problem) -> list[Matrix]:
        weights = np.ones(problem.n_model) if problem.depth_weights is None else problem.depth_weights
        return problem.cells.variation(weights)
