"""The table of any experiment: a panel for each problem, truth and noise, and a row a method."""

from itertools import groupby
from operator import attrgetter

import numpy as np
import pandas as pd

from regbench.contracts.result import Status
from regbench.storage.layout import APPRAISAL
from regbench.storage.stored import StoredStudy

from ..labels import case_label, file_stem, noise_label
from ..published.catalog import TABLES
from ..published.quantities import QUANTITIES, Printed
from ..statistics import Estimate, by_realization, median_interval
from .model import Cell, Panel, Row, Table
from .notes import CELL_KEYS, draws_sentence, stand_in_sentences, stand_ins, status_panel, study_notes

SHOWN = {
    "misfit": QUANTITIES["misfit"],
    "misfit_over_true": Printed("Misfit / true", "misfit", "true_misfit"),
    "misfit_over_stated": Printed("Misfit / stated", "misfit", "nominal_misfit"),
    "nonlinear_misfit": QUANTITIES["nonlinear_misfit"],
    "model_error": Printed("Model error", "model_error"),
    "regret": Printed("Regret", "model_error", "best_error"),
    "coverage": Printed("Coverage", "coverage"),
    "interval_width": Printed("Interval", "interval_width"),
    "model_norm": Printed("Model norm", "model_norm"),
    "beta": Printed("β", "beta"),
    **{
        name: QUANTITIES[name]
        for name in ("iterations", "flops", "forward_count", "sensitivity_count", "inversion_count")
    },
}
APPRAISAL_NOTE = (
    "Coverage is the share of unknowns whose true value lies in its 90% interval, and Interval is the norm of "
    "the half-widths over that of the true model."
)
_COUNTS = ("forward_count", "sensitivity_count", "inversion_count")
_INPUTS = {column for quantity in SHOWN.values() for column in (quantity.column, quantity.over) if column}
_COLUMNS = [
    "problem",
    "truth",
    "noise",
    "method",
    "quantity",
    "value",
    "low",
    "high",
    "draws",
    "not_ok",
    "without_value",
]


def experiment_table(study: StoredStudy, experiment: str) -> Table:
    appraises = any(method["appraise"] for method in study.record["experiments"][experiment]["methods"])
    absent = dict.fromkeys(() if appraises else APPRAISAL, np.nan)
    columns = [*CELL_KEYS, "realization", "status", "message", *sorted(_INPUTS - set(absent))]
    runs = study.read("runs.parquet", columns, experiment=experiment).assign(**absent)
    cells, estimates = _summarize(runs)
    stem = file_stem(experiment)
    replaced = stand_ins(study, experiment)
    caption = [
        *stand_in_sentences(replaced),
        draws_sentence(runs, cells["draws"].max()),
        "Regret is the model error over the least that the solver offers." * bool(runs["best_error"].count()),
        APPRAISAL_NOTE * appraises,
    ]
    return Table(
        id=f"{stem}-experiment" if stem in TABLES else stem,
        title=f"Experiment {experiment}",
        caption=" ".join(filter(None, caption)),
        panels=[*_panels(cells, estimates), *status_panel(runs)],
        notes=list(study_notes(study, experiment, runs)),
        experiment=experiment,
        published=False,
        values=_long_form(cells, estimates).assign(stand_in=lambda rows: rows["problem"].map(replaced)),
    )


def _summarize(runs: pd.DataFrame) -> tuple[pd.DataFrame, dict[str, pd.DataFrame]]:
    """A row a cell, and for each quantity the estimates of the cells that have it, with the same index."""
    positions = by_realization(runs, pd.Series(np.arange(len(runs))), CELL_KEYS)
    present = positions.notna().to_numpy(dtype=bool)
    taken = positions.fillna(0).to_numpy(dtype=int)
    cells = positions.index.to_frame(index=False)
    cells["noise"] = [noise_label(*noise) for _, _, *noise, _ in positions.index]
    cells["draws"] = present.sum(axis=1)
    cells["not_ok"] = (present & (runs["status"] != Status.OK).to_numpy()[taken]).sum(axis=1)
    # The stated errors are the yardstick only where the true noise is unknown.
    runs = runs.assign(nominal_misfit=runs["nominal_misfit"].where(runs["true_misfit"].isna()))
    estimates = {}
    for name, quantity in SHOWN.items():
        samples = np.where(present, quantity.per_draw(runs).to_numpy()[taken], np.nan)
        known = np.count_nonzero(~np.isnan(samples), axis=1)
        frame = pd.DataFrame(median_interval(samples)._asdict()).assign(without_value=cells["draws"] - known)
        estimates[name] = frame if name == "misfit" else frame[known > 0]  # a cell of errors keeps one row
    return cells, estimates


def _long_form(cells: pd.DataFrame, estimates: dict[str, pd.DataFrame]) -> pd.DataFrame:
    stacked = pd.concat([frame.assign(quantity=name) for name, frame in estimates.items()])
    return stacked.sort_index(kind="stable").join(cells)[_COLUMNS].reset_index(drop=True)


def _panels(cells: pd.DataFrame, estimates: dict[str, pd.DataFrame]) -> list[Panel]:
    values = {
        name: dict(zip(frame.index, map(Estimate._make, frame.to_numpy()[:, :3].tolist()), strict=True))
        for name, frame in estimates.items()
    }
    panels = []
    for (problem, truth, noise), group in groupby(
        cells.itertuples(), attrgetter("problem", "truth", "noise")
    ):
        members = list(group)
        names = [name for name in SHOWN if any(cell.Index in values[name] for cell in members)]
        # Flops say all about the cost of a single linear solve; the CSV has its counts too.
        if not any(values["inversion_count"].get(cell.Index, Estimate()).value > 1 for cell in members):
            names = [name for name in names if name not in _COUNTS]
        rows = [
            Row(
                [cell.method],
                [
                    *(
                        Cell.of(values[name].get(cell.Index, Estimate()), count=SHOWN[name].count)
                        for name in names
                    ),
                    Cell(f"{cell.not_ok} of {cell.draws}"),
                ],
            )
            for cell in members
        ]
        panels.append(
            Panel(
                f"{case_label(problem, truth)}, {noise}",
                ["Method", *(SHOWN[name].header for name in names), "Not ok"],
                rows,
            )
        )
    return panels
