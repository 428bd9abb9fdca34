"""What only a built problem can tell: its size, the pairs to skip, and the rest of bad input."""

import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
from scipy import sparse

from ..contracts.draws import make_draws
from ..contracts.plugin import Plugin
from ..contracts.problem import Problem
from ..engine import pairing
from ..errors import InputError
from ..plugins import registry
from ..plugins.fingerprint import Fingerprints, data_files
from ..plugins.hashes import canonical, digest
from ..study.document import Place
from ..study.resolve import Experiment, Method, NoiseEntry, ProblemEntry


@dataclass(frozen=True)
class Findings:
    """About one problem of one experiment."""

    n_data: int
    n_model: int
    nonzeros: int | None  # of a sparse matrix
    stand_in: str
    noise_obstacles: list[str | None]  # in the experiment's order
    method_obstacles: list[str | None]


class Checker:
    """Builds each problem at most once, and not at all while `known` has the answer from an earlier run."""

    def __init__(self, prints: Fingerprints, known: dict[str, Any]) -> None:
        self.prints = prints
        self.known = known
        self.used: dict[str, Any] = {}
        self._built: tuple[str, Problem] | None = None

    def check_all(self, experiments: list[Experiment]) -> dict[tuple[str, str], Findings]:
        """By the experiment's name and the problem's label."""
        pairs = [(experiment, entry) for experiment in experiments for entry in experiment.problems]
        pairs.sort(key=lambda pair: canonical(pair[1].factory.spec()))  # one problem in memory at a time
        findings = {(part.name, entry.label): self._check(part, entry) for part, entry in pairs}
        self._built = None
        return findings

    def _check(self, experiment: Experiment, entry: ProblemEntry) -> Findings:
        with _trying(entry.factory, entry.place):
            missing = not all(file.is_file() for file in data_files(entry.factory))
        if missing:
            self._build(entry)  # which fetches the file, or says what is wrong
        plugins: list[Plugin] = [entry.factory, *(noise.model for noise in experiment.noise)]
        plugins += [part for method in experiment.methods for part in (method.solver, method.rule)]
        key = self.prints.key(
            [
                digest(*(plugin.spec() for plugin in plugins)),
                [noise.levels for noise in experiment.noise],
                [method.variant for method in experiment.methods],
                experiment.whiten,
            ],
            self.prints.of_plugins(plugins) | self.prints.of_modules(__name__),
        )
        self.used[key] = self.known.get(key) or asdict(_inspect(experiment, entry, self._build(entry)))
        return Findings(**self.used[key])

    def _build(self, entry: ProblemEntry) -> Problem:
        spec = canonical(entry.factory.spec())
        if self._built is None or self._built[0] != spec:
            self._built = None
            with _trying(entry.factory, entry.place):
                problem = entry.factory.make()
                if not isinstance(problem, Problem):
                    raise InputError(f"`build` of problem {entry.factory.name} must return a Problem")
            self._built = spec, problem
        return self._built[1]


def _inspect(experiment: Experiment, entry: ProblemEntry, problem: Problem) -> Findings:
    name = entry.factory.name
    with _trying(entry.factory, entry.place):
        n_data = problem.n_data
        if not experiment.noise and problem.data is None:
            raise InputError(f"problem {name} has no measured data, so the experiment needs `noise`")
        if experiment.noise and problem.true_model is None:
            raise InputError(f"problem {name} has no true model to add noise to; leave `noise` out")
        clean = problem.clean_data() if experiment.noise else problem.data
        if np.shape(clean) != (n_data,):
            raise InputError(f"the data of problem {name} have shape {np.shape(clean)}, not ({n_data},)")
        if not np.isfinite(clean).all():
            raise InputError(f"datum {np.argmin(np.isfinite(clean))} of problem {name} is NaN or infinite")
        if not experiment.noise and problem.sigma is not None:
            sigma = np.asarray(problem.sigma, dtype=float)
            if sigma.shape not in ((), (n_data,)) or not (np.isfinite(sigma) & (sigma > 0)).all():
                raise InputError(f"`sigma` of problem {name} must be one positive number, or one a datum")
    return Findings(
        int(n_data),
        problem.n_model,
        int(problem.matrix.nnz) if sparse.issparse(problem.matrix) else None,
        problem.stand_in,
        [_noise_obstacle(noise, problem, name, clean, experiment.whiten) for noise in experiment.noise],
        [_method_obstacle(method, problem, name, not experiment.noise) for method in experiment.methods],
    )


def _noise_obstacle(noise: NoiseEntry, problem: Problem, name: str, clean: Any, whiten: bool) -> str | None:
    with _trying(noise.model, noise.place):
        if reason := noise.model.obstacle(problem, clean):
            return reason
        for levels in {min(noise.levels), max(noise.levels)}:
            if whiten and levels and not any(levels):
                raise InputError("a level of 0 leaves nothing to whiten by")
            with np.errstate(all="ignore"):
                draw = make_draws(problem, name, noise.model, levels, [0], 0, whiten)[0]
            if draw.data.shape != clean.shape or not np.isfinite(np.linalg.norm(draw.data)):
                raise InputError(f"noise {noise.model.name} at {list(levels)} gives no finite data on {name}")
    return None


def _method_obstacle(method: Method, problem: Problem, name: str, measured: bool) -> str | None:
    try:
        variant = problem.variant(**method.variant)
    except InputError as error:
        raise method.place.error(f"problem {name}: {error}") from None
    rule = method.rule
    with _trying(method.solver, method.place):
        if reason := pairing.obstacle(method.solver, rule, variant):
            return reason
        if measured and rule.needs_sigma and problem.sigma is None:
            raise InputError(
                f"rule {rule.name} needs `sigma`, and the data of problem {name} state no errors"
            )
        if measured and rule.needs_truth:
            raise InputError(f"rule {rule.name} needs the true model, which measured data do not have")
    return None


@contextmanager
def _trying(plugin: Plugin, place: Place) -> Iterator[None]:
    """A fault in a user's plug-in is bad input too, reported with the line of their file."""
    try:
        with place.blamed():
            yield
    except InputError:
        raise
    except (Exception, SystemExit) as error:
        own = [str(file) for file in registry.own_sources(plugin)]
        frames = [frame for frame in traceback.extract_tb(error.__traceback__) if frame.filename in own]
        where = f" in {frames[-1].filename}, line {frames[-1].lineno}" if frames else ""
        cause = f"{type(error).__name__}: {error}"
        raise place.error(f"{plugin.kind} {plugin.name} failed{where}: {cause}") from None
