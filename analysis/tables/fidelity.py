"""How faithful a study is to the papers: its inputs beside the printed ones, and its closeness by table."""

from dataclasses import astuple, fields

import numpy as np
import pandas as pd

from regbench.storage.stored import StoredStudy
from regbench.study.readings import readings_of

from ..labels import plural
from ..published.closeness import absolute_ratios, is_near, is_within_a_factor, unit_free_ratios
from ..published.comparison import Comparison, compare
from ..published.facts import MET, RESULT, Fact, facts_of
from ..published.runs import TableRuns, published_runs
from .model import Cell, Panel, Row, Table

_KINDS = {"absolute": absolute_ratios, "unit_free": unit_free_ratios}


def fidelity_tables(study: StoredStudy) -> list[Table]:
    sources = [] if readings_of(study.record) else published_runs(study).values()
    compared = [(source, compare(source)) for source in sources]
    facts = [fact for source, comparisons in compared for fact in facts_of(source, comparisons)]
    return [*([_facts_table(facts)] if facts else []), *([_closeness_table(compared)] if compared else [])]


def _facts_table(facts: list[Fact]) -> Table:
    inputs = [fact for fact in facts if fact.status != RESULT]
    met = sum(fact.status == MET for fact in inputs)
    panels = [
        Panel(
            problem,
            ["Fact", "Source", "Printed", "Ours", "Status", "Why"],
            [
                Row([one.fact, one.source, one.printed, one.ours, one.status, one.why], [])
                for one in facts
                if one.problem == problem
            ],
        )
        for problem in dict.fromkeys(fact.problem for fact in facts)
    ]
    caption = (
        f"Of {plural(len(inputs), 'printed input')}, this study meets {met}: a number within 25%, or a description as "
        "printed. Our numbers come from the stored results, as medians over the draws. A method's result is shown, "
        "and nothing is fitted to it. Sources are in Haber (1997) unless named."
    )
    values = pd.DataFrame(map(astuple, facts), columns=[field.name for field in fields(Fact)])
    return Table(
        "printed_facts", "What the papers print about their set-ups", caption, panels, [], "", True, values
    )


def _closeness_table(compared: list[tuple[TableRuns, list[Comparison]]]) -> Table:
    groups = {source.table.id: comparisons for source, comparisons in compared}
    groups = {"all": [one for comparisons in groups.values() for one in comparisons], **groups}
    records, rows = [], []
    for name, comparisons in groups.items():
        record: dict[str, object] = {"table": name}
        cells = []
        for kind, ratios_of in _KINDS.items():
            ratios = ratios_of(comparisons)
            near, within = (
                test(ratios).mean() if len(ratios) else np.nan for test in (is_near, is_within_a_factor)
            )
            record |= {
                f"{kind}_values": len(ratios),
                f"{kind}_within_25_percent": near,
                f"{kind}_within_factor_2": within,
            }
            cells += [
                Cell(str(len(ratios))),
                *(Cell(f"{share:.0%}" if len(ratios) else "") for share in (near, within)),
            ]
        records.append(record)
        rows.append(Row([name], cells))
    shares = ["Within 25%", "Within a factor of 2"]
    caption = (
        "The shares of published values that ours come near. Absolute values are as printed, with misprints corrected. "
        "Unit-free values are the counts, the relative model errors, and the ratios to the true misfit or to a table's "
        "first method."
    )
    panel = Panel("By table", ["Table", "Absolute values", *shares, "Unit-free values", *shares], rows)
    return Table(
        "closeness",
        "How close our values are to the papers'",
        caption,
        [panel],
        [],
        "",
        True,
        pd.DataFrame(records),
    )
