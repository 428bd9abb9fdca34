import gc
from dataclasses import replace
from typing import Any

import numpy as np

from regbench import Array, Grid, InputError, Status
from regbench.contracts.libraries.rival import Rival, RivalAnswer, RivalCase

FIRST_RATIOS = 1e1, 1e3, 1e5, 1e7  # of the first β to the library's estimate
SMALLNESS = 1e-8  # beside W, as the library factors WᵀW to precondition
MAX_ITERATIONS = 100


class Simpeg(Rival):
    """SimPEG's inversion: β is cooled until the data fit their errors. With total variation, `UpdateIRLS`."""

    library = "simpeg"
    needs_sigma = takes_nonlinear = takes_bounds = True
    penalties = ("total_variation",)

    def invert(self, case: RivalCase) -> RivalAnswer:
        # The library collects garbage at every evaluation, and would spend its time on our objects.
        gc.freeze()
        try:
            for ratio in FIRST_RATIOS:
                answer = self._run(case, ratio)
                # A user who sees the first step pass the target starts again higher.
                if answer.iterations != 1 or answer.status is not Status.OK:
                    break
            return answer
        finally:
            gc.unfreeze()

    def _run(self, case: RivalCase, ratio: float) -> RivalAnswer:
        from simpeg import data, data_misfit, directives, inverse_problem, inversion, optimization

        simulation = _simulation(case)
        observed = data.Data(
            simulation.survey, dobs=case.data, standard_deviation=np.full(len(case.data), case.sigma)
        )
        # The directives end the run. The optimizer's own tests of the gradient depend on units.
        effort = {
            "maxIter": MAX_ITERATIONS,
            "maxIterLS": 20,
            "cg_maxiter": 30,
            "cg_rtol": 1e-3,
            "tolG": 0,
            "eps": 0,
        }
        if case.is_bounded or case.penalty:
            optimizer = optimization.ProjectedGNCG(lower=case.low, upper=case.high, **effort)
        else:
            optimizer = optimization.InexactGaussNewton(**effort)
        weighted = not case.penalty and (self.takes_weighting(case) or not isinstance(case.cells, Grid))
        penalty = _blocky(case) if case.penalty else self._weighted(case) if weighted else _smooth(case)
        problem = inverse_problem.BaseInvProblem(
            data_misfit.L2DataMisfit(observed, simulation), penalty, optimizer
        )
        steps = [directives.BetaEstimate_ByEig(beta0_ratio=ratio, random_seed=0)]
        if case.penalty:
            if case.depth_weights is None:
                steps.insert(0, directives.UpdateSensitivityWeights(every_iteration=False))
            steps.append(directives.UpdateIRLS(max_irls_iterations=40))
        else:
            steps += [directives.BetaSchedule(coolingFactor=2, coolingRate=1), directives.TargetMisfit()]
        if isinstance(optimizer, optimization.ProjectedGNCG):
            steps.append(directives.UpdatePreconditioner())
        start = case.start
        if case.is_bounded:  # as in the tutorials: unknowns that start on a bound would stay there
            size = np.linalg.norm(case.data) / np.linalg.norm(case.jacobian(start))
            room = np.minimum(1e-4 * size, (case.high - case.low) / 2)
            start = np.where(
                start == case.low, start + room, np.where(start == case.high, start - room, start)
            )
        model = inversion.BaseInversion(problem, steps).run(start.copy())
        ended = Status.MAX_ITERATIONS if optimizer.iter >= MAX_ITERATIONS else Status.OK
        answer = RivalAnswer(model, ended, iterations=optimizer.iter, aims_at_noise=True)
        if weighted and self.takes_weighting(case):  # the schedule has cooled β once more since the last step
            return replace(answer, beta=2 * float(problem.beta) * case.sigma**2)
        return answer

    def _weighted(self, case: RivalCase) -> Any:
        from discretize import TensorMesh
        from scipy import sparse
        from simpeg import maps, regularization

        matrix = case.weighting if self.takes_weighting(case) else case.cells.differences(1)
        small = np.sqrt(SMALLNESS) * abs(matrix).max() * sparse.eye_array(matrix.shape[1])
        mapping = maps.LinearMap(sparse.csr_matrix(sparse.vstack([matrix, small])))
        rows = TensorMesh([np.ones(mapping.shape[0])])
        return regularization.Smallness(rows, mapping=mapping, reference_model=case.reference)


def _smooth(case: RivalCase) -> Any:
    from simpeg import regularization

    return regularization.WeightedLeastSquares(_mesh(case), reference_model=case.reference)


def _blocky(case: RivalCase) -> Any:
    from simpeg import regularization

    mesh = _mesh(case)
    return regularization.Sparse(
        mesh,
        norms=[2.0] + [1.0] * mesh.dim,
        alpha_s=1e-4,
        reference_model=case.reference,
        reference_model_in_smooth=True,
        weights=None if case.depth_weights is None else {"depth": case.depth_weights},
    )


def _mesh(case: RivalCase) -> Any:
    """The library's first axis runs fastest."""
    from discretize import TensorMesh

    if not isinstance(case.cells, Grid) or len(case.cells.axes) > 3:
        raise InputError("simpeg's own penalties need a grid of at most three axes")
    return TensorMesh([axis.widths for axis in reversed(case.cells.axes)])


def _simulation(case: RivalCase) -> Any:
    from simpeg import maps, simulation

    identity = maps.IdentityMap(nP=len(case.start))
    if case.is_linear:
        return simulation.LinearSimulation(G=case.matrix, model_map=identity)

    class Simulation(simulation.LinearSimulation):
        """Keeps the Jacobian of the last model."""

        _at = case.start

        def fields(self, m: Array) -> Array:
            return case.forward(m)

        def getJ(self, m: Array, f: Any = None) -> Array:
            if not np.array_equal(m, self._at):
                self._at, self.G = m.copy(), case.jacobian(m)
            return self.G

        def dpred(self, m: Array, f: Any = None) -> Array:
            return self.fields(m) if f is None else f

        def Jvec(self, m: Array, v: Array, f: Any = None) -> Array:
            return self.getJ(m) @ v

        def Jtvec(self, m: Array, v: Array, f: Any = None) -> Array:
            return v @ self.getJ(m)

    return Simulation(G=case.jacobian(case.start), model_map=identity)
