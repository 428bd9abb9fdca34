"""What only a built problem can tell: its size, the pairs to skip, and the rest of bad input."""

import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
from scipy import sparse

from ..contracts.draws import DataSource, make_draws
from ..contracts.geometry import STANDARD_WEIGHTINGS
from ..contracts.plugin import Plugin
from ..contracts.problem import Problem, ProblemFactory
from ..engine import pairing
from ..errors import InputError
from ..plugins import registry
from ..plugins.fingerprint import Fingerprints, data_files
from ..plugins.hashes import canonical, digest
from ..study.document import Place
from ..study.resolve import Experiment, Method, NoiseEntry, ProblemEntry, TruthEntry
from .tasks.solve import variant_of

MAX_FINER_CELLS, MAX_FINER_ENTRIES = 2_000_000, 300_000_000


@dataclass(frozen=True)
class Findings:
    """About one problem of one experiment."""

    n_data: int
    n_model: int
    nonzeros: int | None  # of a sparse matrix
    stand_in: str
    finer_entries: int  # of the matrix that `refine` makes the data with
    refine_obstacle: str | None
    # In the experiment's order:
    truth_obstacles: list[str | None]
    noise_obstacles: list[list[str | None]]  # for each truth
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
            self._build(entry.factory, entry.place)  # which fetches the file, or says what is wrong
        plugins = [entry.factory, *experiment.plugins()]
        key = self.prints.key(
            [
                digest(*(plugin.spec() for plugin in plugins)),
                [noise.levels for noise in experiment.noise],
                [[method.variant, method.objective_spec()] for method in experiment.methods],
                [truth.spec() for truth in experiment.truths],
                experiment.refine,
                experiment.whiten,
            ],
            self.prints.of_plugins(plugins) | self.prints.of_modules(__name__),
        )
        self.used[key] = self.known.get(key) or asdict(self._inspect(experiment, entry))
        return Findings(**self.used[key])

    def _inspect(self, experiment: Experiment, entry: ProblemEntry) -> Findings:
        name, problem = entry.factory.name, self._build(entry.factory, entry.place)
        nonzeros = int(problem.matrix.nnz) if sparse.issparse(problem.matrix) else None
        with _trying(entry.factory, entry.place):
            _check_data(experiment, problem, name)
        methods = [_method_obstacle(one, problem, name, not experiment.noise) for one in experiment.methods]
        finer_entries, refine_obstacle = _finer_size(problem, nonzeros, experiment.refine)
        truths: list[str | None] = []
        noises = []
        finer: dict[str, Problem | None] = {}
        for truth in experiment.truths if not refine_obstacle else []:
            with _trying(entry.factory, entry.place):
                factory = entry.factory_for(truth)
            own, spec = self._build(factory, entry.place), canonical(factory.spec())
            if experiment.refine > 1 and spec not in finer:
                with _trying(factory, entry.place):
                    finer = {spec: _finer(factory, own, experiment.refine)}
                if finer[spec] is None:
                    refine_obstacle = (
                        f"`refine` needs a discretization that can be made finer, and {name} has none"
                    )
                    break
            source = DataSource(own, truth.truth, finer.get(spec))
            unknown = experiment.noise and truth.truth is None and own.true_model is None
            truths.append("the problem has no true model of its own" if unknown else None)
            noises.append([] if unknown else _noise_obstacles(experiment, entry, truth, source))
        sizes = int(problem.n_data), problem.n_model, nonzeros
        return Findings(*sizes, problem.stand_in, finer_entries, refine_obstacle, truths, noises, methods)

    def _build(self, factory: ProblemFactory, place: Place) -> Problem:
        spec = canonical(factory.spec())
        if self._built is None or self._built[0] != spec:
            self._built = None
            with _trying(factory, place):
                problem = factory.make()
                if not isinstance(problem, Problem):
                    raise InputError(f"`build` of problem {factory.name} must return a Problem")
            self._built = spec, problem
        return self._built[1]


def _check_data(experiment: Experiment, problem: Problem, name: str) -> None:
    n_data = problem.n_data
    if not experiment.noise and problem.data is None:
        raise InputError(f"problem {name} has no measured data, so the experiment needs `noise`")
    if experiment.noise and problem.true_model is None:
        if any(entry.truth for entry in experiment.truths):
            return
        raise InputError(
            f"problem {name} has no true model to add noise to; leave `noise` out, or draw some with `truths`"
        )
    clean = problem.clean_data() if experiment.noise else problem.data
    if np.shape(clean) != (n_data,):
        raise InputError(f"the data of problem {name} have shape {np.shape(clean)}, not ({n_data},)")
    if not np.isfinite(clean).all():
        raise InputError(f"datum {np.argmin(np.isfinite(clean))} of problem {name} is NaN or infinite")
    if not experiment.noise and problem.sigma is not None:
        sigma = np.asarray(problem.sigma, dtype=float)
        if sigma.shape not in ((), (n_data,)) or not (np.isfinite(sigma) & (sigma > 0)).all():
            raise InputError(f"`sigma` of problem {name} must be one positive number, or one a datum")


def _finer_size(problem: Problem, nonzeros: int | None, factor: int) -> tuple[int, str | None]:
    """The entries of the finer problem's matrix, and why those are too many, if so."""
    if factor == 1:
        return 0, None
    cells = problem.n_model * factor ** (len(problem.grid.axes) if problem.grid else 1)
    entries = int(problem.n_data) * cells if nonzeros is None else nonzeros * factor
    if cells <= MAX_FINER_CELLS and entries <= MAX_FINER_ENTRIES:
        return entries, None
    return 0, (
        f"`refine: {factor}` would give {cells:,} cells and {entries:,} matrix entries, and the limits are "
        f"{MAX_FINER_CELLS:,} and {MAX_FINER_ENTRIES:,}"
    )


def _finer(factory: ProblemFactory, problem: Problem, factor: int) -> Problem | None:
    owner = {name: getattr(factory, name).__module__ for name in ("build", "build_finer")}
    if owner["build_finer"].startswith("regbench.problems.") and not owner["build"].startswith("regbench."):
        return None  # a user's subclass with its own `build` would get the built-in's data
    finer = factory.build_finer(factor)
    if finer is not None and not (isinstance(finer, Problem) and finer.n_data == problem.n_data):
        raise InputError(f"`build_finer` of problem {factory.name} must return a Problem with the same data")
    return finer


def _noise_obstacles(
    experiment: Experiment, entry: ProblemEntry, truth: TruthEntry, source: DataSource
) -> list[str | None]:
    if not experiment.noise:
        return []
    name = entry.factory.name
    with _trying(truth.truth, truth.place) if truth.truth else _trying(entry.factory, entry.place):
        clean = source.realize(0, name, 0)[1]
    return [_noise_obstacle(noise, source, name, clean, experiment.whiten) for noise in experiment.noise]


def _noise_obstacle(noise: NoiseEntry, source: DataSource, name: str, clean: Any, whiten: bool) -> str | None:
    problem = source.problem
    with _trying(noise.model, noise.place):
        if reason := noise.model.obstacle(problem, clean):
            return reason
        for levels in {min(noise.levels), max(noise.levels)}:
            if whiten and levels and not any(levels):
                raise InputError("a level of 0 leaves nothing to whiten by")
            with np.errstate(all="ignore"):
                draw = make_draws(problem, name, noise.model, levels, [0], 0, whiten, source=source)[0]
            if draw.data.shape != clean.shape or not np.isfinite(np.linalg.norm(draw.data)):
                raise InputError(f"noise {noise.model.name} at {list(levels)} gives no finite data on {name}")
    return None


def _method_obstacle(method: Method, problem: Problem, name: str, measured: bool) -> str | None:
    try:
        variant = variant_of(problem, method.variant)
    except InputError as error:
        if method.variant["weighting"] in STANDARD_WEIGHTINGS and "too small" in str(error):
            return str(error)
        raise method.place.error(f"problem {name}: {error}") from None
    rule = method.rule
    with _trying(method.solver, method.place):
        if reason := pairing.obstacle(method.solver, rule, variant, **method.objective):
            return reason
        if measured and method.needs_sigma and problem.sigma is None:
            who = f"rule {rule.name}" if rule.needs_sigma else f"solver {method.solver.name}"
            raise InputError(f"{who} needs `sigma`, and the data of problem {name} state no errors")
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
