"""A study with its plug-ins created, and everything checked that needs no problem to be built."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import chdir, contextmanager
from dataclasses import dataclass
from importlib import import_module
from itertools import product
from pathlib import Path
from typing import Any

from ..contracts.noise import Levels, NoiseModel
from ..contracts.problem import ProblemFactory
from ..contracts.rule import Rule
from ..contracts.solver import Solver
from ..contracts.text import read_text
from ..plugins import registry
from ..storage.layout import MEASURED
from . import document, schema
from .document import Place

MAX_RUNS = 10_000_000
MAX_CELLS = 100_000
MAX_PROBLEMS = 1000
VARIANT_PARTS = ("weighting", "reference", "start")


@dataclass(frozen=True)
class ProblemEntry:
    label: str
    factory: ProblemFactory
    place: Place


@dataclass(frozen=True)
class NoiseEntry:
    label: str
    model: NoiseModel
    levels: list[Levels]
    place: Place


@dataclass(frozen=True)
class Method:
    label: str
    solver: Solver
    rule: Rule
    variant: dict[str, str | None]  # by `VARIANT_PARTS`
    place: Place


@dataclass(frozen=True)
class Experiment:
    name: str
    problems: list[ProblemEntry]
    noise: list[NoiseEntry]  # empty for measured data
    methods: list[Method]
    realizations: int
    tables: list[str]
    best_error: bool
    whiten: bool
    place: Place


@dataclass(frozen=True)
class Study:
    seed: int
    tracking: str
    exhibits: list[str]
    experiments: list[Experiment]
    source: str
    place: Place


@contextmanager
def at_home(folder: Path) -> Iterator[None]:
    """Inside this, plug-ins are found in a study's folder, and relative paths start from it."""
    registry.use_folder(folder)
    try:
        with chdir(folder):
            yield
    finally:
        registry.use_folder(None)


def read_study(file: Path) -> tuple[Place, str]:
    text = read_text(file, document.MAX_STUDY_BYTES)
    return document.parse(text, str(file)), text


def resolve(root: Place, source: str) -> Study:
    """Call this `at_home`."""
    section = schema.validate(root)
    _check_size(section, root / "experiments")
    for position, name in enumerate(section.exhibits):
        with (root / "exhibits" / position).blamed():
            registry.create("exhibit", name)
    experiments = [
        _experiment(name, part, root / "experiments" / name) for name, part in section.experiments.items()
    ]
    _check_tables(experiments)
    exhibits = list(dict.fromkeys(section.exhibits))
    return Study(section.seed, section.tracking, exhibits, experiments, source, root)


def _check_size(section: schema.StudySection, place: Place) -> None:
    parts = section.experiments.values()
    for what, count, limit in (
        ("runs", sum(part.cell_count * part.draw_count for part in parts), MAX_RUNS),
        ("cells", sum(part.cell_count for part in parts), MAX_CELLS),
        ("problems", sum(len(part.problems) for part in parts), MAX_PROBLEMS),
    ):
        if count > limit:
            amount = f"{count:,}" if count < 10**15 else "over 10^15"
            raise place.error(f"the study plans {amount} {what}, and the limit is {limit:,}; split it")


def _experiment(name: str, section: schema.ExperimentSection, place: Place) -> Experiment:
    problems = [
        ProblemEntry(choice.label or choice.name, _create("problem", choice, at), at)
        for choice, at in _placed(section.problems, place / "problems")
    ]
    noise = [_noise(choice, at) for choice, at in _placed(section.noise, place / "noise")]
    methods = _methods(section, place)
    _check_distinct("problem", [(entry.label, entry.place) for entry in problems])
    _check_distinct("method", [(method.label, method.place) for method in methods])
    _check_noises_distinct(noise)
    options = (section.draw_count, section.tables, section.best_error, section.whiten)
    return Experiment(name, problems, noise, methods, *options, place)


def _placed(choices: list[Any], place: Place) -> list[tuple[Any, Place]]:
    if not isinstance(place.node.value, list):  # one entry, written without brackets
        return [(choice, place) for choice in choices]
    return [(choice, place / position) for position, choice in enumerate(choices)]


def _create(kind: str, choice: schema.Mention, place: Place) -> Any:
    spec = choice.spec()
    with place.blamed():
        fields = registry.find(kind, choice.name).model_fields
    for key, value in spec.items():
        if key in fields and "Path" in str(fields[key].annotation) and str(value).startswith("~/"):
            spec[key] = str(Path(value).expanduser())
    try:
        return registry.create(kind, spec)
    except ValueError as error:
        named = [key for key in spec if f"option {key!r}" in str(error)]
        raise (place / named[0] if named else place).error(error) from None


def _noise(choice: schema.NoiseChoice, place: Place) -> NoiseEntry:
    model = _create("noise", choice, place)
    count, levels = model.level_count, [tuple(level) for level in choice.levels]
    example = "[0.01, 0.05]" if count == 1 else str([[0.05] * count])
    if count == 0 and levels:
        raise (place / "levels").error(f"with these options, noise {choice.name} takes no `levels`")
    if count and not levels:
        raise place.error(
            f"noise {choice.name} needs `levels`, as in {{name: {choice.name}, levels: {example}}}"
        )
    for position, level in enumerate(levels):
        if len(level) != count:
            amount = "one number" if count == 1 else f"{count} numbers"
            raise (place / "levels" / position).error(f"a level of {choice.name} is {amount}: {example}")
    if choice.label == MEASURED:
        raise (place / "label").error(f"{MEASURED!r} stands for data without added noise; use another label")
    return NoiseEntry(choice.label or choice.name, model, levels or [()], place)


def _methods(section: schema.ExperimentSection, place: Place) -> list[Method]:
    def default_label(solver: schema.Mention, rule: schema.Mention) -> str:
        return f"{solver.label or solver.name}+{rule.label or rule.name}"

    def created(kind: str, choices: list[schema.Mention]) -> list[tuple[schema.Mention, Any, Place]]:
        placed = _placed(choices, place / f"{kind}s")
        _check_distinct(kind, [(choice.label or choice.name, at) for choice, at in placed])
        return [(choice, _create(kind, choice, at), at) for choice, at in placed]

    if section.methods:
        return [
            Method(
                method.label or default_label(method.solver, method.rule),
                _create("solver", method.solver, at / "solver"),
                _create("rule", method.rule, at / "rule"),
                {part: getattr(method, part) for part in VARIANT_PARTS},
                at,
            )
            for method, at in _placed(section.methods, place / "methods")
        ]
    pairs = product(created("solver", section.solvers), created("rule", section.rules))
    return [
        Method(default_label(solver_choice, rule_choice), solver, rule, dict.fromkeys(VARIANT_PARTS), at)
        for (solver_choice, solver, _), (rule_choice, rule, at) in pairs
    ]


def _check_distinct(kind: str, labels: Iterable[tuple[str, Place]]) -> None:
    seen = set()
    for label, place in labels:
        if label in seen:
            raise place.error(f"two {kind}s are called {label!r}; remove one, or give it another `label`")
        seen.add(label)


def _check_noises_distinct(entries: list[NoiseEntry]) -> None:
    specs: dict[str, Mapping[str, Any]] = {}
    seen = set()
    for entry in entries:
        if specs.setdefault(entry.label, entry.model.spec()) != entry.model.spec():
            raise entry.place.error(f"two noises are called {entry.label!r}; give one another `label`")
        for level in entry.levels:
            if (entry.label, level[:2]) in seen:
                at = f" at level {', '.join(f'{part:g}' for part in level)}" if level else ""
                raise (entry.place / "levels").error(f"noise {entry.label!r}{at} is listed twice")
            seen.add((entry.label, level[:2]))


def _check_tables(experiments: list[Experiment]) -> None:
    owners: dict[str, str] = {}
    for experiment in experiments:
        noises = [(entry.model.name, level) for entry in experiment.noise for level in entry.levels]
        for table, place in _placed(experiment.tables, experiment.place / "tables"):
            if table in owners:
                raise place.error(f"table {table} is already made by experiment {owners[table]!r}")
            owners[table] = experiment.name
            reason = import_module("regbench.analysis.published.catalog").table_obstacle(
                table,
                problems=len(experiment.problems),
                methods=[method.label for method in experiment.methods],
                noises=noises or [(MEASURED, ())],
            )
            if reason:
                raise place.error(reason)
