"""What each problem looks like: its model, data, kernels, weighting, coverage and spectrum."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from matplotlib.figure import Figure

from regbench.contracts.problem import Axis, Quantity
from regbench.linalg.arrays import Array
from regbench.storage.layout import GIVEN
from regbench.storage.stored import StoredProblem

from ..labels import noise_label
from .canvas import INK, colours, shades, with_unit
from .fields import axes_of, colour_scale, images, in_readable_units, profile, section, strongest_cell
from .plan import Planned, Setting, stand_in_note
from .shapes import Plot, Ruler, Scatter, Series, compose

MOST_SPECTRA = 19
MOST_COMPONENTS = 3
ROUNDING = 1e-15  # of the largest singular value
_NUMBER = Ruler("singular value number", "count")


def plan_problems(settings: Sequence[Setting]) -> Iterator[Planned]:
    distinct: dict[str, Setting] = {}
    for setting in settings:
        spec = next(entry["spec"] for entry in setting.entry["problems"] if entry["label"] == setting.label)
        distinct.setdefault(repr((setting.label, spec)), setting)
    by_label: dict[str, Setting] = {}
    for setting in distinct.values():
        is_first = by_label.setdefault(setting.label, setting) is setting
        yield Planned(
            "problem",
            [setting.label] if is_first else [setting.label, setting.experiment],
            f"The problem {setting.label if is_first else setting.heading}",
            "A kernel is a row of A, or of the Jacobian at the start. The weighting is what W makes of a "
            "uniform model; it is left out where that is uniform too.",
            partial(_portrait, setting),
        )
    caption = "Of A, or of the Jacobian at the start. A large problem shows only its leading values."
    yield Planned(
        "singular_values", [], "Singular values", caption, partial(_spectra, list(by_label.values()))
    )


def _portrait(setting: Setting, title: str) -> Figure:
    problem = setting.problem
    panels = []
    if problem.true_model is not None and not setting.is_measured:
        name = "true model" if setting.truth == GIVEN else f"first {setting.truth} truth"
        panels += _on_model(name, problem, problem.true_model, with_unit(problem.model_quantity))
    if problem.data is not None:
        drawn = "measured" if setting.is_measured else noise_label(*setting.noises[0])
        panels += _data(
            f"data, {drawn}", problem, problem.data, None if setting.is_measured else problem.clean_data
        )
    panels += _kernels(problem)
    weights = problem.weighting_diagonal
    if weights is not None and np.ptp(weights) > 1e-6 * np.abs(weights).max() > 0:
        panels += _on_model("weighting", problem, weights, "weight", _spans_decades(weights))[-1:]
    if problem.singular_values is not None:
        values = problem.singular_values
        values = values[values > ROUNDING * values.max(initial=0)]
        curve = Series(np.arange(1, len(values) + 1), values, "path" if len(values) <= 70 else "line")
        panels.append(Plot("singular values", _NUMBER, Ruler("singular value", "log"), [curve]))
    return compose(panels, title, stand_in_note([setting]), size=(2.55, 1.8), right=0.2)


def _on_model(title: str, problem: StoredProblem, values: Array, label: str, log: bool = False) -> list[Plot]:
    if problem.mesh is not None:
        return [section(title, problem.mesh, values, colour_scale(label, [values], log=log))]
    return _field(title, axes_of(problem.grid, problem.n_model), values, label, log)


def _field(title: str, axes: Sequence[Axis], values: Array, label: str, log: bool = False) -> list[Plot]:
    if len(axes) == 1:
        return [
            profile(title, axes[0], Ruler(label, "log" if log else "linear"), [(values, "line", INK, "")])
        ]
    return images(title, axes, values, colour_scale(label, [values], log=log), strongest_cell(axes, values))


def _data(title: str, problem: StoredProblem, data: Array, clean: Array | None) -> list[Plot]:
    label, positions = with_unit(problem.data_quantity), problem.data_positions
    axes = axes_of(problem.data_grid, problem.n_data, "datum")
    on_map = positions is not None and positions.ndim == 2 and positions.shape[1] in (2, 3)
    if problem.data_grid is None and on_map and positions is not None and np.ptp(positions[:, :2], 0).all():
        is_map = {"x", "y"} <= {axis.name for axis in axes_of(problem.grid, problem.n_model)}
        coordinates = ("x", "y") if is_map else ("first position", "second position")
        x, y = in_readable_units(
            [Axis(name, positions[:, i], problem.position_unit) for i, name in enumerate(coordinates)]
        )
        scale = colour_scale(label, [data])
        deeper = None
        if problem.mesh is not None and "apparent" in label:  # a pseudosection
            x, y = replace(x, name="x"), replace(y, name="pseudo-depth")
            deeper = 1.08 * y.centres.max(), 0.0
        return [
            Scatter(
                title,
                Ruler(with_unit(x)),
                Ruler(with_unit(y), limits=deeper),
                scale=scale,
                across=x.centres,
                up=y.centres,
                values=data,
            )
        ]
    few = [place for place, axis in enumerate(axes) if len(axis.centres) <= MOST_COMPONENTS]
    if len(axes) > 2 or (len(axes) == 2 and not few):
        return _field(title, axes, data, label)
    # A few components, such as real and imaginary parts, are curves rather than an image.
    along, names = (axes[0], [""]) if len(axes) == 1 else (axes[1 - few[0]], _component_names(axes[few[0]]))

    def split(values: Array) -> Array:
        return values.reshape(len(names), -1) if along is axes[-1] else values.reshape(-1, len(names)).T

    curves = [] if clean is None else [(row, "line", INK, "") for row in split(clean)]
    curves += [
        (row, "beads", colour, name)
        for row, (name, colour) in zip(split(data), colours(names).items(), strict=True)
    ]
    return [profile(title, along, Ruler(label), curves)]


def _component_names(axis: Axis) -> list[str]:
    """An axis called "real, imaginary" names its own components."""
    names = axis.name.split(", ")
    return (
        names
        if len(set(names)) == len(axis.centres)
        else [f"{axis.name} {value:g}" for value in axis.centres]
    )


def _kernels(problem: StoredProblem) -> list[Plot]:
    if problem.kernels is None or problem.kernel_rows is None:
        return []
    unit = _quotient(problem.data_quantity.unit, problem.model_quantity.unit)
    label = with_unit(Quantity("kernel", unit))
    axes = axes_of(problem.grid, problem.n_model)
    names = [f"datum {int(row) + 1}" for row in problem.kernel_rows]
    if len(axes) == 1 and problem.mesh is None:
        palette = shades(names)
        curves = [
            (row, "line", palette[name], f"kernel of {name}")
            for name, row in zip(names, problem.kernels, strict=True)
        ]
        return [profile("kernels", axes[0], Ruler(label), curves)]
    is_one_signed = (problem.kernels >= 0).all() or (problem.kernels <= 0).all()
    are_rays = is_one_signed and np.mean(problem.kernels == 0) > 0.5
    if not are_rays or problem.column_sums is None:
        middle = len(names) // 2
        kernel = problem.kernels[middle]
        return _on_model(f"kernel of {names[middle]}", problem, kernel, label, _spans_decades(kernel))[-1:]
    return [
        _on_model(f"{len(names)} rays", problem, np.abs(problem.kernels).max(axis=0), label)[-1],
        _on_model("ray coverage", problem, problem.column_sums, with_unit(Quantity("sum of kernels", unit)))[
            -1
        ],
    ]


def _spans_decades(values: Array) -> bool:
    return bool(values.min() > 0 and values.max() > 30 * values.min())


def _quotient(above: str, below: str) -> str:
    """Of two units: ms over ms/m is m."""
    if not below:
        return above
    return below.partition("/")[2] if below.startswith(f"{above or 1}/") else f"{above} per {below}".strip()


def _spectra(settings: Sequence[Setting], title: str) -> Figure:
    shown = settings[:MOST_SPECTRA]
    palette = colours([setting.label for setting in shown])
    series = [
        Series(
            np.arange(1, len(values) + 1),
            np.where(values > ROUNDING * values[0], values / values[0], np.nan),
            "line" if len(values) > 12 else "path",
            palette[one.label],
            one.label,
        )
        for one in shown
        if (values := one.problem.singular_values) is not None and len(values) and values[0] > 0
    ]
    rulers = Ruler(_NUMBER.label, "log"), Ruler("singular value / largest", "log")
    first = f"The first {MOST_SPECTRA} problems. " * (len(settings) > MOST_SPECTRA)
    panels = [Plot("", *rulers, series)] if series else []
    return compose(panels, title, first + stand_in_note(shown), size=(5, 3))
