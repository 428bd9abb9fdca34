import numpy as np

from regbench import Axis, Grid, Problem, ProblemFactory, Quantity
from regbench.problems._operators import difference

FREQUENCY, SPACING, THICKNESS = 14_600.0, 1.0, 0.2
HEIGHTS = np.array([0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.75, 1, 1.5])
CONDUCTIVITIES = np.array([100, 95, 90, 95, 100, 130, 160, 200, 250, 310, 360]) / 1000


class EM38(ProblemFactory):
    """Soil conductivity from an EM38 meter raised to nine heights (Hammerquist 2012, 4.2).

    Coils 1 m apart at 14.6 kHz read 4000 Im(Q) / (ωμ₀r²) in mS/m, where Q is the secondary field over the
    primary, with full induction. Nine readings with vertical dipoles precede nine with horizontal ones.
    The model is conductivity in S/m: ten layers of 0.2 m over a half-space. Start and reference are 0.2 S/m,
    and W is the identity.
    """

    positive: bool = True
    """Keep conductivities above zero. The paper does not."""

    def build(self) -> Problem:
        return self.build_finer(1)

    def build_finer(self, factor: int) -> Problem:
        from regbench.problems.electromagnetic._induction import Coils

        layers, thickness = factor * len(CONDUCTIVITIES), THICKNESS / factor
        coils = Coils([["HCP"], ["VCP"]], SPACING, FREQUENCY, HEIGHTS, np.full(layers - 1, thickness))
        return Problem(
            forward_map=coils.readings,
            jacobian_map=coils.jacobian,
            reference=np.full(layers, 0.2),
            true_model=np.repeat(CONDUCTIVITIES, factor),
            bounds=(0 if self.positive else -np.inf, np.inf),
            weightings={"identity": difference(layers, 0), "second_difference": difference(layers, 2)},
            references={"zero": np.zeros(layers)},
            grid=Grid((Axis("depth", thickness * (np.arange(layers) + 0.5)),)),
            data_grid=Grid(
                (Axis("vertical, horizontal dipoles", np.arange(2.0), ""), Axis("height", HEIGHTS))
            ),
            model_quantity=Quantity("conductivity", "S/m"),
            data_quantity=Quantity("apparent conductivity", "mS/m"),
        )
