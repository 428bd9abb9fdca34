from regbench import search
from regbench.arrays import row_norms
from regbench.family import Choice, Family, Feature
from regbench.rule import Known, Rule


class Oracle(Rule):
    """The solution nearest the true model. It is the yardstick for the other rules, not one to use."""

    needs = frozenset({Feature.MODELS})
    needs_truth = True

    def choose(self, family: Family, known: Known) -> Choice:
        return search.minimum(family, lambda members: row_norms(members.models - known.true_model))
