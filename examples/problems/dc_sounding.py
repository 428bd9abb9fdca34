from functools import partial

import numpy as np
from scipy.sparse.linalg import LinearOperator
from simpeg import maps
from simpeg.electromagnetics.static import resistivity as dc

from regbench import Array, Axis, Grid, Problem, ProblemFactory, Quantity


class DcSounding(ProblemFactory):
    """Layer resistivities from a Wenner sounding, through a SimPEG simulation."""

    def build(self) -> Problem:
        thicknesses = np.geomspace(1, 20, 14)
        tops = np.concatenate([[0], np.cumsum(thicknesses)])
        simulation = dc.Simulation1DLayers(
            survey=dc.Survey([_wenner(spacing) for spacing in np.geomspace(1, 200, 20)]),
            thicknesses=thicknesses,
            rhoMap=maps.ExpMap(nP=len(tops)),
        )

        def jacobian(model: Array) -> LinearOperator:
            return LinearOperator(
                (simulation.survey.nD, len(model)),
                matvec=partial(simulation.Jvec, model),
                rmatvec=partial(simulation.Jtvec, model),
                dtype=float,
            )

        return Problem(
            forward_map=simulation.dpred,
            jacobian_map=jacobian,
            weighting=np.diff(np.eye(len(tops)), axis=0),
            start=np.full(len(tops), np.log(100)),
            true_model=np.log(np.where((tops > 5) & (tops < 25), 30.0, 150.0)),
            grid=Grid((Axis("depth", tops + np.append(thicknesses, thicknesses[-1]) / 2),)),
            model_quantity=Quantity("ln resistivity", "ln Ω·m"),
            data_quantity=Quantity("apparent resistivity", "Ω·m"),
        )


def _wenner(spacing: float) -> dc.sources.Dipole:
    a, m, n, b = (np.array([place * spacing, 0, 0]) for place in (-1.5, -0.5, 0.5, 1.5))
    return dc.sources.Dipole([dc.receivers.Dipole(m, n, data_type="apparent_resistivity")], a, b)
