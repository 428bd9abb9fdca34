"""report.html: one file that needs no network, and reads well without its script."""

from base64 import b64encode
from collections import Counter
from dataclasses import replace
from hashlib import sha256
from itertools import groupby
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from regbench.storage.stored import StoredStudy
from regbench.study.readings import ReadingPlan, readings_of

from ..answer import REPORT, Evidence, write_answer
from ..answer.breakdown import Breakdown
from ..answer.leaderboard import leaderboard, leaderboard_table
from ..answer.names import PlainStudy
from ..answer.topics import topics_of
from ..claims import claims_table, judge_claims, judge_readings, verdicts_table
from ..labels import format_estimate, plural
from ..tables import Table, build_tables, fidelity_tables, write_files
from ..tables.model import Panel
from .answers import answers_of
from .comparison import comparison_of
from .key import PrintedLabels, key_of
from .opening import readings_advice, terms_in
from .overview import STEPS, overview_of
from .pictures import Pictures
from .troubles import failures, skipped, summary

MOST_TABLE_ROWS = 2000  # of all tables but the published ones; their files hold the rest


def write_report(study: StoredStudy) -> list[Path]:
    """Write `report.html` and the answer's own files, and return the paths. Draw the figures first."""
    evidence, plain, folder = Evidence(study), PlainStudy(study), Path(__file__).parent
    templates = Environment(
        loader=FileSystemLoader(folder),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.globals.update(
        plural=plural, format_estimate=format_estimate, key_of=key_of, labels_in=PrintedLabels(plain).used_in
    )
    script = (folder / "report.js").read_text(encoding="utf-8")
    readings = readings_of(study.record)
    content = _of_readings(study, readings) if readings else _of_experiments(evidence)
    page = templates.get_template("report.html.jinja").render(
        content,
        record=study.record,
        runs=len(study.runs),
        errors=int((study.runs["status"] == "error").sum()),
        comparison=comparison_of(plain),
        pictures=Pictures(study.folder),
        skipped=skipped(plain),
        failures=failures(plain),
        troubles=summary(study),
        script=script,
        script_hash=b64encode(sha256(script.encode()).digest()).decode(),
    )
    made = [table for table in (*content.get("breakdown", ()), content.get("leaderboard")) if table]
    return [*write_answer(evidence, made), *write_files(study.folder, {REPORT: page})]


def _of_readings(study: StoredStudy, readings: ReadingPlan) -> dict[str, Any]:
    table = verdicts_table(study, readings, judge_readings(study, readings))
    return {"readings": table, "readings_advice": readings_advice(list(table.values["verdict"]))}


def _of_experiments(stored: Evidence) -> dict[str, Any]:
    study, evidence = stored.study, stored.in_plain_words
    board, breakdown = leaderboard(evidence.runs), Breakdown(evidence)
    verdicts, tables = judge_claims(study), build_tables(study, evidence.study)
    outcomes, topics = Counter(one.wording for one in verdicts), topics_of(evidence)
    return {
        "readings": None,
        "has_truth": evidence.runs["error"].notna().any(),
        "lead": topics[0] if topics else None,
        "lead_terms": terms_in(topics[0], evidence.study.record) if topics else {},
        "overview": overview_of(evidence, topics),
        "steps": list(STEPS.values()),
        "answers": answers_of(evidence),
        "breakdown": breakdown.tables(),
        "breakdown_lines": {name: breakdown.sentences(name) for name in study.record["experiments"]},
        "leaderboard": leaderboard_table(board, evidence.stand_ins) if len(board) else None,
        "verdicts": verdicts,
        "claims_caption": claims_table(verdicts).caption if verdicts else "",
        "claims_tally": ", ".join(f"{count} {wording}" for wording, count in outcomes.most_common()),
        "fidelity": fidelity_tables(study),
        "tables": [table if table.published else _joined(table) for table in tables],
        "table_rows": max(40, MOST_TABLE_ROWS // max(1, sum(not table.published for table in tables))),
    }


def _joined(table: Table) -> Table:
    """Panels with the same columns become one, which can be sorted and filtered."""
    panels = []
    for header, run in groupby(table.panels, lambda panel: panel.header):
        own = list(run)
        rows = [replace(row, labels=[panel.title, *row.labels]) for panel in own for row in panel.rows]
        panels.append(own[0] if len(own) == 1 else Panel("", ["Case", *header], rows))
    return replace(table, panels=panels)
