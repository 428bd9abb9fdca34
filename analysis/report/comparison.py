"""What a recommendation found, for the top of the page."""

import json
from typing import Any

from regbench.storage.layout import reading
from regbench.storage.stored import StoredStudy

from ..figures.index import Entry
from ..tables.model import Cell, Panel, Row

COMPARISON = "comparison.json"


def comparison_of(study: StoredStudy) -> dict[str, Any] | None:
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
    return (
        {"advice": [found["verdict"]], "evidence": ""}
        | found
        | {"methods": Panel("", found["header"], rows), "figures": drawn}
    )
