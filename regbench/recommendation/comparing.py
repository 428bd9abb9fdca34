"""One run of `regbench compare`: it writes a study for the file, runs it, and prints what that found."""

import shutil
import sys
import textwrap
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

import click
import numpy as np
import yaml

from ..contracts.plugin import Plugin
from ..contracts.survey import Survey, SurveyFactory
from ..errors import InputError
from ..linalg.arrays import as_bounds
from ..plugins.fingerprint import Fingerprints
from ..plugins.hashes import digest
from ..study.document import Node, Place
from ..study.locate import results_folder
from ..sweep.launch import RESUME, pending_tasks, run_snakemake
from ..sweep.origin import DATA_OPTIONS, Origin, claim
from ..sweep.prepare import prepare
from ..sweep.warm.client import name_plugins
from ..sweep.warm.servers import Servers
from ..sweep.workspace import Workspace, read_json
from .advice import copy_notes
from .candidates import Given, candidates
from .fitting import Candidate
from .pilot import Pilot, look
from .saving import COMPARISON, mention, solver_options

STUDY = "study.yaml"
HEADING = """\
# The study that `regbench compare` ran. Copy it, edit it, and run the copy with `regbench run FILE`;
# on a cluster, with `regbench run FILE -- --profile slurm`.
"""
_INVERSES: dict[Any, Any] = {np.asarray: np.asarray, np.exp: np.log, np.reciprocal: np.reciprocal}


def compare(
    factory: SurveyFactory,
    file: Path,
    out: Path,
    wanted: Sequence[str],
    folds: int | None,
    command: str,
    replace: bool = False,
    *,
    penalty: Any = None,
    loss: Any = None,
    bounds: Any = None,
) -> bool:
    """Whether any method gave a model. `bounds` are on the survey's quantity."""
    space, survey = Workspace(results_folder(out, file.stem)), factory.read()
    origin = Origin.of(
        "data", [Path(path) for name in DATA_OPTIONS if (path := getattr(factory, name, None))]
    )
    claim(space, origin, replace)  # before the work; planning checks again
    has_weighting = bool({"weighting", "weighting_file"} & factory.model_fields_set)
    given = Given(wanted, has_weighting, penalty, loss, bounds and _in_unknowns(bounds, survey))
    plain = candidates(survey, given)
    click.echo(file.name)
    for name, choice in (survey.choices | solver_options(plain)).items():
        _say(f"  {name:<10} ", choice)
    for note in [*survey.notes, *copy_notes(survey)]:
        _say("Note: ", note)
    has_jobs = False

    def plan() -> bool:
        nonlocal has_jobs
        pilot = _pilot(factory, survey, given, space)
        content = _study(factory, survey, candidates(survey, given, pilot), folds, pilot)
        source = HEADING + yaml.safe_dump(
            content, sort_keys=False, allow_unicode=True, default_flow_style=None
        )
        prepare(Place(space.folder.name, Node(content)), source, Path.cwd(), space, command, origin, replace)
        _save(source, space)
        name_plugins()
        servers.fit(space)
        has_jobs = bool(pending_tasks(space))
        return has_jobs

    with space.lock() as lock, Servers() as servers:
        try:
            status = run_snakemake(space, lock, (), plan)
        except KeyboardInterrupt:
            click.echo(f"\nInterrupted. {RESUME}", err=True)
            sys.exit(130)
        if status:
            click.echo(f"The comparison did not finish. {RESUME}", err=True)
            return False
        return _print_findings(space, has_jobs)


def _in_unknowns(bounds: Any, survey: Survey) -> tuple[float, float]:
    ends = np.array(as_bounds(bounds, 1))
    if (inverse := _INVERSES.get(survey.to_value)) is None:
        raise InputError("--bounds: this kind of survey takes none")
    if inverse is not np.asarray:
        if ends[1] <= 0:
            raise InputError(
                f"--bounds: a {survey.quantity.name} is above zero, but the high bound is {ends[1]:g}"
            )
        ends = np.sort(inverse(ends.clip(0)))
    return float(ends[0]), float(ends[1])


def _pilot(factory: SurveyFactory, survey: Survey, given: Given, space: Workspace) -> Pilot:
    """That of an earlier run, if nothing has changed."""
    prints, file, methods = Fingerprints(), space.work / "pilot.json", candidates(survey, given)
    plugins = [factory, *(part for method in methods for part in method if isinstance(part, Plugin))]
    sources = prints.of_plugins(plugins) | prints.of_modules("regbench.recommendation.candidates")
    key = prints.key([factory.spec(), [*map(_entry, methods)]], sources)
    if (known := read_json(file)).get("key") != key:
        known = {"key": key, "pilot": look(survey, partial(candidates, survey, given))}
        space.write_json(file, known)
    return Pilot(*known["pilot"])


def _study(
    factory: SurveyFactory, survey: Survey, methods: Sequence[Candidate], folds: int | None, pilot: Pilot
) -> dict[str, Any]:
    """Its paths are absolute, so that it runs from wherever it is put."""
    paths = {name: str(value.absolute()) for name, value in factory if isinstance(value, Path)}
    experiment = {
        "problems": [
            {"name": factory.name, **factory.model_dump(mode="json", exclude_defaults=True), **paths}
        ],
        "recommend": {"folds": folds, "error_floor": pilot.floor},
        **({"realizations": len(survey.datasets)} if len(survey.datasets) > 1 else {}),
        "methods": [*map(_entry, methods)],
    }
    return {"experiments": {"compare": experiment}}


def _entry(method: Candidate) -> dict[str, Any]:
    parts = {key: part for key, part in method._asdict().items() if part is not None}
    return {key: mention(part) if isinstance(part, Plugin) else part for key, part in parts.items()}


def _save(source: str, space: Workspace) -> None:
    """A study file that the user has edited is set aside, never overwritten."""
    file, receipt = space.folder / STUDY, space.work / "study.json"
    found = file.read_text(encoding="utf-8", errors="replace") if file.is_file() else source
    if found != source and digest(found) != read_json(receipt).get("digest"):
        kept = file.rename(file.with_stem(f"study-edited-{digest(found)[:6]}"))
        _say("Note: ", f"your edited {STUDY} is now {kept.name}; `regbench run` runs it")
    with space.writing(file) as temporary:
        temporary.write_text(source, encoding="utf-8")
    space.write_json(receipt, {"digest": digest(source)})


def _print_findings(space: Workspace, has_logged: bool) -> bool:
    found, lines = read_json(space.folder / COMPARISON), space.lines("recommend")
    click.echo("\n".join(["", *lines[: lines.index("")], ""]))
    _say("", f"{found['caption']} {found['evidence']}")
    click.echo()
    for sentence in found["advice"]:
        _say("", sentence)
    for warning in found["warnings"]:
        _say("Warning: ", warning)
    picture = "recommended" if found["recommended"] else "models"
    mesh = "models.vtk, " * (space.folder / "models.vtk").is_file()
    click.echo(
        f"\nIn {space.folder}: report.html, models.csv, {mesh}predicted.csv, figures/{picture}.png, {STUDY}"
    )
    for line in space.lines("track") if has_logged else ():
        click.echo(line)
    return bool(found["has_model"])


def _say(lead: str, text: str) -> None:
    """Wrapped for a terminal, and one line for a pipe. Control characters from a file are not passed on."""
    text = "".join(letter if letter.isprintable() else " " for letter in text)
    if sys.stdout.isatty():
        width = min(shutil.get_terminal_size().columns, 120) - len(lead)
        text = f"\n{' ' * len(lead)}".join(textwrap.wrap(text, max(width, 30), break_on_hyphens=False))
    click.echo(lead + text)
