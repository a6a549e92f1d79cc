"""Draws error rates with their intervals."""

from collections.abc import Sequence
from typing import Any

from .counts import Rate

Curve = Sequence[tuple[float, Rate]]

# With their sizes in points. A curve that lies on an earlier one still lets that show.
_MARKERS = (("o", 5), ("x", 6), ("d", 4), (".", 5))


def new_figure(panels: int = 1) -> tuple[Any, list[Any]]:
    try:
        from matplotlib.figure import Figure
    except ImportError:
        raise ImportError("plots need Matplotlib: pip install matplotlib") from None
    columns = min(panels, 2)
    rows = -(-panels // columns)
    figure = Figure(figsize=(6 * columns + (columns == 1), 4.2 * rows), layout="constrained")
    return figure, list(figure.subplots(rows, columns, squeeze=False).flat)


def draw_curve(axes: Any, curve: Curve, label: str | None, colour: int, dashed: bool) -> None:
    """With 95% intervals. A point with no errors is a hollow triangle at its upper bound."""
    style = {"color": f"C{colour % 10}", "markersize": 4, "linewidth": 1.2}
    seen = [(x, rate.value, *rate.interval()) for x, rate in curve if rate.errors]
    x, value, low, high = zip(*seen) if seen else ((), (), (), ())
    marker, size = ("s", 4) if dashed else _MARKERS[colour % len(_MARKERS)]
    line = {"linestyle": "--" if dashed else "-", "marker": marker, "markersize": size}
    axes.plot(x, value, label=label, **style | line)
    axes.vlines(x, low, high, color=style["color"], linewidth=0.8)
    clean = [(x, rate.interval()[1]) for x, rate in curve if rate.trials and not rate.errors]
    axes.plot(*(zip(*clean) if clean else ((), ())), "v", markerfacecolor="none", **style)


def draw_band(axes: Any, curve: Curve, label: str, colour: str) -> None:
    """A curve to compare with: its 95% intervals as a band, wherever it has errors."""
    seen = [(x, *rate.interval()) for x, rate in curve if rate.errors]
    x, low, high = zip(*seen) if seen else ((), (), ())
    axes.fill_between(x, low, high, color=colour, alpha=0.25, linewidth=0, label=label)
