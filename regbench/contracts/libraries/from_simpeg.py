"""A SimPEG simulation as a problem."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator

from ...errors import InputError
from ...linalg.arrays import Array, Matrix, as_vector
from ..geometry import Axis, Grid, Mesh
from ..problem import Problem
from .loading import load, quiet


def from_simpeg(
    simulation: Any,
    data: Any = None,
    sigma: Any = None,
    *,
    start: Any = None,
    regularization: Any = None,
    bounds: Any = None,
) -> Problem:
    """Make a problem of a SimPEG simulation, with its mesh, its mapping and a regularization.

    Models are the vectors that `simulation.dpred` takes, such as ln conductivities of the active cells. The problem
    is linear if the simulation and its mapping are.

    Parameters
    ----------
    simulation
        With its survey, and a mapping for the property to invert.
    data
        A `simpeg.Data`, or the values in the survey's order.
    sigma
        Their standard deviations. By default those of the `Data`.
    start
        One value, or one an unknown. By default the regularization's reference model, or the simulation's
        model, or zero if the problem is linear.
    regularization
        Such as a `WeightedLeastSquares`, whose terms make W and whose reference model serves in all of them. By
        default that class's own, on the simulation's mesh and active cells, or else first differences.
    bounds
        (low, high) of the unknowns: numbers, arrays or None.

    Returns
    -------
    Problem
        With a `grid` for layers or a whole tensor mesh, or a `mesh` for the active cells of a 2-D one.

    Raises
    ------
    InputError
        If SimPEG is not installed, or the simulation lacks its survey, a mapping or a start.
    """
    simpeg = load("simpeg", "simpeg")
    if not isinstance(simulation, simpeg.simulation.BaseSimulation):
        raise InputError(f"from_simpeg takes a SimPEG simulation, not {type(simulation).__name__}")
    mappings = [getattr(simulation, name) for name in sorted(simulation._act_map_names)]
    if simulation.survey is None or not mappings:
        raise InputError(
            "the simulation needs a survey, and a mapping such as `sigmaMap` for what is inverted"
        )
    if isinstance(data, simpeg.Data):
        has_errors = data.relative_error is not None or data.noise_floor is not None
        stated = data.standard_deviation if has_errors else None
        data, sigma = data.dobs, stated if sigma is None and np.any(stated) else sigma
    is_linear = isinstance(simulation, simpeg.simulation.LinearSimulation) and all(
        one.is_linear for one in mappings
    )
    reference = getattr(regularization, "reference_model", None)
    start = next(
        (one for one in (start, reference, simulation.model) if one is not None), 0.0 if is_linear else None
    )
    count = next((one.shape[1] for one in mappings if one.shape[1] != "*"), None)
    mesh = getattr(simulation, "mesh", None)
    active = _active_cells(simpeg, simulation, mappings, mesh)
    count = count or (None if active is None else int(active.sum()))
    if start is None or (np.ndim(start) == 0 and count is None):
        raise InputError("give `start`, a model for the simulation: one value an unknown")
    start = np.full(count or 0, float(start)) if np.ndim(start) == 0 else as_vector(start, "start", count)
    is_meshed = active is not None and active.sum() == len(start)
    engine = _Engine(simulation)
    with quiet():
        if regularization is None and is_meshed:
            regularization = simpeg.regularization.WeightedLeastSquares(mesh, active_cells=active)
        terms = [] if regularization is None else list(_terms(simpeg, regularization, start, 1.0))
    if is_linear and not engine.predicted(np.zeros(len(start))).any():
        physics: dict[str, Any] = {"matrix": engine.jacobian(start)}
    else:
        physics = {"forward_map": engine.predicted, "jacobian_map": engine.jacobian, "is_slow": is_meshed}
    problem = Problem(
        **physics,
        **(_cells(mesh, active) if is_meshed else _layers(simulation, len(start))),
        weighting=sparse.vstack(terms, format="csr") if terms else None,
        reference=start if reference is None else reference,
        start=start,
        bounds=bounds,
        data=data,
        sigma=sigma,
    )
    return problem if terms or len(start) < 2 else problem.variant(weighting="first_difference")


class _Engine:
    def __init__(self, simulation: Any) -> None:
        self._simulation = simulation

    def predicted(self, model: Array) -> Array:
        with quiet():
            return np.array(self._simulation.dpred(model), dtype=float)

    def jacobian(self, model: Array) -> Matrix:
        """Stored where the simulation offers that, and else by its products."""
        simulation = self._simulation
        with quiet():
            try:
                matrix = simulation.getJ(model)
                if isinstance(matrix, np.ndarray):
                    return np.array(matrix, dtype=float)
            except (AttributeError, NotImplementedError):
                pass
            fields = simulation.fields(model)

        def times(name: str, vector: Array) -> Array:
            with quiet():
                return np.array(getattr(simulation, name)(model, np.ravel(vector), f=fields), dtype=float)

        shape = simulation.survey.nD, len(model)
        return LinearOperator(shape, lambda v: times("Jvec", v), lambda v: times("Jtvec", v), dtype=float)


def _active_cells(simpeg: Any, simulation: Any, mappings: list[Any], mesh: Any) -> Array | None:
    if mesh is None:
        return None
    parts = [part for mapping in mappings for part in getattr(mapping, "maps", [mapping])]
    holders = [*(part for part in parts if isinstance(part, simpeg.maps.InjectActiveCells)), simulation]
    chosen = next(
        (cells for one in holders if (cells := getattr(one, "active_cells", None)) is not None), None
    )
    active = np.zeros(mesh.n_cells, dtype=bool)
    active[slice(None) if chosen is None else chosen] = True
    return active


def _terms(simpeg: Any, regularization: Any, model: Array, factor: float) -> Iterator[Matrix]:
    """Matrices whose squares add up to it."""
    if isinstance(regularization, simpeg.objective_function.ComboObjectiveFunction):
        for multiplier, part in zip(regularization.multipliers, regularization.objfcts, strict=True):
            yield from _terms(simpeg, part, model, factor * multiplier) if multiplier else ()
    elif isinstance(regularization, simpeg.regularization.BaseRegularization):
        yield sparse.csr_array(factor**0.5 * (regularization.W @ regularization.f_m_deriv(model)))
    else:
        raise InputError(f"`regularization` must be one of SimPEG's, not {type(regularization).__name__}")


def _cells(mesh: Any, active: Any) -> dict[str, Any]:
    """The library's first axis runs fastest, and its last points up."""
    from discretize import TensorMesh

    if not isinstance(mesh, TensorMesh):
        return {}
    if active.all() and mesh.dim != 2:
        axes = [Axis("x", mesh.cell_centers_x)]
        if mesh.dim == 3:
            axes += [Axis("y", mesh.cell_centers_y), Axis("depth", mesh.nodes_z[-1] - mesh.cell_centers_z)]
        return {"grid": Grid(tuple(reversed(axes)))}
    if mesh.dim != 2:
        return {}
    used, corners = np.unique(mesh.cell_nodes[active][:, [0, 1, 3, 2]], return_inverse=True)
    return {"mesh": Mesh(mesh.nodes[used], corners.reshape(-1, 4))}


def _layers(simulation: Any, count: int) -> dict[str, Any]:
    if getattr(simulation, "thicknessesMap", None) is not None:
        return {}
    thicknesses = getattr(simulation, "thicknesses", None)
    if thicknesses is None or not 1 < count == len(thicknesses) + 1:
        return {}
    widths = np.append(thicknesses, thicknesses[-1])
    return {"grid": Grid((Axis("depth", np.cumsum(widths) - widths / 2),))}
