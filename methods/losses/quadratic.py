from regbench import Loss
from regbench.contracts.objective import Squares


class Quadratic(Squares, Loss):
    """Σ r²: least squares."""
