"""Error-rate curves."""

import itertools
import textwrap
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from .. import checks
from ..design.matrices import MATCHED
from ..measurement.counts import Rate
from ..measurement.drawing import draw_curve, new_figure
from ..signals.decision_regions import single_user_ber
from .point import Point

AXES = {
    "correlators": "correlators M",
    "snr_db": "SNR (dB)",
    "ebn0_db": "Eb/N0 (dB)",
    "active": "active users K",
    "users": "users N",
    "spread_db": "near-far spread (dB)",
    "antennas": "antennas",
    "delay_spread": "delay spread (chips either way)",
    "adc_bits": "bits of each converter",
    "converted_bits": "bits converted for each symbol",
}
_LABELS = {
    "modulation": "{}",
    "method": "{}",
    "matrix": "{}",
    "users": "N={}",
    "correlators": "M={}",
    "active": "K={}",
    "snr_db": "{:.4g} dB",
    "ebn0_db": "Eb/N0 {:.4g} dB",
    "spread_db": "spread {:g} dB",
    "antennas": "antennas: {}",
    "delay_spread": "delays ±{:g}",
    "adc_bits": "{}-bit",
}
# Most sweeps have these, so a title leaves them out.
_UNSAID = {"modulation": "bpsk", "spread_db": 0, "antennas": 1, "delay_spread": 0, "adc_bits": None}
MEASURES = {"pe": "Pe", "ber": "BER", "ser": "SER"}
_TITLE_WIDTH = 80  # characters that fit above the plot


def finish(axes: Any, x: str, title: str, y: str = "Pe") -> None:
    axes.set(xlabel=AXES.get(x, x), ylabel=y, yscale="log")
    axes.set_title(title, fontsize=10)
    axes.grid(alpha=0.3)
    if x in AXES and not x.endswith(("_db", "_spread")):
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
    def text(name: str, value: Any) -> str:
        if name == "adc_bits" and value is None:
            return "ideal converters"
        return _LABELS.get(name, name + "={}").format(value)

    described = ", ".join(text(name, value) for name, value in settings.items())
    # Matplotlib reads $ as mathematics, and hides a label that begins with _.
    return described.replace("$", r"\$").replace("_", " _", described.startswith("_"))


def _settings(point: Point, level: str) -> dict[str, Any]:
    hidden = {"snr_db", "ebn0_db"} - {level}
    if point.matrix == MATCHED:  # its M is N, which must not count as swept
        hidden.add("correlators")
    shown = {name: getattr(point, name) for name in _LABELS if name not in hidden}
    return shown | {"modulation": point.modulation.name} | point.keywords


def _draw_single_user(axes: Any, points: Sequence[Point]) -> None:
    """The textbook's curves, as far down as the simulation could have seen an error."""
    levels = np.linspace(min(p.ebn0_db for p in points), max(p.ebn0_db for p in points), 50)
    floor = 1 / max(1, *(point.counts.bits for point in points if point.counts))
    modulations = dict.fromkeys(point.modulation for point in points)
    for modulation, style in zip(modulations, itertools.cycle([":k", "-.k", "--k", "-k"])):
        ber = np.array(
            [single_user_ber(modulation, x + modulation.snr_over_ebn0_db) for x in levels]
        )
        seen, label = ber >= floor, f"one known {modulation} user"
        axes.plot(levels[seen], ber[seen], style, linewidth=0.8, label=label)


def check_axis(x: str, keywords: Iterable[str]) -> None:
    if x not in (choices := list(dict.fromkeys([*AXES, *keywords]))):
        raise ValueError(f"against must be one of {', '.join(choices)}; got {checks.show(x)}")


def plot_sweep(
    points: Sequence[Point], measure: str = "pe", level: str = "snr_db", x: str | None = None
) -> Any:
    """The measure against `x`, with a curve for each combination of the other settings.

    By default `x` is the setting that has the most values. A point that lacks it, as one method
    lacks another's keyword, is a level line. `level` names the noise: "snr_db" or "ebn0_db".
    """
    points = [point for point in points if point.counts]
    values: dict[str, set[Any]] = defaultdict(set)
    for point in points:
        for name, value in _settings(point, level).items():
            values[name].add(value)
    numeric = [name for name in values if not any(isinstance(v, str) for v in values[name])]
    if x is None:
        x = max(
            (name for name in [*AXES, *numeric] if name in numeric),
            key=lambda name: len(values[name] - {None}),
        )
    check_axis(x, numeric)
    places = [getattr(p, x) if x in AXES else p.keywords.get(x) for p in points]
    if not (known := [place for place in places if place is not None]):
        raise ValueError(f"against={x!r} needs points that have it, and this sweep has none")

    along = {"converted_bits": "adc_bits", "snr_db": level, "ebn0_db": level}.get(x, x)
    curves: dict[tuple, list[tuple[float, Rate]]] = defaultdict(list)
    lines = set()
    for point, place in zip(points, places):
        own = tuple(
            (name, value)
            for name, value in _settings(point, level).items()
            if len(values[name]) > 1 and (name != along or place is None)
        )
        ends = [min(known), max(known)] if place is None else [place]
        curves[own] += [(end, getattr(point.counts, measure)) for end in ends]
        if place is None:
            lines.add(own)

    figure, (axes,) = new_figure()
    for index, (own, curve) in enumerate(curves.items()):
        curve.sort(key=lambda pair: pair[0])
        draw_curve(axes, curve, _describe(dict(own)), index, own in lines or index % 20 >= 10)
    if (x, measure) == ("ebn0_db", "ber"):
        _draw_single_user(axes, points)
    fixed = {name: min(v) for name, v in values.items() if len(v) == 1 and name != along}
    fixed = {name: value for name, value in fixed.items() if (name, value) not in _UNSAID.items()}
    finish(axes, x, textwrap.fill(_describe(fixed), _TITLE_WIDTH), MEASURES[measure])
    return figure
