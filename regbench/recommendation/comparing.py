"""One run of `regbench compare`, from the file to the last printed line."""

import shutil
import sys
import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click
from rich.console import Console
from rich.progress import Progress

from ..contracts.survey import Survey, SurveyFactory
from ..engine.pairing import obstacle
from ..errors import InputError
from ..plugins import registry
from ..study.locate import results_folder
from ..sweep.origin import DATA_OPTIONS, Origin, claim
from ..sweep.workspace import Workspace
from .fitting import Method, default_folds, fit_survey, fold_counts
from .scores import cautions, summarize, verdict
from .table import methods_table, terminal_lines


def compare(
    factory: SurveyFactory,
    file: Path,
    out: Path,
    wanted: Sequence[str],
    folds: int | None,
    command: str,
    replace: bool = False,
) -> bool:
    """Whether any method gave a model."""
    space = Workspace(results_folder(out, file.stem))
    survey = factory.survey()
    origin = Origin.of(
        "data", [Path(path) for name in DATA_OPTIONS if (path := getattr(factory, name, None))]
    )
    claim(space, origin, replace)  # before the work; storing checks again
    methods = _methods(survey, [_pair(text, survey) for text in wanted] or survey.methods)
    folds = default_folds(survey) if folds is None else folds
    if options := _solver_options(methods):
        survey.choices["solvers"] = options
    click.echo(file.name)
    for name, choice in survey.choices.items():
        _say(f"  {name:<10} ", choice)
    for note in survey.notes:
        _say("Note: ", note)
    console = Console(stderr=True)
    with Progress(console=console, transient=True, disable=not console.is_terminal) as progress:
        bar = progress.add_task(
            "Inverting", total=len(methods) * (len(survey.datasets) + sum(fold_counts(survey, folds)))
        )
        fits = fit_survey(survey, methods, folds, lambda: progress.advance(bar))
    summary = summarize(survey, fits)
    ranking, warnings = verdict(fits, summary), cautions(survey, fits, summary)
    table = methods_table(survey, summary, folds, [ranking, *warnings])
    click.echo("\n".join(["", *terminal_lines(table), ""]))
    _say("", table.caption)
    click.echo()
    _say("", ranking)
    for warning in warnings:
        _say("Warning: ", warning)

    from .saving import store

    problem = {"name": factory.name, **factory.model_dump(mode="json", exclude_defaults=True)}
    if "sounding" in survey.datasets[0].labels:
        problem["sounding"] = survey.datasets[0].labels["sounding"]
    tracking = store(space, problem, methods, survey, fits, table, command, origin, replace)
    click.echo(f"\nIn {space.folder}: report.html, models.csv, predicted.csv, figures/models.png")
    click.echo("\n".join(tracking))
    return any(fit.result.model is not None for own in fits.values() for fit in own)


def _pair(text: str, survey: Survey) -> tuple[Any, str]:
    """A solver that the survey uses by default keeps the options that it has there."""
    solver, plus, rule = (part.strip() for part in text.partition("+"))
    if not plus:
        raise InputError(f"--method takes a solver and a rule, as in tikhonov+gcv, not {text!r}")
    usual = {spec["name"]: spec for spec, _ in survey.methods if not isinstance(spec, str)}
    return usual.get(solver, solver), rule


def _solver_options(methods: Sequence[Method]) -> str:
    options = {solver.name: solver.model_dump(include=solver.model_fields_set) for _, solver, _ in methods}
    return "; ".join(
        f"{name} with {', '.join(f'{key}: {value}' for key, value in changed.items())}"
        for name, changed in options.items()
        if changed
    )


def _methods(survey: Survey, pairs: Sequence[tuple[Any, Any]]) -> list[Method]:
    problem, methods = survey.datasets[0].problem, {}
    for solver_spec, rule_spec in pairs:
        solver, rule = registry.create("solver", solver_spec), registry.create("rule", rule_spec)
        label = f"{solver.name}+{rule.name}"
        reason = obstacle(solver, rule, problem)
        if rule.needs_sigma and problem.sigma is None:
            reason = "it needs the data's errors; give --sigma or --relative-error"
        if rule.needs_truth and not survey.has_known_truth:
            reason = "it needs the true model"
        if reason:
            raise InputError(f"--method {label}: {reason}")
        methods[label] = Method(label, solver, rule)
    return list(methods.values())


def _say(lead: str, text: str) -> None:
    """Wrapped for a terminal, and one line for a pipe. Control characters from a file are not passed on."""
    text = "".join(letter if letter.isprintable() else " " for letter in text)
    if sys.stdout.isatty():
        width = min(shutil.get_terminal_size().columns, 120) - len(lead)
        text = f"\n{' ' * len(lead)}".join(textwrap.wrap(text, max(width, 30), break_on_hyphens=False))
    click.echo(lead + text)
