"""What figures need of a problem or an exhibit, stored so that analysis solves nothing."""

import json
import traceback
from dataclasses import astuple
from typing import Any

import numpy as np
from scipy import sparse

from ...contracts.geometry import STANDARD_WEIGHTINGS
from ...contracts.problem import Problem
from ...linalg.arrays import Array, Matrix, as_matrix
from ...linalg.operator import Operator
from ...linalg.spectrum import leading_singular_values
from ...plugins import registry

KERNEL_COUNT = 5
MAX_PROBED_ENTRIES = 3e6  # a larger matrix-free operator is not made dense


def exhibit_arrays(name: str) -> dict[str, Any]:
    tables = registry.create("exhibit", name).compute()
    names = [(table, column) for table, columns in tables.items() for column in columns]
    arrays = {
        str(position): np.asarray(tables[table][column]) for position, (table, column) in enumerate(names)
    }
    return {"names": json.dumps(names), **arrays}


def problem_arrays(spec: dict[str, Any]) -> dict[str, Any]:
    problem: Problem = registry.create("problem", spec).make()
    facts: dict[str, Any] = {
        "n_data": int(problem.n_data),
        "n_model": problem.n_model,
        "is_linear": problem.is_linear,
        "is_linearized": problem.offset is not None,
        "position_unit": problem.position_unit,
        "stand_in": problem.stand_in,
        "model_quantity": astuple(problem.model_quantity),
        "data_quantity": astuple(problem.data_quantity),
    }
    arrays = {name: getattr(problem, name) for name in ("true_model", "reference", "start", "data")}
    arrays["data_positions"] = problem.data_positions
    arrays["clean_data"] = None if problem.true_model is None else problem.clean_data()
    arrays["sigma"] = None if problem.sigma is None else np.broadcast_to(problem.sigma, problem.n_data)
    if problem.mesh is not None:
        facts["mesh_unit"] = problem.mesh.unit
        arrays |= {"mesh:nodes": problem.mesh.nodes, "mesh:cells": problem.mesh.cells}
    for name, grid in (("grid", problem.grid), ("data_grid", problem.data_grid)):
        axes = grid.axes if grid else ()
        facts[name] = [(axis.name, axis.unit) for axis in axes]
        arrays |= {f"{name}:{position}": axis.centres for position, axis in enumerate(axes)}
    arrays["weighting_diagonal"] = _weights(problem.weighting)
    for name in STANDARD_WEIGHTINGS:
        arrays[f"weighting_diagonal:{name}"] = np.full(problem.n_model, float(name == "identity"))
    for name in problem.weightings:
        arrays[f"weighting_diagonal:{name}"] = _weights(problem.variant(weighting=name).weighting)
    arrays |= {f"reference:{name}": problem.variant(reference=name).reference for name in problem.references}
    arrays |= {f"start:{name}": problem.variant(start=name).start for name in problem.starts}
    try:
        matrix = as_matrix(problem.jacobian(problem.start), "the Jacobian")
        arrays |= _sensitivity_arrays(matrix)
        arrays |= _jacobian_changes(problem, matrix)
    except (Exception, SystemExit):  # each solve reports this in its row; here it costs only some figures
        traceback.print_exc()
    present = {name: np.asarray(values) for name, values in arrays.items() if values is not None}
    return {"facts": json.dumps(facts), **present}


def _weights(weighting: Matrix) -> Array:
    """What W makes of a uniform model. That is f for diag(f), for −∇² + diag(f) and for [∇²; diag(f)]."""
    operator = Operator(weighting)
    image = operator.apply(np.ones((1, operator.shape[1])))
    is_square = operator.shape[0] == operator.shape[1]
    return np.abs(image[0]) if is_square else np.sqrt(np.abs(operator.adjoint(image)[0]))


def _sensitivity_arrays(matrix: Matrix) -> dict[str, Any]:
    n_data = matrix.shape[0]
    rows = np.unique((2 * np.arange(KERNEL_COUNT) + 1) * n_data // (2 * KERNEL_COUNT))
    selection = np.zeros((len(rows), n_data))
    selection[np.arange(len(rows)), rows] = 1
    norms, sums = _column_sizes(matrix)
    return {
        "singular_values": leading_singular_values(matrix),
        "kernel_rows": rows,
        "kernels": Operator(matrix).adjoint(selection),
        "column_norms": norms,
        "column_sums": sums,
    }


def _jacobian_changes(problem: Problem, at_start: Matrix) -> dict[str, float]:
    """‖J(start) − J(truth)‖₂ for each start, where that is cheap: how nonlinear the problem is."""
    is_small = isinstance(at_start, np.ndarray) and at_start.size <= MAX_PROBED_ENTRIES
    if not is_small or problem.jacobian_map is None or problem.true_model is None:
        return {}
    at_truth = problem.jacobian(problem.true_model)
    others = {f":{name}": problem.jacobian(problem.variant(start=name).start) for name in problem.starts}
    changes = {name: matrix - at_truth for name, matrix in {"": at_start, **others}.items()}
    return {f"jacobian_change{name}": _spectral_norm(change) for name, change in changes.items()}


def _spectral_norm(matrix: Array) -> float:
    short = matrix if matrix.shape[0] <= matrix.shape[1] else matrix.T
    return float(np.sqrt(np.linalg.eigvalsh(short @ short.T)[-1]))


def _column_sizes(matrix: Matrix) -> tuple[Array | None, Array | None]:
    """The 2-norm and the 1-norm of each column."""
    if sparse.issparse(matrix):
        entries = sparse.csr_array(matrix)
        return np.sqrt(entries.multiply(entries).sum(axis=0)), abs(entries).sum(axis=0)
    operator = Operator(matrix)
    if not operator.is_stored and matrix.shape[0] * matrix.shape[1] > MAX_PROBED_ENTRIES:
        return None, None
    dense = operator.dense()
    sums = sum(np.abs(part).sum(axis=0) for part in np.array_split(dense, 16))  # no copy of the whole
    return np.sqrt(np.einsum("ij,ij->j", dense, dense)), np.asarray(sums)
