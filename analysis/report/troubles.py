"""What was skipped, and which solves did not end ok."""

from regbench.stored import StoredStudy

from ..tables.model import Cell, Panel, Row

MESSAGE_LENGTH = 300


def skipped(study: StoredStudy) -> Panel:
    keys = ("experiment", "problem", "noise", "method", "reason")
    rows = [Row([entry.get(key) or "all" for key in keys], []) for entry in study.record["skipped"]]
    return Panel("", [key.capitalize() for key in keys], rows)


def failures(study: StoredStudy) -> Panel:
    """A row for each method and status on each problem: errors first, then the most frequent."""
    keys = ["experiment", "problem", "method"]
    runs = study.runs
    totals = runs.groupby(keys, observed=True).size().to_dict()
    groups = runs.loc[runs["status"] != "ok", [*keys, "status", "message"]].groupby(
        [*keys, "status"], observed=True, sort=False
    )
    found = groups.agg(draws=("status", "size"), message=("message", "first")).reset_index()
    found["message"] = found["message"].astype(object).fillna("")
    ordered = sorted(found.itertuples(index=False), key=lambda row: (row.status != "error", -row.draws))
    with_messages = any(row.message for row in ordered)
    rows = [
        Row(
            [*row[:4], *[row.message[:MESSAGE_LENGTH]] * with_messages],
            [Cell(f"{row.draws} of {totals[row[:3]]}")],
        )
        for row in ordered
    ]
    return Panel(
        "", [*map(str.capitalize, keys), "Status", *["First message"] * with_messages, "Solves"], rows
    )
