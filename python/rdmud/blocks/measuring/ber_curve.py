"""The BER Curve block."""

import itertools
from collections.abc import Iterable
from functools import cached_property
from typing import Any

from ... import checks
from ...design import Design, check_design
from ...files.text import FilePath
from ...measurement import binning
from ...measurement.counts import Counts
from ...measurement.curve import CurvePoint, Curves
from ..host import Block
from .binning import Binning
from .comparing import symbol_port
from .curve_worker import CurveWorker
from .stepping import Stepping

MAX_STEPS = 1000
MAX_LABELS = 10  # as many as a plot has colours


class ber_curve(Block):
    """Steps the SNR or a gain, and measures Pe and BER at each step. In 0: sent. In 1: decided.

    Port "step" sends each setting as a pair (key . value). The `channel`'s port "level" takes
    "snr_db" and "ebn0_db", a USRP's port "command" takes "gain", and Message Pair to Var takes any.
    Port "status", optional, takes a Receiver's: the curve is then against the SNR that it measures.

    With the key "measured_snr_db" it steps nothing, and so needs no wire to the sender. It sorts
    a Receiver's symbols into bins of the SNR measured on them, while anything moves the level.

    A step that gives no symbol for five seconds is passed over. With "snr_db" or "ebn0_db", the
    first step waits up to two seconds for a `channel` to answer. If none does, the points are drawn
    at the steps. If one stays at another level, they are drawn at that level, with a warning. Only
    one curve may step a `channel`. A radio keeps the last gain when the curve is done.

    Args:
        steps: the settings, in order, or the centres of the bins.
        key: what they set.
        labels: to compare detectors, a name for each. Their decisions go to in 1, in 2 and on.
        max_errors, max_symbols: a step ends when every detector has at least so many of either.
        settle: the seconds that a setting takes to reach this block, which are not counted. A
            `channel` needs none, since it tags its level.
        file: a CSV file to write when the curve is done or stopped. An earlier curve is kept.
        finish: end the flowgraph when the curve is done.
        simulated: the points of an `rdmud.sweep` over the SNR, to draw beside the measured ones.
    """

    def __init__(
        self,
        design: Design,
        steps: Iterable[float] = range(10, 25),
        key: str = "snr_db",
        *,
        labels: Iterable[str] = (),
        max_errors: int = 200,
        max_symbols: int = 300_000,
        settle: float = 0.5,
        file: FilePath | None = None,
        finish: bool = False,
        simulated: Iterable[Any] = (),
    ) -> None:
        listed = list(itertools.islice(steps, MAX_STEPS + 1)) if isinstance(steps, Iterable) else []
        if not 1 <= len(listed) <= MAX_STEPS:
            raise ValueError(f"steps must be 1 to {MAX_STEPS} numbers, got {checks.show(steps)}")
        if not isinstance(key, str) or not key.isidentifier():
            raise ValueError(
                f"key must be a name such as 'snr_db' or 'gain', got {checks.show(key)}"
            )
        users, names = check_design(design).users, _checked_labels(labels)
        listed = [checks.number("each of steps", step) for step in listed]
        errors = checks.integer("max_errors", max_errors, 1)
        symbols = checks.integer("max_symbols", max_symbols, 1)
        settle, finish = checks.number("settle", settle, 0, 3600), checks.flag("finish", finish)
        plan = users, listed, key, names, errors, symbols, design.modulation
        worker: CurveWorker
        if key == binning.KEY:
            worker = Binning(binning.BinnedCurves(*plan), file, finish)
        else:
            worker = Stepping(Curves(*plan), settle, file, finish)
        worker.simulated = _checked_points(simulated)
        ports = [symbol_port(design)] * (1 + len(names))
        super().__init__(
            "ber_curve",
            worker,
            ports,
            tagged_inputs=len(ports),
            receives=["status"],
            publishes=["step"],
        )
        self._add_timer()

    @property
    def points(self) -> list[CurvePoint]:
        """Each has `setting`, `snr_db` and `counts`. The last may still be counting."""
        return next(iter(self.curves.values()))

    @property
    def curves(self) -> dict[str, list[CurvePoint]]:
        """The points of each label. `points` are those of the first."""
        return self._worker.snapshot()

    @cached_property
    def widget(self) -> Any:
        """The QWidget that draws the curve. Only it needs a QApplication and Matplotlib."""
        from ...windows.curve import CurveWidget

        return CurveWidget(self._worker)

    def save(self, file: FilePath) -> None:
        """Write the points so far as CSV."""
        self._worker.save(file, force=False)


def _checked_points(simulated: Any) -> list[tuple[float, Counts]]:
    try:
        points = [(point.snr_db, point.counts) for point in simulated if point.counts]
    except (TypeError, AttributeError):
        raise ValueError(
            f"simulated must be what rdmud.sweep returns, got {checks.show(simulated)}"
        ) from None
    if len(dict(points)) < len(points):
        raise ValueError("simulated must have one point for each SNR: sweep nothing else")
    return sorted(points, key=lambda point: point[0])


def _checked_labels(labels: Any) -> list[str]:
    several = isinstance(labels, Iterable) and not isinstance(labels, str)
    listed = list(itertools.islice(labels, MAX_LABELS + 1)) if several else [None]
    names = {label for label in listed if isinstance(label, str)}
    if not len(names) == len(listed) <= MAX_LABELS:
        raise ValueError(
            f"labels must be up to {MAX_LABELS} different names, got {checks.show(labels)}"
        )
    return listed or [""]
