"""What the built-in parts are called for a reader who has not read the papers, and what each does."""

from typing import NamedTuple


class Term(NamedTuple):
    name: str
    meaning: str = ""


SOLVERS = {
    "tikhonov": Term("Tikhonov", "least squares plus a penalty on the model, with a weight β"),
    "tsvd": Term("truncated SVD", "keeps only the largest singular values"),
    "cgls": Term("conjugate gradients", "iterates on the least-squares problem, and stops early"),
    "lsqr": Term("LSQR", "the iterates of conjugate gradients by another recurrence, stopped early"),
    "hybrid_lsqr": Term("hybrid LSQR", "Tikhonov inside the small space that LSQR builds"),
    "iterated_krylov": Term("restarted LSQR", "hybrid LSQR, restarted so that it stores few vectors"),
    "iterated_gradient": Term("iterated gradients", "Tikhonov in the span of the model and a few gradients"),
    "gradient_subspace": Term("subspace SVD", "the truncated SVD in a space of gradients of the misfit"),
    "multilevel_tsvd": Term("coarse-grid SVD", "the truncated SVD, with vectors from a coarser grid"),
    "multilevel_landweber": Term("coarse-grid Landweber", "gradient steps, sped up by a coarser grid"),
    "quadrature": Term("Tikhonov by quadrature", "chooses β from cheap bounds on the two norms"),
    "fbp": Term("filtered back-projection", "the direct formula of tomography"),
    "gauss_newton": Term("Gauss-Newton", "linearizes again and again, and chooses β anew each time"),
    "occam": Term("Occam's inversion", "seeks the simplest model that fits the data to a target"),
    "cooling": Term("cooling", "lowers β step by step until the data fit to a target"),
    "beta_search": Term("a search over β", "runs a whole inversion at each trial β"),
    "fixed_beta": Term("descent", "minimizes the nonlinear objective at one β"),
    "simpeg": Term("SimPEG", "another library's inversion, with its own defaults"),
    "pygimli": Term("pyGIMLi", "another library's inversion, with its own defaults"),
    "ridge_cv": Term("scikit-learn's RidgeCV", "another library's inversion, with its own defaults"),
    "deerlab": Term("DeerLab", "another library's inversion, with its own defaults"),
}
RULES = {
    "auto": Term(
        "the auto rule",
        "takes the β, or the iteration, nearest a Bayesian estimate of the truth, and needs no noise level",
    ),
    "gcv": Term("GCV", "generalized cross-validation, which seeks the best prediction of left-out data"),
    "modified_gcv": Term("modified GCV", "cross-validation that leans towards smoother models"),
    "robust_gcv": Term("robust GCV", "cross-validation that also charges for the model's variance"),
    "lcurve": Term("the L-curve", "takes the corner of the curve of model size against misfit"),
    "lcurve_slope": Term(
        "the L-curve's slope", "stops where the curve of model size against misfit flattens"
    ),
    "discrepancy": Term("the discrepancy rule", "fits the data as closely as the noise level allows"),
    "chi2": Term("the χ² rule", "gives the objective the size that the noise level implies"),
    "upre": Term("predictive risk", "minimizes an unbiased estimate of the error in the data"),
    "likelihood": Term("maximum likelihood", "takes the β under which the data are likeliest"),
    "ncp": Term("the whitest residual", "leaves the residual that is most like white noise"),
    "quasi_optimality": Term("quasi-optimality", "takes the model that changes least with the parameter"),
    "oracle": Term("the oracle", "sees the true model, so it is a yardstick and no method to use"),
    "fixed": Term("a fixed parameter", "the study gives it"),
}
WEIGHTINGS = {
    "identity": Term("damping", "penalizes the size of the model"),
    "first_difference": Term("flattening", "penalizes the model's slope"),
    "second_difference": Term("smoothing", "penalizes the model's curvature"),
    "laplacian": Term("Laplacian smoothing", "penalizes the model's Laplacian"),
    "periodic_laplacian": Term("periodic smoothing", "penalizes a Laplacian that wraps round the edges"),
}
PENALTIES = {
    "total_variation": Term("total variation", "penalizes the sum of the jumps, so it keeps sharp edges"),
    "l1": Term("sparsity", "the ℓ1 penalty, which favours few values that are not zero"),
}
LOSSES = {"huber": Term("the Huber loss", "keeps outliers in the data from pulling hard")}
NON_NEGATIVE = Term("non-negativity", "allows no value below zero (bounds: [0, null])")
SENSITIVITIES = {"chord": "one Jacobian", "shamanskii": "few Jacobians", "broyden": "secant updates"}
PROBLEMS = {
    "traveltime": "cross-hole tomography",
    "crosswell": "bent-ray tomography",
    "borehole": "radio imaging",
    "spect": "parallel-beam tomography",
    "gravity1d": "1-D gravity",
    "gravity2d": "2-D gravity",
    "gravity3d": "3-D gravity",
    "interface": "a density interface",
    "interface_linearized": "a linearized interface",
    "mt1d": "1-D magnetotellurics",
    "em38": "soil conductivity",
}
