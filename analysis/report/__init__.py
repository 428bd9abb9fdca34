"""report.html: one file that needs no network and no script."""

from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from regbench.storage.stored import StoredStudy
from regbench.study.readings import readings_of

from ..answer import REPORT, Evidence, write_answer
from ..answer.breakdown import Breakdown
from ..answer.leaderboard import leaderboard, leaderboard_table
from ..claims import claims_table, judge_claims, judge_readings, verdicts_table
from ..labels import format_estimate, plural
from ..tables import build_tables, fidelity_tables, write_files
from .answers import answers_of
from .comparison import comparison_of
from .pictures import Pictures
from .troubles import failures, skipped

MOST_TABLE_ROWS = 2000  # of all tables but the published ones; their files hold the rest


def write_report(study: StoredStudy) -> list[Path]:
    """Write `report.html` and the answer's own files, and return the paths. Draw the figures first."""
    evidence = Evidence(study)
    templates = Environment(
        loader=FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.globals.update(plural=plural, format_estimate=format_estimate)
    page = templates.get_template("report.html.jinja").render(_content(evidence))
    return [*write_answer(evidence), *write_files(study.folder, {REPORT: page})]


def _content(evidence: Evidence) -> dict[str, Any]:
    study = evidence.study
    board = leaderboard(evidence.runs)
    readings = readings_of(study.record)
    verdicts = [] if readings else judge_claims(study)
    breakdown = Breakdown(evidence)
    tables = build_tables(study)
    return {
        "record": study.record,
        "runs": len(evidence.runs),
        "errors": int((evidence.runs["status"] == "error").sum()),
        "has_truth": evidence.runs["error"].notna().any(),
        "answers": [] if readings else answers_of(evidence, breakdown),
        "breakdown": [] if readings else breakdown.tables(),
        "comparison": comparison_of(study),
        "leaderboard": leaderboard_table(board, evidence.stand_ins) if len(board) else None,
        "pictures": Pictures(study.folder),
        "verdicts": verdicts,
        "claims_caption": claims_table(verdicts).caption if verdicts else "",
        "readings": readings and verdicts_table(study, readings, judge_readings(study, readings)),
        "fidelity": fidelity_tables(study),
        "tables": tables,
        "table_rows": max(40, MOST_TABLE_ROWS // max(1, sum(not table.published for table in tables))),
        "skipped": skipped(study),
        "failures": failures(study),
    }
