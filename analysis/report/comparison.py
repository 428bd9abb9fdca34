"""What a recommendation found, for the top of the page."""

import json
from typing import Any

from regbench.storage.layout import reading

from ..answer.names import PlainStudy, terms_of
from ..figures.index import Entry
from ..tables.model import Cell, Panel, Row

COMPARISON = "comparison.json"


def comparison_of(study: PlainStudy) -> dict[str, Any] | None:
    """None unless the study holds one. Those of the first release have no advice and no figures of their own."""
    path = study.folder / COMPARISON
    if not path.exists():
        return None
    with reading(path):
        found = json.loads(path.read_text(encoding="utf-8"))
    words = 2 + ("verdict" in found["header"])
    rows = [Row(row[:words], [*map(Cell, row[words:])]) for row in found["rows"]]
    entries = [Entry(**entry) for entry in found.get("figures", [])]
    drawn = {entry.name: entry for entry in entries if not entry.not_drawn}
    found = {
        "advice": [found["verdict"]],
        "evidence": "",
        "has_study": path.with_name("study.yaml").exists(),
    } | found
    return found | {"methods": Panel("", found["header"], rows), "figures": drawn} | _opening(study, found)


def _opening(study: PlainStudy, found: dict[str, Any]) -> dict[str, Any]:
    """A short headline under the method's plain name, with the first sentence's reason after it."""
    (first, *rest), label = found["advice"], found.get("recommended", "")
    _, colon, reason = first.removeprefix(f"Use {label}").partition(": ")
    methods = [one for plan in study.record["experiments"].values() for one in plan["methods"]]
    method = next((one for one in methods if one["stored_label"] == label), None)
    if method is None or not (colon and first.startswith(f"Use {label}")):
        return {"headline": first, "reasons": rest, "terms": {}}
    terms = {term.name: term.meaning for term in terms_of(method) if term.name in method["label"]}
    terms |= {label: "its name in the pictures, tables and files"} if label != method["label"] else {}
    reasons = [reason[0].upper() + reason[1:], *rest]
    return {"headline": f"Use {method['label']}.", "reasons": reasons, "terms": terms}
