"""What was skipped, and which solves did not end ok."""

from regbench.storage.layout import GIVEN
from regbench.storage.stored import StoredStudy

from ..tables.model import Cell, Panel, Row

MESSAGE_LENGTH = 300


def skipped(study: StoredStudy) -> Panel:
    """A row for each reason that a method has, with all the problems that it applies to."""
    problems: dict[tuple[str, ...], list[str]] = {}
    for entry in study.record["skipped"]:
        key = tuple(entry[part] or "all" for part in ("experiment", "method", "noise", "reason"))
        truth = f" ({entry['truth']})" if "truth" in entry else ""
        problems.setdefault(key, []).append((entry["problem"] or "all") + truth)
    rows = [Row([*key[:3], ", ".join(labels), key[3]], []) for key, labels in problems.items()]
    return Panel("", ["Experiment", "Method", "Noise", "Problems", "Reason"], rows)


def failures(study: StoredStudy) -> Panel:
    """A row for each method and status on each problem: errors first, then the most frequent."""
    runs = study.runs
    keys = ["experiment", "problem", *["truth"] * bool((runs["truth"] != GIVEN).any()), "method"]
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
            [*row[: len(keys) + 1], *[row.message[:MESSAGE_LENGTH]] * with_messages],
            [Cell(f"{row.draws} of {totals[row[: len(keys)]]}")],
        )
        for row in ordered
    ]
    return Panel(
        "", [*map(str.capitalize, keys), "Status", *["First message"] * with_messages, "Solves"], rows
    )


def summary(study: StoredStudy) -> str:
    statuses = study.runs["status"]
    errors = int((statuses == "error").sum())
    counts = {
        "ended in an error": errors,
        "ended with a warning": int((statuses != "ok").sum()) - errors,
    }
    parts = [f"{count:,} of {len(statuses):,} solves {what}" for what, count in counts.items() if count]
    parts += ["some combinations were skipped"] * bool(study.record["skipped"])
    return "; ".join(parts) or "none"
