"""Jacobians by finite differences, with steps that suit the map's precision and each unknown's unit."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .arrays import Array

DOUBLE, SINGLE = 1e-14, float(np.finfo(np.float32).eps)  # the relative noise of a map in each precision
LARGEST_GROWTH = 1e12  # of a step that the data do not feel, beyond that of an unknown of size 1
LINEAR = 0.1  # how far a grown step may be from twice its half


@dataclass(frozen=True, eq=False)
class Scales:
    """What one Jacobian found out about the map, for the next."""

    precision: float
    sizes: (
        Array  # of the unknowns whose value is no guide to their unit; zero if never felt, NaN if not tried
    )


class Differences:
    """Differences about `predicted` = forward(model). `runs` counts those that set the steps too."""

    def __init__(
        self,
        forward: Callable[[Array], Array],
        model: Array,
        predicted: Array,
        bounds: tuple[Any, Any],
        scales: Scales | None = None,
    ) -> None:
        self._forward, self._model, self._predicted = forward, model, predicted.astype(float)
        self._below, self._above = model - bounds[0], bounds[1] - model
        self.runs = 0
        precision = DOUBLE if predicted.dtype.kind != "f" else max(DOUBLE, np.finfo(predicted.dtype).eps)
        self.scales = scales or Scales(float(precision), np.full(len(model), np.nan))
        # The median, so that one unknown in other units does not set the steps of the rest.
        magnitudes = np.abs(model)
        self._sizes = np.maximum(magnitudes, 0.1 * (np.median(magnitudes) or 1.0))
        known = self.scales.sizes > 0
        self._sizes[known] = np.maximum(magnitudes, self.scales.sizes)[known]
        columns = self._columns()
        if scales is None and precision == DOUBLE and (noise := self._hidden_noise(columns)):
            self.scales = replace(self.scales, precision=noise)
            columns = self._columns()
        self.scales = replace(self.scales, sizes=self.scales.sizes.copy())
        for index in np.flatnonzero(np.isnan(self.scales.sizes)).tolist():
            columns[index] = self._suited(index, *columns[index])
        self.jacobian = np.column_stack([change / step for step, change in columns])

    def _columns(self) -> list[tuple[float, Array]]:
        return [self._moved(index, self._relative_step * size) for index, size in enumerate(self._sizes)]

    @property
    def _relative_step(self) -> float:
        return self.scales.precision ** (1 / 3 if self._is_central else 1 / 2)

    @property
    def _is_central(self) -> bool:
        """One-sided differences would leave a map in single precision only three digits."""
        return self.scales.precision > DOUBLE

    def _moved(self, index: int, length: float) -> tuple[float, Array]:
        """The step that the bounds allow, and the change in the data."""
        above, below = self._above[index], self._below[index]
        length = 2.0 ** np.ceil(
            np.log2(length)
        )  # still exact if the map rounds the model to single precision
        moved, back = self._model.copy(), self._model.copy()
        if self._is_central and length < min(above, below):
            moved[index] += length
            back[index] -= length
            return length, (self._change(moved) - self._change(back)) / 2
        moved[index] += (
            min(length, above / 2) if length < above or above >= below else -min(length, below / 2)
        )
        return moved[index] - self._model[index], self._change(moved)

    def _change(self, model: Array) -> Array:
        self.runs += 1
        return self._forward(model) - self._predicted

    def _hidden_noise(self, columns: list[tuple[float, Array]]) -> float | None:
        """A map may work in single precision and return doubles. Then no datum ever changes by very little."""
        changes = np.abs([change for _, change in columns])
        size = np.linalg.norm(self._predicted)
        if not size or ((changes > 0) & (changes < SINGLE / 8 * np.abs(self._predicted))).any():
            return None
        steps = np.array([step for step, _ in columns]) * np.random.default_rng(0).uniform(
            10, 30, len(columns)
        )
        steps = np.clip(steps, -self._below / 4, self._above / 4)
        near, far = (self._change(self._model + times * steps) for times in (1, np.e))
        noise = float(np.linalg.norm(far - np.e * near) / size)
        return max(noise, SINGLE) if SINGLE / 100 < noise < 1e-4 else None

    def _suited(self, index: int, step: float, change: Array) -> tuple[float, Array]:
        """A step that is lost in rounding grows, and one that is large beside the unknown's own unit shrinks."""
        precision, size = self.scales.precision, np.linalg.norm(self._predicted)
        if self._felt(change) < precision**0.8:
            grown = self._grown(index, step, change)
            self.scales.sizes[index] = 0 if grown is None else abs(grown[0]) / self._relative_step
            return grown or (step, change)
        for _ in range(3):
            share = np.linalg.norm(change) / size if size else 0.0
            least = self._relative_step * abs(self._model[index])
            if share <= min(1e3 * self._relative_step, 0.1) or abs(step) <= 2 * least:
                break
            shrinking = self._relative_step / min(np.nan_to_num(share, nan=1.0), 1.0)
            shorter = self._moved(index, max(least, abs(step) * shrinking))
            if not shorter[1].any():
                break
            step, change = shorter
            self.scales.sizes[index] = abs(step) / self._relative_step
        return step, change

    def _felt(self, change: Array) -> float:
        """The largest relative change in a datum."""
        with np.errstate(all="ignore"):
            return float(np.abs(change / self._predicted)[change != 0].max(initial=0))

    def _grown(self, index: int, step: float, change: Array) -> tuple[float, Array] | None:
        """None if the data depend on this unknown too little, or only far away."""
        precision, length = self.scales.precision, abs(step)
        longest = LARGEST_GROWTH * self._relative_step * max(self._sizes[index], 1.0)
        try:
            while (felt := self._felt(change)) < precision**0.7:
                if length >= longest:
                    return None
                length = min(longest, length * self._relative_step / max(felt, precision))
                step, change = self._moved(index, length)
            bend = np.linalg.norm(change - 2 * self._moved(index, abs(step) / 2)[1])
        except (ArithmeticError, ValueError):
            return None
        return (step, change) if bend <= LINEAR * np.linalg.norm(change) < np.inf else None


def finite_difference_jacobian(
    forward: Callable[[Array], Array], model: Array, predicted: Array, bounds: tuple[Any, Any]
) -> Array:
    with np.errstate(all="ignore"):
        return Differences(forward, model, predicted, bounds).jacobian
