from regbench import Penalty
from regbench.contracts.objective import Squares


class Quadratic(Squares, Penalty):
    """‖W x‖², which favours small or smooth models."""
