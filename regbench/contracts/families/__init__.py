"""The two shapes of family that solvers are built from: filtered spectra, and paths of iterates."""

from .path import IterativeSolver, Path
from .spectral import FilterBank, SpectralFamily, SpectralSolver

__all__ = ["FilterBank", "IterativeSolver", "Path", "SpectralFamily", "SpectralSolver"]
