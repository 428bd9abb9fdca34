from regbench import Choice, Family, Feature, Known, Rule, search


class QuasiOptimality(Rule):
    """The solution that moves least with the parameter: the least ‖W dm/d log β‖, or ‖W(m_k − m_k−1)‖.

    The solution stands still at both ends of the family too, so only a minimum between them counts.
    """

    needs = frozenset({Feature.MODELS})

    def choose(self, family: Family, known: Known) -> Choice:
        return search.minimum(family, lambda members: members.change, "interior")
