from regbench import Choice, Family, Known, Rule


class Own(Rule):
    """Whatever a rival's library does to choose its regularization. It goes with rivals only."""

    needs = frozenset()

    def choose(self, family: Family, known: Known) -> Choice:
        raise NotImplementedError("the library chooses, and offers no family")
