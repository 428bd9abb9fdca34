"""Trials on the user's own geometry: truths that could have given the data, and noise like the residuals'."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..contracts.draws import Draw
from ..contracts.frame import Frame
from ..contracts.problem import Problem
from ..contracts.result import Result
from ..contracts.survey import Dataset
from ..engine.appraisal.appraiser import Appraisal, Linearization
from ..engine.appraisal.inference import without_outliers
from ..engine.outer.terms import Terms
from ..engine.runs import Run
from ..linalg.arrays import Array
from .fitting import Candidate, draw_of, solve_methods
from .pilot import outliers
from .variants import copies, linearized, without

TRUTHS = 5  # distinct ones
ORDER = (0, 1, 2, 3, 4, 1, 0, 1, 2, 3)  # the second is the blocky one, which has three smooth ones against it
COUNTS = {2 * 10**5: 10, 10**7: 5, np.inf: 2}  # of trials, up to so many data times unknowns
SPARSE_ORDER = (0, 0, 0, 0, 1, 0, 0, 0, 0, 2)  # where the data show the first to be of the right kind
FAR_OFF = 1.5  # times the least expected error: the data could not well come from a fit beyond this
# A sparse fit is borne out if the data fix FEWER numbers for each of its features, if every smooth fit has
# RINGING times its penalty, and if its misfit is at most LOOSE times the noise.
FEWER, RINGING, LOOSE = 3.5, 1.3, 1.5


class Ground:
    """One dataset without its copies, and what its data say of the truth and the noise, seen from one fit."""

    def __init__(self, dataset: Dataset, method: Candidate, result: Result) -> None:
        is_copy = copies(dataset.problem)
        self.problem = without(dataset.problem, is_copy)
        self._sensors = None if dataset.sensors is None else dataset.sensors[~is_copy]
        self._linears: dict[str | None, tuple[Run, Linearization | None]] = {}
        self.method, self.result, self.anchor = method, result, self.appraisal(method, result)

    def appraisal(self, method: Candidate, result: Result, has_own_weighting: bool = True) -> Appraisal:
        weighting = method.weighting if has_own_weighting else None
        if weighting not in self._linears:
            problem, draw = self.problem.variant(weighting), draw_of(self.problem)
            frame = Frame.first(problem, draw)
            shared = Linearization(frame, problem.matrix, self._sensors) if problem.is_linear else None
            self._linears[weighting] = Run(frame, draw, False), shared
        run, linear = self._linears[weighting]
        assert result.model is not None
        linear = linear or Linearization(run.frame, self.problem.jacobian(result.model), self._sensors)
        return Appraisal(run, method.objective(self.problem), result, linear)

    @cached_property
    def excess(self) -> Array:
        """What the outliers have beyond the rest of the noise, whitened. A fit that is not robust hides them."""
        residual = self.anchor.residual
        if self.method.objective(self.problem).loss is None:
            return residual[:0]
        return (residual - without_outliers(residual))[outliers(residual)]

    @property
    def is_held_back(self) -> bool:
        """Whether bounds leave a tenth of the data unexplained, and far more than a free model would."""
        residual = self.anchor.residual
        left = np.sqrt(np.mean((without_outliers(residual) if self.method.loss else residual) ** 2))
        is_far = (self.result.misfit or 0) > 0.1 * (self.result.data_norm or np.inf)
        return bool(self.method.bounds is not None and is_far and left > 3 * self.anchor.posterior.noise)

    def remoteness(self, results: Mapping[str, Result]) -> dict[str, float]:
        """Each fit's expected error, given the data, over the least."""
        posterior = self.anchor.posterior
        middle = np.clip(self.anchor.reference + posterior.mean, *self._range)
        spread = float(
            np.exp(posterior.weights @ np.log(np.linalg.norm(posterior.deviations, axis=1) + 1e-300))
        )
        errors = {
            label: float(np.hypot(np.linalg.norm(result.model - middle), spread))
            for label, result in results.items()
        }
        return {label: error / min(errors.values()) for label, error in errors.items()}

    def sparse_fit(self, fits: Sequence[tuple[Candidate, Result]]) -> tuple[Candidate, Result] | None:
        """One whose few edges or spikes explain data that smooth models can only meet by ringing."""
        penalties = [method.objective(self.problem).penalty for method, _ in fits]
        smooth = [pair for pair, penalty in zip(fits, penalties, strict=True) if penalty is None]
        if not (0 < len(smooth) < len(fits) and self.anchor.linear.has_exact_resolution):
            return None
        fixed = self.appraisal(*smooth[0]).resolution().sum()
        for (method, result), penalty in zip(fits, penalties, strict=True):
            if penalty is None:
                continue
            terms, reference = Terms(self.problem.variant(method.weighting), penalty), self.anchor.reference
            sizes = terms.sizes(result.model - reference)
            rivals = min(terms.sizes(other.model - reference).sum() for _, other in smooth)
            residual = without_outliers(self.appraisal(method, result).residual)
            if (
                fixed * (sizes @ sizes) > FEWER * sizes.sum() ** 2
                and rivals > RINGING * sizes.sum()
                and np.sqrt(np.mean(residual**2)) < LOOSE * self.anchor.posterior.noise
            ):
                return method, result
        return None

    def trials(
        self, fits: Sequence[Array], count: int, rng: np.random.Generator, is_sparse: bool = False
    ) -> "Trials":
        """The truths are the `fits`, which may be smooth or blocky, and rougher draws from the posterior."""
        assert self.result.model is not None
        problem = self.problem if self.problem.is_linear else linearized(self.problem, self.result.model)
        posterior, fits = self.anchor.posterior, list(fits[: TRUTHS - 1])
        drawn = [self.anchor.reference + posterior.draw(rng)[0] for _ in range(TRUTHS - len(fits))]
        distinct = np.clip([*fits, *drawn], *self._range)
        truths = distinct[list((SPARSE_ORDER if is_sparse else ORDER)[:count])]
        errors = np.asarray(problem.sigma) if np.ndim(problem.sigma) else 1.0
        draws = []
        for truth in truths:
            noise = np.resize(posterior.draw(rng)[1], problem.n_data)
            spoilt = rng.choice(problem.n_data, len(self.excess), replace=False)
            noise[spoilt] += self.excess
            draws.append(Draw(problem.forward(truth) + errors * noise, problem.sigma))
        return Trials(problem, self.problem.is_linear, truths, draws)

    @cached_property
    def _range(self) -> tuple[Array, Array]:
        return self.method.objective(self.problem).bounds or self.problem.bounds


@dataclass(frozen=True, eq=False)
class Trials:
    problem: Problem
    is_exact: bool  # or else linearized
    truths: Array
    draws: list[Draw]

    def errors(self, methods: Sequence[Candidate]) -> dict[str, Array]:
        """Each method's model error in each trial; infinite where it gave no model."""
        solved = solve_methods(
            self.problem,
            self.draws,
            [one if self.is_exact else one.on_linearized(self.problem) for one in methods],
        )
        least = 1e-9 * np.linalg.norm(self.truths, axis=1) + 1e-300
        return {
            label: np.maximum(
                least,
                [
                    np.inf if result.model is None else float(np.linalg.norm(result.model - truth))
                    for result, truth in zip(results, self.truths, strict=True)
                ],
            )
            for label, results in solved.items()
        }


def trial_count(ground: Ground, soundings: int) -> int:
    """For each of so many soundings."""
    entries = ground.problem.n_data * ground.problem.n_model
    count = next(count for most, count in COUNTS.items() if entries <= most)
    return count if soundings == 1 else TRUTHS
