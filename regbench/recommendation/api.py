"""`regbench.recommend`: a comparison in this process, with no files."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial
from html import escape
from typing import TYPE_CHECKING, Any

import numpy as np

from ..api import as_problem, as_sigma
from ..contracts.geometry import STANDARD_WEIGHTINGS
from ..contracts.libraries.transforms import Transformed
from ..contracts.libraries.usual import slow_methods
from ..contracts.problem import Problem
from ..contracts.result import Result
from ..contracts.survey import Dataset, Survey, block_folds
from ..engine.appraisal.noise_shapes import data_places
from ..errors import InputError
from ..linalg.arrays import Array, as_vector
from ..problems.surveys._survey import auto_rule, linear_methods
from .advice import copy_notes, sentences, warnings_of
from .candidates import Given, candidates
from .choice import Decision, decide
from .fitting import Candidate, default_folds, fit_survey, with_floor
from .pilot import look
from .scores import Fits, summarize
from .variants import measurements

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class Recommendation:
    """What `recommend` found. Printed, it gives its advice; a notebook adds the figure and the table.

    Attributes
    ----------
    best : str or None
        The label of the method to use. None if no method gave a physical model and converged.
    results : dict
        From each method's label to its `Result`.
    advice : str
        Three sentences: what to use and why, how sure that is, and what the data cannot tell.
    warnings : list of str
        What else a reader of the model should know.
    evidence : tuple
        The survey, the methods, their fits and the trials, from which `table` and `plot` are made.
    """

    best: str | None
    results: dict[str, Result]
    advice: str
    warnings: list[str]
    evidence: tuple[Survey, list[Candidate], Fits, Decision]

    @property
    def model(self) -> Array | None:
        """The model of the method `best`, in the problem's unknowns."""
        return None if self.best is None else self.results[self.best].model

    @property
    def low(self) -> Array | None:
        """The low end of a 90% interval for each unknown's true value."""
        return None if self.best is None else self.results[self.best].low

    @property
    def high(self) -> Array | None:
        """The high end of that interval."""
        return None if self.best is None else self.results[self.best].high

    @cached_property
    def table(self) -> "pd.DataFrame":
        """A row a method, by its label. `trial_error` is its model error in the trials over that of `best`.

        The held-out errors do not enter the choice, so they are worked out only now.
        """
        survey, methods, _, decision = self.evidence
        with np.errstate(all="ignore"):
            return summarize(survey, fit_survey(survey, methods, default_folds(survey)), decision)

    def plot(self) -> "Figure":
        """Draw the model with its interval, faded where it is not resolved.

        Returns
        -------
        matplotlib.figure.Figure

        Raises
        ------
        InputError
            If no method is put forward.
        """
        from ..analysis.figures.canvas import style
        from .pictures import recommended_figure

        if self.best is None:
            raise InputError(self.advice)
        survey, _, fits, decision = self.evidence
        with style():
            return recommended_figure(survey, fits, decision, "The recommended model")

    def __repr__(self) -> str:
        return "\n".join([self.advice, *(f"Warning: {warning}" for warning in self.warnings)])

    def _repr_html_(self) -> str:
        from base64 import b64encode
        from io import BytesIO

        parts = [f"<p>{escape(line)}</p>" for line in repr(self).splitlines()]
        if self.best is not None:
            self.plot().savefig(image := BytesIO(), format="png", dpi=100)
            parts.append(
                f'<img alt="The model" src="data:image/png;base64,{b64encode(image.getvalue()).decode()}">'
            )
        return "".join([*parts, self.table.dropna(axis=1, how="all").to_html(float_format="{:.3g}".format)])


def recommend(
    A: Any,
    b: Any = None,
    *,
    sigma: Any = None,
    weighting: Any = None,
    reference: Any = None,
    bounds: Any = None,
    penalty: Any = None,
    loss: Any = None,
    methods: Any = None,
    appraise: bool = True,
    seed: int = 0,
) -> Recommendation:
    """Invert the data with several methods, and put forward the one of least expected model error.

    The expectation comes from trials on this very problem, with truths that could have given these data and
    noise like the residuals'. What is given here holds for all methods, and the rest is varied.

    Parameters
    ----------
    A
        An array, a sparse matrix, a SciPy or PyLops operator, or a `Problem`.
    b
        The data. By default those of a problem that was made from a file.
    sigma
        The standard deviation of the noise, in the data's unit: one number, or one a datum. By default the
        problem's, which get a floor if no model meets them.
    weighting
        W, as a matrix, its diagonal or a name. By default several are tried.
    reference
        The model from which departures are penalized, as values or a name. By default the problem's, or zero.
    bounds
        A closed range (low, high) of the unknowns: numbers, arrays or None. By default the problem's, or the
        physical range of its kind of survey.
    penalty, loss
        As for `solve`. By default total variation is tried too, and Huber's loss where there are outliers.
    methods
        In place of the usual ones: labels such as "tikhonov+gcv+total_variation", pairs (solver, rule), or
        mappings like those under a study's `methods`.
    appraise
        Accepted as in `solve`. The choice rests on an appraisal, so the results always have one.
    seed
        Of the trials.

    Returns
    -------
    Recommendation
        With `best`, `model`, `low`, `high`, `results`, `table` and `plot()`.

    Raises
    ------
    InputError
        If the input does not fit together, or a method that was named cannot run.
    """
    if isinstance(seed, bool) or not isinstance(seed, int | np.integer) or seed < 0:
        raise InputError(f"seed must be a whole number, zero or more, not {seed!r}")
    named = [methods] if isinstance(methods, str | Mapping) else methods
    if named is not None and not len(named := list(named)):
        raise InputError("`methods` is empty; leave it out for the usual ones")
    problem = as_problem(A, weighting=weighting, reference=reference)
    survey = _survey(problem, b, sigma)
    if isinstance(problem, Transformed):
        bounds, named = (
            problem.transformed_bounds(bounds),
            named and [*map(problem.transformed_method, named)],
        )
    survey = survey if bounds is None else replace(survey, bounds=None)
    found = recommend_for(survey, Given(named or (), weighting is not None, penalty, loss, bounds), int(seed))
    if isinstance(problem, Transformed):
        return replace(found, results={label: problem.restored(one) for label, one in found.results.items()})
    return found


def recommend_for(survey: Survey, given: Given, seed: int = 0) -> Recommendation:
    """What the study of `compare` finds, but in this process."""
    with np.errstate(all="ignore"):  # a method that diverges says so in its status
        pilot = look(survey, partial(candidates, survey, given))
        survey = with_floor(survey, pilot.floor)
        chosen = candidates(survey, given, pilot)
        fits = fit_survey(survey, chosen, 0)
        decision = decide(survey, chosen, fits, seed)
        warnings = [*copy_notes(survey), *warnings_of(survey, fits, decision), *survey.notes]
    results = {label: own[0].result for label, own in fits.items()}
    advice = " ".join(sentences(survey, chosen, fits, decision))
    return Recommendation(decision.best, results, advice, warnings, (survey, chosen, fits, decision))


def _survey(problem: Problem, b: Any, sigma: Any) -> Survey:
    """That of the file which the problem came from, or else a plain one."""
    if b is None and problem.data is None:
        raise InputError("give the data `b`: this problem has none of its own")
    data = problem.data if b is None else as_vector(b, "b", problem.n_data, "data")
    errors = as_sigma(problem.sigma if sigma is None else sigma, problem.n_data)
    survey, problem = problem.survey, replace(problem, data=data, sigma=errors)
    if isinstance(problem, Transformed):
        inverted = _survey(problem.transformed(), None, None)
        return problem.shown(replace(inverted, has_given_errors=sigma is not None))
    stated = None if errors is None else np.broadcast_to(errors, problem.n_data)
    if survey is not None and len((own := survey.datasets[0]).rows) == problem.n_data:
        if stated is not None and own.sigma is not None:
            stated = stated * own.sigma / own.problem.sigma
        dataset = replace(
            own, problem=problem, sigma=stated, observed=own.observed if b is None else own.to_file(data)
        )
        # Errors given here may allow rules that the file alone does not.
        pairs = survey.methods if (own.sigma is None) == (errors is None) else _usual_pairs(problem)
        is_given = survey.has_given_errors or sigma is not None
        is_known = survey.has_known_truth and b is None
        return replace(
            survey, datasets=[dataset], methods=pairs, has_given_errors=is_given, has_known_truth=is_known
        )
    folds = block_folds(data_places(problem), measurements(problem))
    dataset = Dataset(problem, np.arange(1, len(data) + 1), ["b"] * len(data), data, stated, folds)
    return Survey(
        [dataset],
        problem.model_quantity,
        {},
        [],
        _usual_pairs(problem),
        has_known_truth=problem.has_known_truth and b is None,
        weightings=STANDARD_WEIGHTINGS if problem.depth_weights is None and not problem.is_slow else (),
        is_slow=problem.is_slow,
        has_given_errors=sigma is not None,
    )


def _usual_pairs(problem: Problem) -> list[tuple[Any, Any]]:
    has_errors = problem.sigma is not None
    if problem.is_linear:
        pairs = linear_methods(problem.matrix.shape, has_errors)
        return [pair for pair in pairs if pair[0] == pairs[0][0]]  # another solver differs mostly in its cost
    if problem.is_slow:
        return slow_methods(has_errors)
    return [("gauss_newton", auto_rule(has_errors)), ("gauss_newton", "gcv"), ("occam", "discrepancy")]
