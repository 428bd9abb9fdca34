"""Stores a comparison as a study, with the workflow's own plan, tables, report and tracking."""

import json
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd
import yaml

from ..analysis.figures.index import read_index, write_index
from ..analysis.labels import csv_text
from ..analysis.tables import write_files
from ..analysis.tables.latex import latex
from ..analysis.tables.markdown import markdown
from ..analysis.tables.model import Table
from ..contracts.survey import Survey
from ..study.document import Node, Place
from ..study.resolve import at_home
from ..sweep.origin import Origin
from ..sweep.prepare import prepare
from ..sweep.tasks.shard import EXTRA, write_shard
from ..sweep.tasks.solve import result_row
from ..sweep.tasks.steps import STEPS, carry_out
from ..sweep.workspace import Task, Workspace
from .fitting import Fit, Method
from .frames import models_frame, predicted_frame
from .pictures import write_pictures
from .scores import Fits, fit_scores


def store(
    space: Workspace,
    problem: dict[str, Any],
    methods: list[Method],
    survey: Survey,
    fits: Fits,
    table: Table,
    command: str,
    origin: Origin,
    replacing: bool,
) -> list[str]:
    """Returns what tracking has to say. The solves are compare's own, so no task counts as done for next time."""
    listed = [
        {"label": label, "solver": solver.spec(), "rule": rule.spec()} for label, solver, rule in methods
    ]
    content = {"experiments": {"compare": {"problems": [problem], "methods": listed}}}
    source = yaml.safe_dump(content, sort_keys=False, allow_unicode=True, default_flow_style=None)
    with space.lock():
        root = Place(space.folder.name, Node(content))
        plan = prepare(root, source, Path.cwd(), space, command, origin, replacing)
        with at_home(Path.cwd()):
            for task in plan.tasks.values():
                if task.step == "solve":
                    space.sign(task.name, None, [_write_shard(task, space, methods, fits)])
                elif task.step == "figures":
                    general, _ = STEPS[task.step](task, space)
                    space.sign(task.name, None, [*general, *_write_own(space.folder, survey, fits, table)])
                else:
                    carry_out(task, space)
    return space.lines("track")


def _write_shard(task: Task, space: Workspace, methods: list[Method], fits: Fits) -> Path:
    """Each sounding is a realization."""
    rows = []
    for label, solver, rule in methods:
        if solver.spec() == task.details["solver"]:
            slot = task.details["rules"].index(rule.spec())
            rows += [_row(fit, slot, realization) for realization, fit in enumerate(fits[label])]
    output = space.folder / str(task.output)
    with space.writing(output) as temporary:
        write_shard(rows, {name for row in rows for name in row if name.startswith(EXTRA)}, temporary)
    return output


def _row(fit: Fit, slot: int, realization: int) -> dict[str, Any]:
    result = replace(fit.result, extras=fit.result.extras | fit_scores(fit))
    return result_row(fit.dataset.problem, fit.draw, result, slot, realization)


def _write_own(folder: Path, survey: Survey, fits: Fits, table: Table) -> list[Path]:
    pictures, entries = write_pictures(survey, fits, folder)
    write_index(folder, [*entries, *read_index(folder)])
    panel, (verdict, *warnings) = table.panels[0], table.notes
    comparison = {
        "choices": survey.choices,
        "notes": survey.notes,
        "verdict": verdict,
        "caption": table.caption,
        "header": panel.header,
        "rows": [[*row.labels, *map(str, row.cells)] for row in panel.rows],
        "warnings": warnings,
    }
    frames: dict[str, pd.DataFrame] = {
        "models": models_frame(survey, fits),
        "predicted": predicted_frame(fits),
    }
    texts = {f"{name}.csv": csv_text(frame) for name, frame in frames.items()}
    texts["comparison.json"] = json.dumps(comparison, indent=1)
    tables = {
        "methods.csv": csv_text(table.values),
        "methods.md": markdown(table),
        "methods.tex": latex(table),
    }
    return [*pictures, *write_files(folder, texts), *write_files(folder / "tables", tables)]
