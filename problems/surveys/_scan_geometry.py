"""Reads a scan's layout off its sinogram.

Every view of an object has the same sum, its centroid moves as a + b cos θ + c sin θ, and its variance as the
same in 2θ (the Helgason-Ludwig conditions).
"""

import numpy as np

from regbench import Array


def unevenness(views: Array) -> float:
    """How much the sums of the rows differ, as a share of their mean."""
    sums = views.sum(axis=1)
    return float(sums.std() / (abs(sums.mean()) or 1))


def moment_fit(views: Array, span: float) -> tuple[float, float]:
    """For views spread over `span` degrees: how badly they break the conditions, and the bin of the axis."""
    angles = np.radians(span) * np.arange(len(views)) / len(views)
    bins = np.arange(views.shape[1])
    sums = views.sum(axis=1)
    seen = sums > 0
    if seen.sum() < 4:
        return 0.0, float(bins.mean())
    weights = views[seen] / sums[seen, None]
    centroids = weights @ bins
    widths = np.sqrt(np.abs(weights @ bins**2 - centroids**2))
    residual, levels = 0.0, []
    for order, moments in ((1, centroids), (2, widths**2 / (2 * widths.mean() or 1))):
        terms = np.column_stack([np.ones(len(angles)), np.cos(order * angles), np.sin(order * angles)])[seen]
        coefficients = np.linalg.lstsq(terms, moments)[0]
        residual += np.mean((terms @ coefficients - moments) ** 2)
        levels.append(float(coefficients[0]))
    return residual**0.5, levels[0]
