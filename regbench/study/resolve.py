"""A study with its plug-ins created, and everything checked that needs no problem to be built."""

from collections.abc import Iterator
from contextlib import chdir, contextmanager
from dataclasses import dataclass, replace
from importlib import import_module
from math import inf
from pathlib import Path
from typing import Any

from ..contracts.noise import Levels, NoiseModel
from ..contracts.plugin import Plugin
from ..contracts.problem import ProblemFactory
from ..contracts.survey import SurveyFactory
from ..contracts.text import read_text
from ..contracts.truth import Truth
from ..plugins import registry
from ..storage.layout import GIVEN, MEASURED
from . import document, schema
from .document import Place
from .mentions import check_distinct, create, placed
from .methods import Method as Method
from .methods import methods_of
from .readings import expand_readings

MAX_RUNS = 10_000_000
MAX_CELLS = 100_000
MAX_PROBLEMS = 1000


@dataclass(frozen=True)
class ProblemEntry:
    label: str
    factory: ProblemFactory
    place: Place

    def factory_for(self, truth: "TruthEntry") -> ProblemFactory:
        return self.factory if truth.truth is None else self.factory.for_drawn_truths()


@dataclass(frozen=True)
class NoiseEntry:
    label: str
    model: NoiseModel
    levels: list[Levels]
    place: Place
    stated: float = 1.0  # what rules are told, over the real deviation


@dataclass(frozen=True)
class TruthEntry:
    label: str
    truth: Truth | None  # None for the problem's own
    place: Place

    def spec(self) -> dict[str, Any] | None:
        return None if self.truth is None else self.truth.spec()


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
    truths: list[TruthEntry]
    refine: int
    recommend: dict[str, Any] | None = None  # its options; each sounding is then a realization

    def plugins(self) -> list[Plugin]:
        """All but its problems."""
        return [
            *(entry.truth for entry in self.truths if entry.truth),
            *(entry.model for entry in self.noise),
            *(plugin for method in self.methods for plugin in method.plugins()),
        ]


@dataclass(frozen=True)
class Study:
    seed: int
    tracking: str
    exhibits: list[str]
    experiments: list[Experiment]
    source: str
    place: Place

    def plugins(self) -> list[Plugin]:
        """With those that they use through their options."""
        used = [[*(entry.factory for entry in part.problems), *part.plugins()] for part in self.experiments]
        return [part for plugins in used for plugin in plugins for part in plugin.parts()]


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
    root = expand_readings(root)
    section = schema.validate(root)
    _check_size(section, root / "experiments")
    for position, name in enumerate(section.exhibits):
        with (root / "exhibits" / position).blamed():
            registry.create("exhibit", name)
    experiments = [
        _experiment(name, part, root / "experiments" / name) for name, part in section.experiments.items()
    ]
    _check_tables(experiments)
    if len(recommending := [part for part in experiments if part.recommend]) > 1:
        raise (recommending[1].place / "recommend").error(
            "only one experiment of a study can have `recommend`"
        )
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
        ProblemEntry(choice.label or choice.name, create("problem", choice, at), at)
        for choice, at in placed(section.problems, place / "problems")
    ]
    truths = [_truth(choice, at) for choice, at in placed(section.truths, place / "truths")]
    noise = [_noise(choice, at) for choice, at in placed(section.noise, place / "noise")]
    noise = [_told_apart(entry, noise) for entry in noise]
    methods = methods_of(section, place)
    check_distinct("problem", [(entry.label, entry.place) for entry in problems])
    check_distinct("truth", [(entry.label, entry.place) for entry in truths])
    _check_noises_distinct(noise)
    options = (section.draw_count, section.tables, section.best_error, section.whiten)
    if section.recommend and not isinstance(problems[0].factory, SurveyFactory):
        raise (place / "recommend").error(
            f"`recommend` needs a problem made from a file, not {problems[0].label}"
        )
    recommend = section.recommend.model_dump() if section.recommend else None
    return Experiment(name, problems, noise, methods, *options, place, truths, section.refine, recommend)


def _truth(choice: schema.Mention, place: Place) -> TruthEntry:
    if choice.name == GIVEN:
        if choice.model_extra or choice.label not in (None, GIVEN):
            raise place.error(f"{GIVEN!r} is the problem's own true model, and takes no options or label")
        return TruthEntry(GIVEN, None, place)
    if choice.label == GIVEN:
        raise (place / "label").error(f"{GIVEN!r} stands for the problem's own true model; use another label")
    return TruthEntry(choice.label or choice.name, create("truth", choice, place), place)


def _noise(choice: schema.NoiseChoice, place: Place) -> NoiseEntry:
    options, stated = dict(choice.model_extra or {}), 1.0
    with place.blamed():
        if (
            "stated" not in registry.find("noise", choice.name).model_fields
        ):  # a plug-in's own option stays its
            stated = options.pop("stated", stated)
    if isinstance(stated, bool) or not isinstance(stated, int | float) or not 0 < stated < inf:
        raise (place / "stated").error(f"`stated` is a positive factor on the real σ, not {stated!r}")
    model = create("noise", schema.Mention(name=choice.name, **options), place)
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
    return NoiseEntry(choice.label or choice.name, model, levels or [()], place, float(stated))


def _told_apart(entry: NoiseEntry, entries: list[NoiseEntry]) -> NoiseEntry:
    """A noise that is listed with several factors on its σ shows each in its default label."""
    is_twin = any(other.label == entry.label and other.stated != entry.stated for other in entries)
    if is_twin and entry.stated != 1 and entry.label == entry.model.name:
        return replace(entry, label=f"{entry.label} (stated ×{entry.stated:g})")
    return entry


def _check_noises_distinct(entries: list[NoiseEntry]) -> None:
    specs: dict[str, Any] = {}
    seen = set()
    for entry in entries:
        spec = entry.model.spec(), entry.stated
        if specs.setdefault(entry.label, spec) != spec:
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
        for table, place in placed(experiment.tables, experiment.place / "tables"):
            if table in owners:
                raise place.error(f"table {table} is already made by experiment {owners[table]!r}")
            owners[table] = experiment.name
            if any(entry.truth for entry in experiment.truths):
                raise place.error(f"table {table} is of the problem's own true model; leave `truths` out")
            reason = import_module("regbench.analysis.published.catalog").table_obstacle(
                table,
                problems=len(experiment.problems),
                methods=[method.label for method in experiment.methods],
                noises=noises or [(MEASURED, ())],
            )
            if reason:
                raise place.error(reason)
