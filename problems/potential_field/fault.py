import numpy as np

from regbench import Axis, Grid, Problem, ProblemFactory, Quantity

DENSITY = 0.785
DATUM = 1.0


class Fault(ProblemFactory):
    """The depths of two thin layers beyond a fault, from one gravity datum 1 m from it (Haber 1997, 7.4.2).

    F(x) = 0.785 (arctan(1 / x₁) + arctan(1 / x₂)), for depths in metres. The measured datum is 1 and σ = 0.1,
    so the target is a squared misfit of 0.01; the least-norm model that meets it is (1.186, 1.186).
    The start is (3, 2). The thesis names no true model: ours is the equal depths that give the datum.
    """

    def build(self) -> Problem:
        return Problem(
            forward_map=lambda depths: DENSITY * np.arctan2(1, depths).sum(keepdims=True),
            jacobian_map=lambda depths: -DENSITY / (1 + depths[None, :] ** 2),
            start=np.array([3.0, 2.0]),
            true_model=np.full(2, 1 / np.tan(DATUM / (2 * DENSITY))),
            bounds=(0, np.inf),
            data=np.array([DATUM]),
            sigma=0.1 * DATUM,
            grid=Grid((Axis("layer", np.array([1.0, 2.0]), ""),)),
            model_quantity=Quantity("depth", "m"),
            data_quantity=Quantity("scaled gravity"),
        )
