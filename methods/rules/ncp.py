import numpy as np

from regbench import Array, Choice, Family, Feature, Known, Members, Rule, search
from regbench.linalg.arrays import row_norms


def distance_from_white(members: Members) -> Array:
    power = np.abs(np.fft.rfft(members.residuals)[:, 1:]) ** 2
    cumulative = np.cumsum(power, axis=1) / power.sum(axis=1, keepdims=True)
    return row_norms(cumulative - np.arange(1, power.shape[1] + 1) / power.shape[1])


class Ncp(Rule):
    """The residual most like white noise, by its normalized cumulative periodogram (Hansen et al. 2006).

    The periodogram runs along the data in the order given.
    """

    needs = frozenset({Feature.RESIDUALS})

    def choose(self, family: Family, known: Known) -> Choice:
        return search.minimum(family, distance_from_white)
