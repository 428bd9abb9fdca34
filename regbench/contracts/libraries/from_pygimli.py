"""A pyGIMLi forward operator as a problem."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse

from ...errors import InputError
from ...linalg.arrays import Array, Matrix, as_real, as_vector
from ..geometry import Mesh
from ..problem import Problem, Quantity
from .loading import load, quiet
from .transforms import Transform, Transformed

# By the name of the data in the operator's container: what they are, and what the model is.
KNOWN = {
    "rhoa": (Quantity("apparent resistivity", "Ω·m"), Quantity("resistivity", "Ω·m")),
    "t": (Quantity("travel time", "s"), Quantity("slowness", "s/m")),
}


def from_pygimli(
    operator: Any, data: Any = None, sigma: Any = None, *, start: Any = None, data_transform: Any = None
) -> Problem:
    """Make a problem of a pyGIMLi forward operator, with its mesh, constraints and model transformation.

    Models are those that `operator.response` takes, in its order and units, such as Ω·m. `solve` and `recommend`
    invert their transforms, by default their logarithms, and give the models back in those units.

    Parameters
    ----------
    operator
        A `pygimli.Modelling` with its data and mesh set, or a manager, such as `ERTManager`, that holds one.
    data
        In the units of the response. By default `rhoa` or `t` of the operator's data container.
    sigma
        Their standard deviations, in the same units. By default from the container's `err`, which is a share of
        `rhoa`, or a time.
    start
        One value, or one an unknown. By default the operator's own start for these data.
    data_transform
        A `pygimli.trans` object, or "log" or "lin". By default the logarithm for `rhoa`, and else none.

    Returns
    -------
    Problem
        With a `mesh` if each unknown is a cell of a 2-D one.

    Raises
    ------
    InputError
        If pyGIMLi is not installed, or the operator lacks its mesh, a start, or real values.
    """
    pg = load("pygimli", "pygimli")
    if isinstance(operator, pg.frameworks.MethodManager):
        manager, operator = operator, operator.fop
        if getattr(operator, "data", None) is None and manager.data is not None:
            operator.setData(manager.data)
    if not isinstance(operator, pg.core.ModellingBase):
        raise InputError(f"from_pygimli takes a pyGIMLi forward operator, not {type(operator).__name__}")
    if getattr(operator, "complex", bool)():
        raise InputError("from_pygimli takes no complex resistivities")
    with quiet():
        if isinstance(operator, pg.frameworks.MeshModelling) and not operator.parameterCount:
            raise InputError("the operator has no mesh; call its `setMesh`, or the manager's `createMesh`")
        # With OMP_NUM_THREADS=1 the library may start no thread, and leave the Jacobian at zero.
        core = getattr(operator, "_core", operator)
        core.setThreadCount(max(1, core.threadCount()))
        kind, data, sigma = _measurements(pg, getattr(operator, "data", None), data, sigma)
        start = _start(operator, start, data)
        of_model = _transform(pg, getattr(operator, "modelTrans", None))
        weighting, mesh = _constraints(pg, operator, len(start)), _mesh(pg, operator, len(start))
    # The library penalizes the model's own roughness, which is its departure from any uniform one.
    unknowns = of_model.checked(start, "start")
    is_roughness = np.abs(weighting @ np.ones(len(start))).max() <= 1e-9 * abs(weighting).max()
    reference = of_model.undo(np.full(len(start), np.median(unknowns))) if is_roughness else start
    engine = _Engine(pg, operator)
    quantities = KNOWN.get(kind, (Quantity("data"), Quantity("model")))
    return Transformed(
        forward_map=engine.response,
        jacobian_map=engine.jacobian,
        weighting=weighting,
        reference=reference,
        start=start,
        data=data,
        sigma=sigma,
        mesh=mesh,
        is_slow=True,
        has_rays=kind == "t",
        stations=_stations(getattr(operator, "data", None), mesh),
        data_quantity=quantities[0],
        model_quantity=quantities[1],
        model_transform=of_model,
        data_transform=_transform(pg, "log" if data_transform is None and kind == "rhoa" else data_transform),
    )


class _Engine:
    def __init__(self, pg: Any, operator: Any) -> None:
        self._pg, self._operator = pg, operator
        self._last: tuple[Array, Array] | None = None

    def response(self, model: Array) -> Array:
        if self._last is None or not np.array_equal(model, self._last[0]):
            self._last = model.copy(), self._run(self._operator.response, model)
        return self._last[1]

    def jacobian(self, model: Array) -> Matrix:
        # An operator may take its sensitivities from the fields of its last response, whoever asked for that.
        self._last = model.copy(), self._run(self._operator.response, model)
        with quiet():
            self._operator.createJacobian(self._pg.Vector(model))
            return _matrix(self._pg, self._operator.jacobian(), (len(self._last[1]), len(model)))

    def _run(self, call: Callable[[Any], Any], model: Array) -> Array:
        # Asked for a resistivity that is all but zero, the library writes the model to a file.
        is_ert = hasattr(self._operator, "mapERTModel")
        if not np.isfinite(model).all() or (is_ert and model.min() < 1e-11):
            raise FloatingPointError("the model is outside the range in which the operator works")
        with quiet():
            return np.array(call(self._pg.Vector(model)), dtype=float)


def _measurements(pg: Any, container: Any, data: Any, sigma: Any) -> tuple[str, Array | None, Any]:
    kind = ""
    if isinstance(data, pg.DataContainer):
        container, data = data, None
    if isinstance(container, pg.DataContainer):
        kind = "rhoa" if isinstance(container, pg.DataContainerERT) else "t" * container.exists("t")
        if kind == "rhoa" and not container.allNonZero("k"):
            raise InputError(
                'the data have no geometric factors; set data["k"] = ert.createGeometricFactors(data)'
            )
        if data is None and kind and container.haveData(kind):
            data = container[kind]
        elif data is None and kind == "rhoa" and container.haveData("r"):
            data = container["r"] * container["k"]
        if sigma is None and data is not None and kind and container.haveData("err"):
            sigma = np.array(container["err"]) * (np.abs(np.array(data)) if kind == "rhoa" else 1)
    values = None if data is None else as_vector(np.array(data), "data")
    return kind, values, None if sigma is None else as_real(np.array(sigma), "sigma")


def _start(operator: Any, start: Any, data: Array | None) -> Array:
    count = operator.regionManager().parameterCount() or getattr(operator, "parameterCount", 0)
    if start is None:
        start = operator.regionManager().createStartModel()
        if not np.array(start).any() and data is not None and hasattr(operator, "createStartModel"):
            start = operator.createStartModel(data)
        if start is None or not np.array(start).any():
            raise InputError("the operator offers no start; give `start`, one value an unknown")
    if np.ndim(values := np.array(start, dtype=float)) == 0 and not count:
        raise InputError("the operator does not tell its number of unknowns; give `start` as an array")
    return np.full(count, values) if values.ndim == 0 else as_vector(values, "start", count or None)


def _transform(pg: Any, given: Any) -> Transform:
    if isinstance(given, str):
        if given not in ("log", "lin"):
            raise InputError(f'data_transform is "log", "lin" or a pygimli.trans object, not {given!r}')
        return Transform(np.log, np.exp, np.reciprocal) if given == "log" else Transform()
    if given is None:
        return Transform()

    def calling(name: str) -> Callable[[Array], Array]:
        def call(values: Array) -> Array:
            with quiet():
                flat = pg.Vector(np.array(values, dtype=float).ravel())
                return np.array(getattr(given, name)(flat)).reshape(np.shape(values))

        return call

    return Transform(calling("trans"), calling("invTrans"), calling("deriv"))


def _constraints(pg: Any, operator: Any, count: int) -> Matrix:
    regions = operator.regionManager()
    if not regions.parameterCount():
        return sparse.eye_array(count, format="csr")
    operator.mesh()  # which sets custom constraints
    if not operator.constraints().rows():
        operator.createConstraints()
    constraints = operator.constraints()
    matrix, weights = (
        _matrix(pg, constraints, (constraints.rows(), count)),
        np.array(regions.constraintWeights()),
    )
    return sparse.diags_array(weights) @ matrix if len(weights) == matrix.shape[0] else matrix


def _matrix(pg: Any, matrix: Any, shape: tuple[int, int]) -> Matrix:
    if isinstance(matrix, pg.matrix.SparseMapMatrix):
        entries = pg.utils.sparseMatrix2coo(matrix)
        return sparse.csr_array((entries.data, (entries.row, entries.col)), shape)
    if isinstance(matrix, pg.matrix.Matrix):
        return np.array(matrix)
    return np.array([np.array(matrix.transMult(pg.Vector(row))) for row in np.eye(shape[0])])


def _stations(container: Any, mesh: Mesh | None) -> Array | None:
    if mesh is None or not hasattr(container, "sensors") or not container.sensorCount():
        return None
    places = np.array(container.sensors())
    return places[:, [0, 2]] if places[:, 2].any() else places[:, :2]


def _mesh(pg: Any, operator: Any, count: int) -> Mesh | None:
    if not isinstance(operator, pg.frameworks.MeshModelling):
        return None
    domain = operator.paraDomain
    markers = np.array(domain.cellMarkers())
    if domain.dim() != 2 or not np.array_equal(np.sort(markers), np.arange(count)):
        return None
    corners = [list(cell.ids()) for cell in domain.cells()]
    width = max(map(len, corners))
    cells = np.array([ids + ids[-1:] * (width - len(ids)) for ids in corners])
    return Mesh(np.array(domain.positions())[:, :2], cells[np.argsort(markers)])
