from regbench import Choice, Family, Known, Rule, search


class Product(Rule):
    """The least product of misfit and model norm, between the family's ends: a cheap corner of the L-curve."""

    def choose(self, family: Family, known: Known) -> Choice:
        return search.minimum(family, lambda members: members.misfit * members.model_norm, "interior")
