"""The Picard plot: where the data's coefficients stop falling with the singular values, noise begins."""

import numpy as np

from regbench.contracts.result import Table

from ..canvas import INK, colours
from ..shapes import Plot, Ruler, Series

BELOW_NOISE = 1e-3  # singular values are shown until their ratio to the first is this far under the noise's


def picard_panel(title: str, picard: Table) -> Plot:
    """The singular values are scaled to start at the largest coefficient, so that the slopes compare."""
    coefficients, noise = picard["coefficient"], float(picard["noise"][0])
    values = picard["singular_value"] * coefficients.max() / picard["singular_value"][0]
    count = max(int(np.sum(values > BELOW_NOISE * noise)), min(len(values), 10))
    numbers, palette = np.arange(1, count + 1), colours(["values", "data"])
    series = [
        Series(numbers, values[:count], "line", palette["values"], "singular values, scaled"),
        Series(
            numbers,
            coefficients[:count],
            "beads" if count < 150 else "dots",
            palette["data"],
            "data along each",
        ),
        Series(None, noise, "level", INK, "estimated noise"),
    ]
    return Plot(title, Ruler("singular value number", "count"), Ruler("size", "log"), series)
