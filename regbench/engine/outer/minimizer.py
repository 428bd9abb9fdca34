"""Minimizes the objective at a given β, for a batch of draws at once, by a primal-dual Newton method.

Corners are rounded (Chan, Golub and Mulet 1999), and bounds are kept by a logarithmic barrier. `slack` is what
those two may add to the objective. It falls as the steps get small.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, fields
from typing import Self

import numpy as np

from ...contracts.objective import Growth, Loss, Squares
from ...linalg.arrays import Array, ratio, row_norms
from ...linalg.cost import Bill, spend
from ...linalg.operator import Operator
from .newton_systems import Curvature, newton_system
from .reweighted import Bands
from .rounded import Rounded, lengths_of

MAX_STEPS, MAX_HALVINGS = 200, 30
CORNER_SLACK = 3e-4  # the final shares of the objective
SMOOTH_SLACK, BARRIER_SLACK = (
    1e-8,
    1e-5,
)  # with exact steps: without corners, and with both corners and bounds
ROUNDING = 1e-13
CUT = 0.1
WARM_SLACK = 0.03
LOSS_CORNER = 1e-3  # in units of the loss's scale
TOWARDS_BOUND = 0.99


@dataclass(frozen=True, eq=False)
class Request:
    """Minimize loss(A x − data) + β · penalty(x) for low ≤ x ≤ high."""

    data: Array
    beta: float
    scale: float  # the loss's
    low: Array
    high: Array
    start: Array | None = None


@dataclass(eq=False)
class Minimum:
    model: Array
    residual: Array
    is_settled: bool = False
    bill: Bill = field(default_factory=Bill)


@dataclass(eq=False)
class _Batch:
    """A row for each request that is still moving. Single numbers are columns."""

    number: Array
    data: Array
    beta: Array
    scale: Array
    bounds: Array  # rows x (low, −high) x unknowns
    model: Array
    residual: Array
    terms: Array
    slack: Array
    term_duals: Array
    residual_duals: Array
    bound_duals: Array

    def rows(self, kept: Array) -> Self:
        return type(self)(*(getattr(self, part.name)[kept] for part in fields(self)))


_SIDES = np.array([[1.0], [-1.0]])


def loss_total(loss: Growth | None, residuals: Array, scale: Array | float) -> Array:
    if loss is None or loss.is_quadratic:
        return np.einsum("...i,...i->...", residuals, residuals)
    return np.sum(scale**2 * loss.value(np.abs(residuals) / scale), axis=-1)


class Minimizer:
    def __init__(self, operator: Operator, bands: Bands, loss: Loss | None) -> None:
        self.operator, self.terms = operator, bands.terms
        self.loss: Growth = loss or Squares()
        self._system = newton_system(operator, bands)

    def minimize(self, requests: Sequence[Request]) -> list[Minimum]:
        self._found = [Minimum(np.empty(0), np.empty(0)) for _ in requests]
        self._costs, self._shared = np.zeros((len(requests), 3)), set[Bill]()
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            batch = self._begin(requests)
            for count in range(1, MAX_STEPS + 1):
                ended, settled = self._step(batch)
                ended |= count == MAX_STEPS
                for row in np.flatnonzero(ended):
                    self._finish(batch.rows(np.array([row])), requests[batch.number[row]], settled[row])
                if ended.all():
                    break
                batch = batch.rows(~ended) if ended.any() else batch
        for found, cost in zip(self._found, self._costs.tolist(), strict=True):
            with found.bill:
                spend(*cost)
                found.bill.parts |= self._shared
        return self._found

    @contextmanager
    def _paid_by(self, numbers: Array) -> Iterator[None]:
        with Bill() as bill:
            yield
        self._costs[numbers] += np.array([bill.flops, bill.products, bill.adjoint_products]) / len(numbers)
        self._shared |= bill.parts

    def _begin(self, requests: Sequence[Request]) -> _Batch:
        def stacked(name: str) -> Array:
            return np.array([getattr(request, name) for request in requests]).reshape(len(requests), -1)

        number, data, low, high = np.arange(len(requests)), *map(stacked, ("data", "low", "high"))
        is_warm = np.array([[request.start is not None] for request in requests])
        model = np.array([np.zeros(len(low[0])) if one.start is None else one.start for one in requests])
        self._is_bounded = bool(np.isfinite([low, high]).any())
        with self._paid_by(number):
            if self._is_bounded:
                model = np.clip(model, low, high)
                usual = row_norms(data)[:, None] / (self._system.column_squares.sum() ** 0.5 or 1.0)
                usual = (
                    np.where(is_warm, np.abs(model).mean(axis=1, keepdims=True), 0)
                    + 0.1 * usual / len(low[0]) ** 0.5
                )
                margin = np.minimum(
                    0.1 * np.where(usual > 0, usual, 1.0) + 1e-9 * np.abs(model), (high - low) / 4
                )
                model = np.clip(model, low + margin, high - margin)
            residual, terms = data - self.operator.apply(model), self.terms.apply(model)
            bounds = np.where((low == high)[:, None], np.nan, np.stack([low, -high], axis=1))
            zeros = np.zeros_like(terms), np.zeros_like(residual)[:, None], np.zeros_like(bounds)
            given = number, data, stacked("beta"), stacked("scale"), bounds, model, residual, terms
            batch = _Batch(*given, np.zeros((len(requests), 1)), *zeros)
            batch.slack = np.where(is_warm, WARM_SLACK, 1.0) * self._objective(batch)
        return batch

    def _objective(self, batch: _Batch, corner: Array | float = 0.0, barrier: Array | None = None) -> Array:
        sizes = lengths_of(batch.terms, corner)
        spend(4 * (batch.terms.size + batch.residual.size))
        residual = (
            batch.residual
            if barrier is None
            else np.hypot(batch.residual, LOSS_CORNER * batch.scale * (not self.loss.is_quadratic))
        )
        total = loss_total(self.loss, residual, batch.scale)[:, None]
        total += batch.beta * self.terms.growth.value(sizes).sum(axis=1, keepdims=True)
        if barrier is not None and self._is_bounded:
            room = _room(batch)
            total -= barrier * np.log(np.where(room < np.inf, room, 1.0)).sum(axis=(1, 2))[:, None]
        return total

    def _step(self, batch: _Batch) -> tuple[Array, Array]:
        """One step for every row. Returns which have ended, and which of those at the minimum."""
        with self._paid_by(batch.number):
            value = self._objective(batch) + 1e-28 * row_norms(batch.data)[:, None] ** 2
            is_smooth = self.terms.growth.is_quadratic
            least = SMOOTH_SLACK if is_smooth else BARRIER_SLACK if self._is_bounded else CORNER_SLACK
            least = least if self._system.is_exact else CORNER_SLACK
            batch.slack = np.clip(batch.slack * (self._is_bounded or not is_smooth), least * value, value)
            corner = 0.0 if is_smooth else self._corner(batch, np.maximum(batch.slack, CORNER_SLACK * value))
            terms = Rounded(self.terms.growth, batch.terms, corner, batch.term_duals)
            misfit = Rounded(
                self.loss, (batch.residual / batch.scale)[:, None], LOSS_CORNER, batch.residual_duals
            )
            pull = self.operator.adjoint(misfit.weights * batch.residual)
            pull -= batch.beta * self.terms.adjoint(terms.weights[:, None] * batch.terms)
            barrier, diagonal = np.zeros_like(value), np.zeros_like(pull)
            if self._is_bounded:
                room = _room(batch)
                barrier = batch.slack / np.maximum((room < np.inf).sum(axis=(1, 2)), 1)[:, None]
                push = barrier[:, None] / room
                batch.bound_duals = np.where(
                    batch.bound_duals > 0, np.clip(batch.bound_duals, push / 1e4, 1e4 * push), push
                )
                pull += push[:, 0] - push[:, 1]
                diagonal = np.where(
                    np.isnan(batch.bounds[:, 0]), np.inf, (batch.bound_duals / room).sum(axis=1)
                )
            blocks = batch.beta[..., None, None] * terms.blocks()
            data = [None] * len(pull) if self.loss.is_quadratic else misfit.blocks()[:, 0, 0]
            before = self._objective(batch, corner, barrier)
        steps = np.empty_like(pull)
        costs_alike = self._system.is_exact and self.loss.is_quadratic
        for rows in np.arange(len(pull)).reshape((1, -1) if costs_alike else (-1, 1)):
            with self._paid_by(batch.number[rows]):
                for row in rows.tolist():
                    steps[row] = self._system.solve(
                        Curvature(data[row], blocks[row], diagonal[row]), pull[row]
                    )
        gain = np.einsum("ri,ri->r", steps, pull)[:, None]
        old = batch.model.copy(), batch.terms.copy(), batch.residual.copy()
        length = self._search(batch, steps, gain, before, corner + np.zeros_like(gain), barrier)
        batch.term_duals = terms.duals_after(batch.terms - old[1])
        batch.residual_duals = misfit.duals_after(((batch.residual - old[2]) / batch.scale)[:, None])
        if self._is_bounded:
            moved = _SIDES * (batch.model - old[0])[:, None]
            wanted = push - batch.bound_duals * (1 + _SIDES * steps[:, None] / room)
            batch.bound_duals = np.maximum(
                batch.bound_duals + np.where(moved != 0, wanted, 0), 0.01 * batch.bound_duals
            )
        is_centred = (gain <= 2 * batch.slack) | (length == 0)
        ended = is_centred & (batch.slack <= 1.5 * least * value) | ~(value > 0)
        batch.slack = np.where(is_centred, CUT, np.where(length == 1, CUT**0.5, 1.0)) * batch.slack
        return ended[:, 0], (ended & ~(gain > 5 * CORNER_SLACK * value))[:, 0]

    def _corner(self, batch: _Batch, slack: Array) -> Array:
        """The radius of rounding at which the penalty gains at most `slack`."""
        count, growth = self.terms.count, self.terms.growth
        sizes = np.sqrt(np.einsum("rct,rct->r", batch.terms, batch.terms) / count)[:, None]
        wanted = ratio(slack, count * batch.beta * growth.slope(np.where(sizes > 0, sizes, 1.0)))
        return np.where(wanted > 0, wanted, 1.0)

    def _search(
        self, batch: _Batch, steps: Array, gain: Array, before: Array, corner: Array, barrier: Array
    ) -> Array:
        """Halve each step until it lowers the objective, and take it. Unknowns stop short of their bounds."""
        lengths, waiting = np.zeros_like(gain), np.flatnonzero(gain > ROUNDING * np.abs(before))
        for halvings in range(MAX_HALVINGS):
            if not len(waiting):
                break
            trial, length = batch.rows(waiting), 0.5**halvings
            with self._paid_by(trial.number):
                moves = length * steps[waiting]
                if self._is_bounded:
                    room = TOWARDS_BOUND * _room(trial)
                    moves = np.clip(moves, -room[:, 0], room[:, 1])
                trial.model = trial.model + moves
                trial.residual, trial.terms = (
                    trial.data - self.operator.apply(trial.model),
                    self.terms.apply(trial.model),
                )
                after = self._objective(trial, corner[waiting], barrier[waiting])
            passed = (after < before[waiting] - 1e-4 * length * gain[waiting])[:, 0]
            for part in ("model", "residual", "terms"):
                getattr(batch, part)[waiting[passed]] = getattr(trial, part)[passed]
            lengths[waiting[passed]], waiting = length, waiting[~passed]
        return lengths

    def _finish(self, one: _Batch, request: Request, is_settled: bool) -> None:
        """The barrier keeps unknowns off their bounds. Put there those that press on one, if that costs nothing."""
        if self._is_bounded:
            with self._paid_by(one.number):
                on, value = one.rows(np.zeros(1, int)), self._objective(one)
                room = _room(one)[0]
                near = room <= 1e-4 * np.abs(one.model).max()
                presses = near & (one.bound_duals[0] > 2 * self._system.column_squares * room)
                on.model = np.where(presses[0], request.low, np.where(presses[1], request.high, one.model))
                on.residual, on.terms = on.data - self.operator.apply(on.model), self.terms.apply(on.model)
                one = on if self._objective(on) <= (1 + 1e-6) * value else one
        found = self._found[one.number[0]]
        found.model, found.residual, found.is_settled = one.model[0], one.residual[0], bool(is_settled)


def _room(batch: _Batch) -> Array:
    """To each bound; infinite where there is none, or where the two meet."""
    room = _SIDES * batch.model[:, None] - batch.bounds
    return np.where(np.isnan(room), np.inf, np.maximum(room, 0))
