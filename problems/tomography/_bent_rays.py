"""First arrivals between two wells, through velocities that are bilinear between the nodes of a square grid.

A ray is a polyline with knots at fixed x, whose depths Newton's method moves to the least time. Integrals are
split where a segment crosses a row of nodes, so the time is smooth although the velocity has kinks.
Lengths inside this module are in node spacings, from the first node.
"""

import math

import numpy as np

from regbench import Array

from .._compiled import compiled, floats

SEGMENTS_PER_CELL = 3
BOWS = (0.0, -0.6, 0.6)  # first guesses on both sides, as a slow body splits the wavefront
MAX_STEPS = 40
TOLERANCE = 1e-12  # of the time
# Arrivals this close, as a fraction of their time, are blended, or a symmetric model would have no Jacobian.
TIE = 3e-5
DISTINCT = 0.05  # paths that are closer than this are one arrival
GAUSS_POINTS = (0.5 - 0.5 / math.sqrt(3), 0.5 + 0.5 / math.sqrt(3))


class BentRays:
    """Times from each start to each end, both rows (x, depth), for slownesses at nodes with x fastest.

    `nodes` are equally spaced and serve both axes. All starts share one x, and so do all ends.
    """

    def __init__(self, starts: Array, ends: Array, nodes: Array) -> None:
        self._size, self._spacing = len(nodes), nodes[1] - nodes[0]
        starts, ends = (starts - nodes[0]) / self._spacing, (ends - nodes[0]) / self._spacing
        left, right = starts[0, 0], ends[0, 0]
        lines = np.arange(SEGMENTS_PER_CELL * self._size) / SEGMENTS_PER_CELL
        self._knots = np.concatenate([[left], lines[(lines > left) & (lines < right)], [right]])
        along = (self._knots - left) / (right - left)
        straight = starts[:, 1:] + along * (ends[:, 1:] - starts[:, 1:])
        self._guesses = straight[:, None] + np.outer(BOWS, 4 * along * (1 - along))
        self._last: tuple[bytes, Array, Array] | None = None

    def times(self, slowness: Array) -> Array:
        return self._traced(slowness)[0].copy()

    def jacobian(self, slowness: Array) -> Array:
        """By Fermat's principle, the movement of the rays does not count."""
        return self._traced(slowness)[1].copy()

    def _traced(self, slowness: Array) -> tuple[Array, Array]:
        slowness, rays = floats(slowness), len(self._guesses)
        if not (np.isfinite(slowness).all() and slowness.min() > 0):
            return np.full(rays, np.nan), np.full((rays, len(slowness)), np.nan)
        last = self._last
        if last is None or last[0] != slowness.tobytes():
            velocity = (slowness.min() / slowness).reshape(self._size, self._size)
            lengths = self._spacing * _trace(velocity, self._knots, self._guesses).reshape(rays, -1)
            # Scaling all slownesses scales the times and moves no ray, so t = J s.
            last = self._last = slowness.tobytes(), lengths @ slowness, lengths
        return last[1:]


@compiled
def _trace(velocity: Array, knots: Array, guesses: Array) -> Array:
    """The derivatives of each ray's time by the slownesses at the nodes."""
    lengths = np.zeros((len(guesses), *velocity.shape))
    work, times = np.empty((8, len(knots))), np.empty(guesses.shape[1])
    for ray in range(len(guesses)):
        paths = guesses[ray].copy()
        for guess in range(len(paths)):
            times[guess] = _bend(velocity, knots, paths[guess], work)
        first = int(np.argmin(times))
        second, share = first, 0.0
        for guess in range(len(paths)):
            overlap = (1 - (times[guess] / times[first] - 1) / TIE) / 2
            if overlap > share and np.abs(paths[guess] - paths[first]).max() > DISTINCT:
                second, share = guess, overlap
        # This rounds the corner of min(t₁, t₂) with a parabola, whose slopes are the two shares.
        rounding = 1 - TIE * share * (1 - share)
        _travel(velocity, knots, paths[first], work, lengths[ray], rounding * (1 - share))
        if share > 0:
            _travel(velocity, knots, paths[second], work, lengths[ray], rounding * share)
    return lengths * velocity**2


@compiled
def _bend(velocity: Array, knots: Array, path: Array, work: Array) -> float:
    """Moves `path` to a local minimum of its time, and returns that time."""
    gradient, newton, cautious, trial = work[0], work[5], work[6], work[7]
    time = _travel(velocity, knots, path, work, None, 0.0)
    for _ in range(MAX_STEPS):
        _newton_step(gradient, work[3], work[4], cautious)
        cautious_slope = _limit(cautious, gradient)
        bold = _newton_step(gradient, work[1], work[2], newton)
        step, slope = (newton, _limit(newton, gradient)) if bold else (cautious, cautious_slope)
        size = 1.0
        while True:
            if not -size * slope > TOLERANCE * time:
                return time
            for knot in range(len(path)):
                trial[knot] = path[knot] + size * step[knot]
            trial_time = _travel(velocity, knots, trial, work, None, 0.0)
            if trial_time < time + 0.1 * size * slope:
                break
            step, slope, size, bold = cautious, cautious_slope, size if bold else size / 3, False
        time = trial_time
        for knot in range(len(path)):
            path[knot] = trial[knot]
    return time


@compiled
def _limit(step: Array, gradient: Array) -> float:
    """Shortens `step` to half a cell at most, and returns the slope of the time along it."""
    slope, longest = 0.0, 0.5
    for knot in range(len(step)):
        slope += gradient[knot] * step[knot]
        longest = max(longest, abs(step[knot]))
    step *= 0.5 / longest
    return slope * 0.5 / longest


@compiled
def _newton_step(gradient: Array, diagonal: Array, upper: Array, step: Array) -> bool:
    """Solves the tridiagonal system in place, with both ends held. False if it is not positive definite."""
    last = len(step) - 1
    step[0] = step[last] = 0.0
    factor = 0.0
    for knot in range(1, last):
        pivot = diagonal[knot] - factor * upper[knot - 1]
        if not pivot > 0:
            return False
        diagonal[knot] = 1 / pivot
        step[knot] = -gradient[knot] - factor * step[knot - 1]
        factor = upper[knot] * diagonal[knot]
    for knot in range(last - 1, 0, -1):
        step[knot] = (step[knot] - upper[knot] * step[knot + 1]) * diagonal[knot]
    return True


@compiled
def _travel(
    velocity: Array, knots: Array, path: Array, work: Array, weights: Array | None, scale: float
) -> float:
    """The time along `path`. Adds scale · ∫ φ / v² dl to `weights` for each node's basis function φ, if given.

    Row 0 of `work` gets the gradient by the knots' depths, rows 1 and 2 the two diagonals of the Hessian, and
    rows 3 and 4 those of a positive definite stand-in.
    """
    work[:5] = 0.0
    time, bottom = 0.0, len(velocity) - 1
    for k in range(len(knots) - 1):
        run, rise = knots[k + 1] - knots[k], path[k + 1] - path[k]
        length = math.sqrt(run * run + rise * rise)
        column, row = int(knots[k] + run / 2), math.floor(path[k])
        # Means along the segment, 0 ≤ t ≤ 1: of s, of ∂s/∂z times 1 and t, and of ∂²s/∂z² times 1, t and t².
        mean = pull = pull_t = curve = curve_t = curve_tt = begin = 0.0
        while True:
            crosses = not row <= path[k + 1] <= row + 1
            end = (row + (rise > 0) - path[k]) / rise if crosses else 1.0
            # Above and below the grid the velocity stays that of the nearest row.
            above, below = min(max(row, 0), bottom), min(max(row + 1, 0), bottom)
            for point in GAUSS_POINTS:
                t = begin + point * (end - begin)
                x, z = knots[k] + t * run - column, path[k] + t * rise - row
                top = _between(velocity, above, column, x)
                change = _between(velocity, below, column, x) - top
                slowness = 1 / (top + z * change)
                share = (end - begin) / 2 * slowness
                first = -share * slowness * change
                second = -2 * first * slowness * change
                mean, pull, pull_t = mean + share, pull + first, pull_t + first * t
                curve, curve_t, curve_tt = curve + second, curve_t + second * t, curve_tt + second * t * t
                if weights is not None:
                    for node, part in ((above, 1 - z), (below, z)):
                        weights[node, column] += scale * length * share * slowness * part * (1 - x)
                        weights[node, column + 1] += scale * length * share * slowness * part * x
            if not crosses:
                break
            kink = _kink(velocity, row + (rise > 0), column, knots[k] + end * run - column) / abs(rise)
            curve, curve_t, curve_tt = curve + kink, curve_t + kink * end, curve_tt + kink * end * end
            begin, row = end, row + (1 if rise > 0 else -1)
        time += length * mean
        sine = rise / length
        tension = mean * (1 - sine * sine) / length
        work[0, k] += length * (pull - pull_t) - sine * mean
        work[0, k + 1] += length * pull_t + sine * mean
        work[1, k] += tension + length * (curve - 2 * curve_t + curve_tt) - 2 * sine * (pull - pull_t)
        work[1, k + 1] += tension + length * curve_tt + 2 * sine * pull_t
        work[2, k] = length * (curve_t - curve_tt) - tension + sine * (pull - 2 * pull_t)
        # Along a ridge of velocity the steps would stall, but for the parabola that bounds the kink.
        row = math.floor((path[k] + path[k + 1]) / 2 + 0.5)
        distance = abs(path[k] - row) + abs(path[k + 1] - row) + 1e-12
        ridge = 0.0
        if distance < 0.2:
            ridge = length * max(_kink(velocity, row, column, knots[k] + run / 2 - column), 0) / distance
        work[3, k] += tension + ridge / 3
        work[3, k + 1] += tension + ridge / 3
        work[4, k] = ridge / 6 - tension
    return time


@compiled
def _between(velocity: Array, row: int, column: int, x: float) -> float:
    return velocity[row, column] + x * (velocity[row, column + 1] - velocity[row, column])


@compiled
def _kink(velocity: Array, row: int, column: int, x: float) -> float:
    """The jump of ∂s/∂z across a row of nodes."""
    bottom = len(velocity) - 1
    here = _between(velocity, min(max(row, 0), bottom), column, x)
    above = _between(velocity, min(max(row - 1, 0), bottom), column, x)
    below = _between(velocity, min(max(row + 1, 0), bottom), column, x)
    return (2 * here - above - below) / (here * here)
