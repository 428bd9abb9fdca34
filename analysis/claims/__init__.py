"""Verdicts on the published claims, from stored results."""

from contextlib import suppress
from pathlib import Path

from regbench.storage.stored import StoredStudy

from ..labels import csv_text
from ..tables import write_files
from ..tables.markdown import markdown
from .catalog import CLAIMS
from .measures import NamedResults, NotCoveredError
from .output import cells_frame, claims_table
from .verdict import ClaimCell, Verdict

__all__ = ["ClaimCell", "Verdict", "claims_table", "judge_claims", "write_claims"]


def judge_claims(study: StoredStudy) -> list[Verdict]:
    """A verdict for each claim of which the study has every cell."""
    evidence = NamedResults(study)
    verdicts = []
    for claim in CLAIMS:
        with suppress(NotCoveredError):
            cells = [cell for check in claim.checks for cell in check.cells(evidence)]
            verdicts.append(Verdict(claim.id, claim.source, claim.statement, cells, claim.caveat))
    return verdicts


def write_claims(study: StoredStudy) -> list[Path]:
    """Write `claims.csv`, `claim_cells.csv` and `claims.md` in the study's folder, and return the paths."""
    verdicts = judge_claims(study)
    table = claims_table(verdicts)
    texts = {
        "claims.csv": csv_text(table.values),
        "claim_cells.csv": csv_text(cells_frame(verdicts)),
        "claims.md": markdown(table),
    }
    return write_files(study.folder, texts)
