import numpy as np

from regbench import Exhibit, make_problem
from regbench.contracts.result import Table


class FaultMisfit(Exhibit):
    """The misfit of `fault` over the plane of its two unknowns (Haber 1997, figure 7.3)."""

    def compute(self) -> dict[str, Table]:
        problem = make_problem("fault")
        along = np.linspace(0.02, 3.3, 165)
        second, first = (values.ravel() for values in np.meshgrid(along, along, indexing="ij"))
        predicted = np.array([problem.forward(model) for model in np.column_stack([first, second])])
        misfit = np.linalg.norm(predicted - problem.data, axis=1)
        return {"surface": {"first": first, "second": second, "misfit": misfit}}
