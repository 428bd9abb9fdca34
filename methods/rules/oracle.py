from regbench import Choice, Family, Feature, Known, Rule, search


class Oracle(Rule):
    """The solution nearest the true model. It is the yardstick for the other rules, not one to use."""

    needs = frozenset({Feature.MODELS})
    needs_truth = True

    def choose(self, family: Family, known: Known) -> Choice:
        return search.nearest(family, known.true_model)
