"""A problem that is stated in a library's own units, and inverted in others, such as their logarithms."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
from scipy import sparse

from ...errors import InputError
from ...linalg.arrays import Array, Matrix, as_bounds
from ..problem import Problem, Quantity
from ..result import Result
from ..survey import Survey
from .usual import pygimli_methods


@dataclass(frozen=True)
class Transform:
    """A rising function of each value."""

    apply: Callable[[Array], Array] = np.asarray
    undo: Callable[[Array], Array] = np.asarray
    slope: Callable[[Array], Array] = np.ones_like

    def covers(self, values: Array) -> Array:
        with np.errstate(all="ignore"):
            return np.isclose(self.undo(self.apply(values)), values, rtol=1e-6, atol=0)

    def checked(self, values: Array, name: str) -> Array:
        if not (is_covered := self.covers(values)).all():
            index = int(np.argmin(is_covered))
            raise InputError(
                f"{name} is {values[index]:g} at index {index}, outside the range of its transformation; "
                "a logarithm needs positive values"
            )
        return self.apply(values)


@dataclass(eq=False)
class Transformed(Problem):
    """Models, data and errors are in the library's units. W acts on the transformed unknowns."""

    model_transform: Transform = Transform()
    data_transform: Transform = Transform()
    has_rays: bool = False
    stations: Array | None = None

    def transformed(self) -> Problem:
        undo, slope = self.model_transform.undo, self.model_transform.slope

        def jacobian(unknowns: Array) -> Matrix:
            model = undo(unknowns)
            rows, columns = self.data_transform.slope(self.forward(model)), 1 / slope(model)
            return sparse.diags_array(rows) @ self.jacobian(model) @ sparse.diags_array(columns)

        def forward(unknowns: Array) -> Array:
            predicted = self.forward(undo(unknowns))
            transform = self.data_transform
            return np.where(transform.covers(predicted), transform.apply(predicted), np.nan)

        parts = {part.name: getattr(self, part.name) for part in fields(Problem) if part.init}
        for name in ("reference", "start", "true_model"):
            parts[name] = None if parts[name] is None else self.model_transform.checked(parts[name], name)
        if self.data is not None:
            parts["data"], parts["sigma"] = self.transformed_data(self.data, self.sigma)
        parts["has_logarithmic_data"] = self.data_transform.apply is np.log
        for name in ("model_quantity", "data_quantity"):
            parts[name] = Quantity(f"{parts[name].name}, as inverted")
        parts.update(forward_map=forward, jacobian_map=jacobian, bounds=None)
        return Problem(**parts)

    def transformed_data(self, data: Array, sigma: Any) -> tuple[Array, Array | None]:
        errors = None if sigma is None else sigma * self.data_transform.slope(data)
        return self.data_transform.checked(data, "b"), errors

    def transformed_bounds(self, bounds: Any) -> tuple[Array, Array] | None:
        """An end outside the transformation's range, such as zero for a logarithm, bounds nothing."""
        if bounds is None:
            return None
        ends = []
        for end, far in zip(as_bounds(bounds, self.n_model), (-np.inf, np.inf), strict=True):
            values = np.where(np.isfinite(end), end, self.start)
            is_bound = np.isfinite(end) & self.model_transform.covers(values)
            if (~is_bound & np.isfinite(end) & ((values > self.start) == (far < 0))).any():
                raise InputError("the bounds lie outside the range of the model's transformation")
            ends.append(np.where(is_bound, self.model_transform.apply(values), far))
        return ends[0], ends[1]

    def transformed_method(self, method: Any) -> Any:
        """One of `recommend`'s, which may have bounds of its own."""
        if isinstance(method, Mapping) and "bounds" in method:
            return {**method, "bounds": self.transformed_bounds(method["bounds"])}
        return method

    def shown(self, survey: Survey) -> Survey:
        """That of `transformed()`, with the way back to the library's units."""
        (dataset,) = survey.datasets
        sigma = None if self.sigma is None else np.broadcast_to(self.sigma, self.n_data)
        of_start = self.model_transform.slope(self.start) * self.start
        return replace(
            survey,
            datasets=[replace(dataset, observed=self.data, sigma=sigma, to_file=self.data_transform.undo)],
            quantity=self.model_quantity,
            methods=pygimli_methods(sigma is not None, self.has_rays),
            to_value=self.model_transform.undo,
            is_logarithmic=bool(np.allclose(of_start, 1, atol=0.5) and (self.start > 0).all()),
            penalties=survey.penalties if self.mesh else (),
            stations=self.stations,
        )

    def restored(self, result: Result) -> Result:
        """With its models in the library's units. Norms and errors stay those of what was inverted."""
        undo = self.model_transform.undo
        models: dict[str, Any] = {name: getattr(result, name) for name in ("model", "low", "high")}
        models = {name: undo(values) for name, values in models.items() if values is not None}
        return replace(result, **models, iterates=[undo(model) for model in result.iterates])
