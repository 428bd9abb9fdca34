"""How much of the error is owed to each choice: the penalty, the weighting, the rule, the solver."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from regbench.storage.layout import NO_WEIGHTING, OWN_WEIGHTING, QUADRATIC

from ..labels import describe_bounds, describe_spec, format_number, listing
from ..tables.model import Cell, Panel, Row, Table
from .evidence import Evidence

CHOICES = ("penalty", "weighting", "loss", "bounds", "rule", "solver", "reference", "start")
CAPTION = (
    "Methods that differ in one choice alone are compared in each case, by their median errors. The error owed "
    "to a choice is the share that the best of its values in each case removes from that of an average value. "
    "The shares overlap, and hold only for the values that the study tried. In brackets is the value with the "
    "least error over those cases. Means are geometric."
)
_COLUMNS = ["experiment", "truth", "choice", "tried", "comparisons", "owed", "worst_over_best", "best_value"]


def shares_of_error(evidence: Evidence) -> pd.DataFrame:
    """A row for each experiment, truth and choice that it varies. An empty `truth` pools all."""
    rows = []
    for name, cells in evidence.cells.groupby("experiment", observed=True, sort=False):
        usable = cells[~cells["yardstick"] & ~cells["rival"] & np.isfinite(cells["error"])]
        entries = evidence.study.record["experiments"][name]["methods"]
        methods = pd.DataFrame([_values(entry) for entry in entries]).set_index("method")
        logs = usable[["case", "truth", "method"]].astype({"method": str}).join(methods, "method")
        logs["log"] = np.log(usable["error"].clip(lower=1e-12))
        logs["weighting"] = logs["weighting"].mask(usable["weighting"] == NO_WEIGHTING, NO_WEIGHTING)
        for choice in (one for one in CHOICES if logs[one].nunique() > 1):
            peers = _peers(logs, choice)
            truths = list(peers.groupby("truth", observed=True, sort=False))
            for truth, own in [("", peers), *truths * (len(truths) > 1)] if truths else []:
                rows.append([name, truth, choice, *_measures(own, choice)])
    return pd.DataFrame(rows, columns=_COLUMNS)


def choice_sentences(shares: pd.DataFrame) -> list[str]:
    """From the `shares_of_error` of one experiment. One choice alone has nothing to be set against."""
    overall = _by_size(shares)
    parts = [f"the {one.choice} {one.owed:.0%}" for one in overall.itertuples()]
    return [f"Share of the error that is owed to each choice: {listing(parts)}."] if len(parts) > 1 else []


def choices_table(shares: pd.DataFrame) -> Table:
    panels, notes = [], []
    for name, own in shares.groupby("experiment", sort=False):
        truths = list(own["truth"].unique())
        entries = {
            (one.choice, one.truth): Cell(f"{one.owed:.0%}", f"({one.best_value})")
            for one in own.itertuples()
        }
        rows = [
            Row(
                [one.choice],
                [
                    Cell(format_number(one.worst_over_best)),
                    *(entries.get((one.choice, truth), Cell()) for truth in truths),
                ],
            )
            for one in _by_size(own).itertuples()
        ]
        panels.append(Panel(str(name), ["Choice", "Worst over best", "Error owed", *truths[1:]], rows))
        notes += [f"Tried in {name} for the {one.choice}: {one.tried}." for one in _by_size(own).itertuples()]
    return Table("choices", "What the error is owed to", CAPTION, panels, notes, "", False, shares)


def _by_size(shares: pd.DataFrame) -> pd.DataFrame:
    return shares[shares["truth"] == ""].sort_values("owed", ascending=False, kind="stable")


def _values(entry: Mapping[str, Any]) -> dict[str, str]:
    absent = {"penalty": QUADRATIC, "loss": QUADRATIC}
    values = {key: describe_spec(entry.get(key) or absent.get(key, OWN_WEIGHTING)) for key in CHOICES}
    bounds = entry.get("bounds")
    return values | {"method": entry["label"], "bounds": describe_bounds(bounds) if bounds else OWN_WEIGHTING}


def _peers(logs: pd.DataFrame, choice: str) -> pd.DataFrame:
    """The rows that others match in all but this choice, with the number of their `group`."""
    unweighted = logs["weighting"] == NO_WEIGHTING
    if choice == "penalty":  # one that ignores W stands against each weighting of the others
        copies = [
            logs[unweighted].assign(weighting=name) for name in logs.loc[~unweighted, "weighting"].unique()
        ]
        logs = pd.concat([logs[~unweighted], *copies], ignore_index=True) if copies else logs
    groups = logs.groupby(["case", *(one for one in CHOICES if one != choice)], sort=False)
    return logs.assign(group=groups.ngroup())[groups[choice].transform("nunique") > 1]


def _measures(peers: pd.DataFrame, choice: str) -> list[Any]:
    behind = peers["log"] - peers.groupby("group")["log"].transform("min")
    groups, by_value = behind.groupby(peers["group"]), behind.groupby(peers[choice], sort=False).mean()
    plain = {value: value.partition("(")[0] for value in by_value.index}
    names = Counter(plain.values())
    # Options show only where they alone tell two values apart.
    short = {value: name if names[name] == 1 else value for value, name in plain.items()}
    owed, spread = 1 - np.exp(-groups.mean().mean()), np.exp(groups.max().mean())
    return [", ".join(short.values()), groups.ngroups, owed, spread, short[by_value.idxmin()]]
