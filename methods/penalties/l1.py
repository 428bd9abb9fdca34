import numpy as np

from regbench import Array, Penalty


class L1(Penalty):
    """‖W x‖₁, which favours models with few entries of W x that are not zero."""

    def value(self, sizes: Array) -> Array:
        return sizes

    def slope(self, sizes: Array) -> Array:
        return np.ones_like(sizes)
