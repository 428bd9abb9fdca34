from dataclasses import replace
from importlib.metadata import distribution
from pathlib import Path
from typing import Literal

import numpy as np
from pydantic import Field

from regbench import Problem, ProblemFactory
from regbench.problems._operators import smoothing, smoothing_root
from regbench.problems.surveys.mt import Mt

LAYERS = 64
SOUNDING = "mt_metadata/data/transfer_functions/tf_edi_metronix.edi"


class MtSample(ProblemFactory):
    """A real sounding, standing in for the field data of Haber (1997, 10.2.2), which are not available.

    It is the determinant of station GEO858, which ships with mt_metadata, chosen because a layered earth can
    meet its stated errors. As in the thesis, the data are relative and not weighted by their errors, which only
    set the target misfit; and the weighting and the reference are those of `mt1d`.
    """

    operator: Literal["W", "WtW"] = "W"
    """Whether 0.001 I − ∇² is W or WᵀW."""
    weighting_scale: float = Field(1.0, ge=1e-12, le=1e12)
    """A factor on W, which puts the model norm in another unit."""

    def data_files(self) -> list[Path]:
        return [Path(str(distribution("mt_metadata").locate_file(SOUNDING)))]

    def _sounding(self) -> Mt:
        return Mt(file=self.data_files()[0], layers=LAYERS, start=0.04)

    def build_finer(self, factor: int) -> Problem | None:
        return self._sounding().build_finer(factor)

    def build(self) -> Problem:
        problem = self._sounding().build()
        weighting = smoothing((LAYERS,), 0.001) if self.operator == "W" else smoothing_root(LAYERS, 0.001)
        return replace(
            problem,
            weighting=self.weighting_scale * weighting,
            sigma=float(np.sqrt(np.mean(problem.sigma**2))),
            stand_in="a sounding from mt_metadata in place of the thesis's field data",
        )
