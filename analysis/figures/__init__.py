"""Figures, drawn from stored results."""

from pathlib import Path

from regbench.storage.stored import StoredStudy


def write_figures(study: StoredStudy, cores: int = 1, code: str = "") -> list[Path]:
    """Write each figure as PNG and PDF under `figures/`, with `index.json`, and return the paths.

    Given `code`, a hash of the code that draws, it keeps the figures whose code and data are unchanged.
    """
    from .gallery import draw_all

    return draw_all(study, cores, code)
