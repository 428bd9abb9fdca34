"""The answer taken apart: by kind of truth, by choice, and against each rival."""

import pandas as pd

from ..tables.model import Table
from .choices import choice_sentences, choices_table, shares_of_error
from .evidence import Evidence
from .rivals import duels, rival_sentences, rivals_table
from .truths import standings, truth_sentences, truths_table


class Breakdown:
    def __init__(self, evidence: Evidence) -> None:
        self._runs, self._cells = evidence.runs, evidence.cells
        self._standings, self._shares = standings(evidence), shares_of_error(evidence)
        self._duels = duels(evidence)

    def tables(self) -> list[Table]:
        """Those that the study has the runs for."""
        parts = (truths_table, self._standings), (choices_table, self._shares), (rivals_table, self._duels)
        return [make(values) for make, values in parts if len(values)]

    def sentences(self, experiment: str) -> list[str]:
        """What follows the experiment's headline."""

        def own(frame: pd.DataFrame) -> pd.DataFrame:
            return frame[frame["experiment"] == experiment]

        found = own(self._duels)
        return [
            *truth_sentences(own(self._cells), own(self._runs)),
            *choice_sentences(own(self._shares)),
            *(rival_sentences(found) if len(found) else []),
        ]
