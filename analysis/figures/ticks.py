"""Few ticks, in plain text. Matplotlib's logarithmic labels need its slow mathematics parser."""

import math
from collections.abc import Sequence
from typing import Any, Literal

import numpy as np
from matplotlib.axis import Axis
from matplotlib.ticker import Formatter, Locator, MaxNLocator, NullLocator

Scale = Literal["linear", "log", "count"]

_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def set_ticks(axis: Axis, scale: Scale) -> None:
    if scale == "log":
        axis.set_major_locator(_LogTicks())
        axis.set_minor_locator(NullLocator())
    else:
        axis.set_major_locator(
            MaxNLocator(
                4, steps=[1, 2, 5, 10], integer=scale == "count", min_n_ticks=1 if scale == "count" else 3
            )
        )
    axis.set_major_formatter(_PlainLabels())


class _LogTicks(Locator):
    def __call__(self) -> Any:
        assert self.axis is not None
        return self.tick_values(*sorted(self.axis.get_view_interval()))

    def tick_values(self, vmin: float, vmax: float) -> Any:
        low, high = math.log10(vmin), math.log10(vmax)
        if high - low < 0.8:
            return MaxNLocator(4, steps=[1, 2, 5, 10]).tick_values(vmin, vmax)
        stride = math.ceil((high - low) / 5)
        decades = 10.0 ** np.arange(math.floor(low / stride) * stride, min(high + 1, 308), stride)
        ticks = np.outer(
            decades, [1, 2, 5] if high - low < 1.5 else [1, 3] if high - low < 2.4 else [1]
        ).ravel()
        return ticks[(ticks >= vmin) & (ticks <= vmax)]

    def nonsingular(self, v0: float, v1: float) -> tuple[float, float]:
        low, high = sorted((v0, v1))
        if not (math.isfinite(low) and math.isfinite(high)) or high <= 0:
            return 1.0, 10.0
        if low <= 0:
            assert self.axis is not None
            low = min(self.axis.get_minpos(), high)
        return (low / 1.2, high * 1.2) if high < low * (1 + 1e-6) else (low, high)


class _PlainLabels(Formatter):
    """All of an axis's labels as decimals, or all as powers of ten."""

    def __call__(self, x: float, pos: int | None = None) -> str:
        return self.format_ticks([x])[0]

    def format_ticks(self, values: Sequence[float]) -> list[str]:
        sizes = [abs(value) for value in values if value]
        decimal = all(0.99e-4 < size < 1e5 for size in sizes)
        return [(f"{value + 0:.6g}" if decimal else _power(value)).replace("-", "−") for value in values]


def _power(value: float) -> str:
    if value == 0:
        return "0"
    digits, exponent = f"{value:.4e}".split("e")
    factor = digits.rstrip("0").rstrip(".")
    return f"{'' if factor == '1' else factor + '·'}10{str(int(exponent)).translate(_SUPERSCRIPTS)}"
