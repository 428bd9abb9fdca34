"""The tasks of an experiment with `recommend`: its solves with their folds, and then the trials and the files."""

import json
import sys
from collections.abc import Callable, Iterable, Sequence
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow.parquet as pq

from ..analysis.forks import side_by_side
from ..analysis.labels import csv_text
from ..analysis.tables import write_files
from ..analysis.tables.latex import latex
from ..analysis.tables.markdown import markdown
from ..analysis.tables.model import Table
from ..contracts.plugin import Plugin
from ..contracts.result import SCALAR_FIELDS, Result
from ..contracts.survey import Survey
from ..errors import InputError
from ..plugins import registry
from ..storage.layout import APPRAISAL, OWN_WEIGHTING
from ..sweep.tasks.solve import result_row
from ..sweep.workspace import Workspace
from .advice import copy_notes, sentences, warnings_of
from .choice import Decision, decide
from .fitting import Candidate, Fit, default_folds, draw_of, fit_survey, with_floor
from .frames import models_frame, predicted_frame
from .scores import Fits, fit_scores, summarize, verdict
from .table import methods_table, terminal_lines
from .vtk import model_fields, vtk_text

COMPARISON = "comparison.json"
MOST_SHARES = 200
_FIT = "fit"  # among a row's curves: what a fit has beyond its result's columns


def solve_block(job: dict[str, Any]) -> list[dict[str, Any]]:
    """The rows of a shard. Each sounding is a realization, and keeps its model."""
    survey, folds = _survey(job["problem"], job["recommend"])
    positions = range(*job["realizations"])
    if positions.stop > len(survey.datasets):
        raise _miscounted(survey)
    shared = {"solver": job["solver"], **job["variant"], **job["objective"]}
    methods = [
        _method({"label": str(slot), "rule": rule, **shared}) for slot, rule in enumerate(job["rules"])
    ]
    rows = []
    with np.errstate(all="ignore"):  # a method that diverges says so in its status
        for slot, own in enumerate(fit_survey(survey, methods, folds, positions=positions).values()):
            for position, fit in zip(positions, own, strict=True):
                kept = {"held_out": fit.held_out, "loss_scale": np.array([fit.result.loss_scale or 0])}
                result = replace(
                    fit.result,
                    extras=fit.result.extras | fit_scores(fit),
                    curves=fit.result.curves | {_FIT: kept},
                )
                rows.append(
                    result_row(fit.dataset.problem, fit.draw, result, slot, 0) | {"realization": position}
                )
    return rows


def store(job: dict[str, Any], space: Workspace, cores: int) -> tuple[list[Path], list[str]]:
    """Run the trials. Returns the files written, and the advice for the terminal."""
    from .pictures import write_pictures

    entry = job["record"]["experiments"][job["experiment"]]
    survey, folds = _survey(entry["problems"][0]["spec"], entry["recommend"])
    if entry["realizations"] != len(survey.datasets):
        raise _miscounted(survey)
    cells = {cell["method"]: cell for cell in job["cells"] if cell["experiment"] == job["experiment"]}
    methods = [_method(one) for one in entry["methods"] if one["label"] in cells]
    if all(method.bounds is not None for method in methods):  # the study's own overrule the physical ones
        survey = replace(survey, bounds=None)
    fits = {
        label: _read_fits(survey, space, job["series"][cell["series"]], cell["slot"])
        for label, cell in cells.items()
    }
    run = partial(_forked, cores if sys.platform == "linux" else 1)
    with np.errstate(all="ignore"):
        decision = decide(survey, methods, fits, abs(job["record"]["seed"]), run)
        summary = summarize(survey, fits, decision)
        advice = sentences(survey, methods, fits, decision)
        warnings = warnings_of(survey, fits, decision)
        evidence = verdict(fits, summary)
    table = methods_table(survey, summary, folds, [" ".join(advice), *warnings])
    pictures, entries = write_pictures(survey, fits, space.folder, decision, run)
    comparison = {
        "choices": survey.choices | solver_options(methods),
        "notes": [*survey.notes, *copy_notes(survey)],
        "recommended": decision.best,
        "verdict": " ".join(advice),
        "advice": advice,
        "caption": table.caption,
        "evidence": evidence,
        "header": table.panels[0].header,
        "rows": [[*row.labels, *map(str, row.cells)] for row in table.panels[0].rows],
        "warnings": warnings,
        "error_floor": entry["recommend"]["error_floor"],
        "has_model": any(fit.result.model is not None for own in fits.values() for fit in own),
        "figures": [asdict(one) for one in entries],
    }
    files = [*pictures, *_write(space.folder, survey, fits, decision, table, comparison)]
    return files, [*terminal_lines(table), "", *advice, *(f"Warning: {warning}" for warning in warnings)]


def changed_options(plugin: Plugin) -> dict[str, Any]:
    """Those that differ from the defaults, as a study file gives them."""
    values, fields = plugin.model_dump(mode="json", exclude_defaults=True), type(plugin).model_fields
    values |= {key: mention(part) for key, part in plugin if isinstance(part, Plugin)}
    return {key: value for key, value in values.items() if value != fields[key].default}


def mention(plugin: Plugin) -> Any:
    options = changed_options(plugin)
    return {"name": plugin.name, **options} if options else plugin.name


def solver_options(methods: Sequence[Candidate]) -> dict[str, str]:
    """Those that are not the solvers' defaults, as one of a survey's choices."""
    options = {one.solver.name: changed_options(one.solver) for one in reversed(methods)}
    words = [
        f"{name} with {', '.join(f'{key}: {value}' for key, value in changed.items())}"
        for name, changed in sorted(options.items())
        if changed
    ]
    return {"solvers": "; ".join(words)} if words else {}


def _survey(spec: dict[str, Any], options: dict[str, Any]) -> tuple[Survey, int]:
    survey = with_floor(registry.create("problem", spec).read(), options["error_floor"])
    return survey, default_folds(survey) if options["folds"] is None else options["folds"]


def _miscounted(survey: Survey) -> InputError:
    count = len(survey.datasets)
    return InputError(
        f"with `recommend`, each of the {count} sounding(s) is a realization; give `realizations: {count}`"
    )


def _method(entry: dict[str, Any]) -> Candidate:
    plugins = {
        kind: registry.create(kind, entry[kind])
        for kind in ("solver", "rule", "penalty", "loss")
        if entry.get(kind)
    }
    weighting = None if entry["weighting"] == OWN_WEIGHTING else entry["weighting"]
    return Candidate(entry["label"], weighting=weighting, bounds=entry.get("bounds"), **plugins)


def _read_fits(survey: Survey, space: Workspace, blocks: list[tuple[str, int]], slot: int) -> list[Fit]:
    scalars = [name for name in SCALAR_FIELDS if name not in APPRAISAL]
    fits = []
    for name, _ in blocks:
        columns = [*scalars, "realization", "model", "predicted", "curves"]
        shard = pq.read_table(
            space.folder / "shards" / f"{name}.parquet", columns=columns, filters=[("slot", "=", slot)]
        )
        for row in shard.sort_by("realization").to_pylist():
            dataset = survey.datasets[row["realization"]]
            kept = {
                one["column"]: np.array(one["values"], float) for one in row["curves"] if one["curve"] == _FIT
            }
            result = Result(
                **{name: row[name] for name in scalars},
                model=None if row["model"] is None else np.array(row["model"], float),
                loss_scale=float(kept["loss_scale"][0]) or None,
            )
            predicted = np.array(row["predicted"] or [np.nan] * len(dataset.rows), float)
            fits.append(Fit(dataset, draw_of(dataset.problem), result, predicted, kept["held_out"]))
    return fits


def _forked(cores: int, calls: Sequence[Callable[[], Any]]) -> list[Any]:
    shares = np.array_split(np.arange(len(calls)), max(1, min(len(calls), MOST_SHARES)))

    def work(places: Iterable[int]) -> dict[int, Any]:
        return {int(number): calls[number]() for place in places for number in shares[place]}

    done = side_by_side(work, range(len(shares)), min(cores, len(shares)))
    return [done[number] for number in range(len(calls))]


def _write(
    folder: Path, survey: Survey, fits: Fits, decision: Decision, table: Table, comparison: dict[str, Any]
) -> list[Path]:
    texts = {
        "models.csv": csv_text(models_frame(survey, fits)),
        "predicted.csv": csv_text(predicted_frame(fits)),
        COMPARISON: json.dumps(comparison, indent=1),
    }
    if (mesh := survey.datasets[0].problem.mesh) is not None:
        texts["models.vtk"] = vtk_text(mesh, model_fields(survey, fits, decision.best))
    tables = {
        "methods.csv": csv_text(table.values),
        "methods.md": markdown(table),
        "methods.tex": latex(table),
    }
    return [*write_files(folder, texts), *write_files(folder / "tables", tables)]
