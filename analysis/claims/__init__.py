"""Verdicts on the published claims, from stored results."""

from contextlib import suppress
from pathlib import Path

import pandas as pd

from regbench.storage.stored import StoredStudy
from regbench.study.readings import readings_of

from ..labels import csv_text
from ..tables import write_files
from ..tables.markdown import markdown
from .catalog import CLAIMS
from .measures import NamedResults, NotCoveredError
from .output import cells_frame, claims_table
from .readings import judge_readings
from .readings_output import all_cells_frame, outcomes_frame, tally, verdicts_table
from .verdict import ClaimCell, Verdict

__all__ = [
    "ClaimCell",
    "Verdict",
    "claims_table",
    "judge_claims",
    "judge_readings",
    "verdict_lines",
    "verdicts_table",
    "write_claims",
]


def judge_claims(study: StoredStudy) -> list[Verdict]:
    """A verdict for each claim of which the study has every cell."""
    evidence = NamedResults(study)
    verdicts = []
    for claim in CLAIMS:
        with suppress(NotCoveredError):
            verdicts.append(claim.judge(evidence))
    return verdicts


def verdict_lines(study: StoredStudy) -> list[str]:
    """Of a study of readings, once its claims are written."""
    path = study.folder / "claims.csv"
    return [tally(list(pd.read_csv(path)["verdict"]))] if path.exists() else []


def write_claims(study: StoredStudy) -> list[Path]:
    """Write `claims.csv`, `claim_cells.csv` and `claims.md` in the study's folder, and return the paths.

    A study that covers no claim gets no `claims.md`. One of readings also gets `claim_readings.csv`.
    """
    if readings := readings_of(study.record):
        judgements = judge_readings(study, readings)
        table = verdicts_table(study, readings, judgements)
        frames = {
            "claim_cells.csv": all_cells_frame(judgements),
            "claim_readings.csv": outcomes_frame(judgements),
        }
    else:
        verdicts = judge_claims(study)
        table, frames = claims_table(verdicts), {"claim_cells.csv": cells_frame(verdicts)}
    texts = {name: csv_text(frame) for name, frame in {"claims.csv": table.values, **frames}.items()}
    return write_files(study.folder, texts | ({"claims.md": markdown(table)} if len(table.values) else {}))
