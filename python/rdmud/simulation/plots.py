"""Error-rate curves."""

from collections.abc import Mapping, Sequence
from typing import Any

from ..measurement.counts import Rate
from ..measurement.drawing import draw_curve, new_figure
from .sweep import Point

AXES = {
    "correlators": "correlators M",
    "snr_db": "SNR (dB)",
    "ebn0_db": "Eb/N0 (dB)",
    "active": "active users K",
    "users": "users N",
}
_LABELS = {
    "method": "{}",
    "matrix": "{}",
    "users": "N={}",
    "correlators": "M={}",
    "active": "K={}",
    "snr_db": "{:.3g} dB",
    "ebn0_db": "Eb/N0 {:.3g} dB",
}
MEASURES = {"pe": "Pe", "ber": "BER"}


def finish(axes: Any, x: str, title: str, y: str = "Pe") -> None:
    axes.set(xlabel=AXES[x], ylabel=y, yscale="log")
    axes.set_title(title, fontsize=10)
    axes.grid(alpha=0.3)
    if not x.endswith("_db"):
        axes.xaxis.get_major_locator().set_params(integer=True)
    if axes.get_legend_handles_labels()[0]:
        axes.legend(fontsize=8)


def enlarge(axes: Any, floor: float) -> None:
    """For a plot that stands alone: larger, with the legend below it, and cut off at `floor`."""
    axes.figure.set_size_inches(7.8, 5.2)
    for line in axes.lines:
        line.set(linewidth=2, markersize=5)
    axes.set(ylim=(floor, 1), ylabel="Pe: symbol times with any error")
    axes.margins(x=0)
    axes.title.set_fontsize(12)
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.12), ncol=2, frameon=False)


def _describe(settings: Mapping[str, Any]) -> str:
    return ", ".join(_LABELS[name].format(value) for name, value in settings.items())


def plot_sweep(points: Sequence[Point], measure: str = "pe", level: str = "snr_db") -> Any:
    """The measure against the setting that has the most values, with a curve for each of the rest.

    `level` names the noise: "snr_db" or "ebn0_db".
    """
    names = [name for name in _LABELS if name == level or not name.endswith("_db")]
    points = [point for point in points if point.counts]
    # The full bank has an M and a matrix of its own, which must not count as swept.
    reduced = [point for point in points if point.matrix != "matched"] or points
    sizes = {name: len({getattr(point, name) for point in reduced}) for name in names}
    sizes["method"] = len({point.method for point in points})
    x = max((name for name in AXES if name in names), key=lambda name: sizes[name])
    curves: dict[str, list[tuple[float, Rate]]] = {}
    for point in points:
        own = {name: getattr(point, name) for name in names if name != x and sizes[name] > 1}
        assert point.counts is not None
        curves.setdefault(_describe(own), []).append(
            (getattr(point, x), getattr(point.counts, measure))
        )
    figure, (axes,) = new_figure()
    for index, (label, curve) in enumerate(curves.items()):
        draw_curve(axes, sorted(curve, key=lambda pair: pair[0]), label, index, index % 20 >= 10)
    fixed = {name: getattr(reduced[0], name) for name in names if name != x and sizes[name] == 1}
    finish(axes, x, _describe(fixed), MEASURES[measure])
    return figure
