"""The BER Curve's window."""

from functools import lru_cache
from typing import Any

import numpy as np
from PyQt5 import QtCore, QtWidgets

from ..measurement.binning import KEY
from ..measurement.counts import Counts, percent
from ..measurement.curve import CurvePoint, active_in, snr_of
from ..measurement.drawing import draw_band, draw_curve, new_figure
from ..measurement.full_bank import full_bank
from ..signals.decision_regions import single_user_ber
from .base import LiveWidget, plain_label

_REFRESH_MS = 1000  # drawing holds Python's lock for a tenth of a second
_RATES = (("pe", "Pe"), ("ber", "BER"))
_LABELS = {"snr_db": "SNR (dB)", "ebn0_db": "Eb/N0 (dB)"}

_full_bank = lru_cache(maxsize=1024)(full_bank)


class CurveWidget(LiveWidget):
    def __init__(self, worker: Any) -> None:
        super().__init__("BER Curve", _REFRESH_MS, worker)
        figure, (self.axes,) = new_figure()
        from matplotlib.backends.backend_qtagg import FigureCanvasQTAgg

        self._saved = ""
        self._drawn: object = None
        self._canvas, self.progress = FigureCanvasQTAgg(figure), plain_label()
        self.progress.setWordWrap(True)
        self.restart, self.save = (
            QtWidgets.QPushButton("Restart"),
            QtWidgets.QPushButton("Save CSV"),
        )
        self.restart.clicked.connect(self._restart)
        self.save.clicked.connect(self._ask_to_save)
        layout, row = self.column, QtWidgets.QHBoxLayout()
        for part, width in ((self.progress, 1), (self.restart, 0), (self.save, 0)):
            row.addWidget(part, width)
        layout.addLayout(row)
        layout.addWidget(self._canvas, 1)
        self._canvas.setMinimumSize(480, 320)
        self.refresh()

    def sizeHint(self) -> QtCore.QSize:
        return QtCore.QSize(820, 560)

    def _restart(self) -> None:
        self._worker.restart()
        self._saved = ""

    def _ask_to_save(self) -> None:
        dialog = QtWidgets.QFileDialog(self, "Save the curve", "curve.csv", "*.csv")
        dialog.setAcceptMode(QtWidgets.QFileDialog.AcceptSave)
        dialog.setDefaultSuffix("csv")
        try:
            for name in dialog.selectedFiles() if dialog.exec() else ():
                self._worker.save(name, force=True)  # the dialog has asked about a name in use
                self._saved = f" Saved to {name}."
        except ValueError as error:
            box = QtWidgets.QMessageBox(QtWidgets.QMessageBox.Warning, "Not saved", str(error))
            box.setTextFormat(QtCore.Qt.TextFormat.PlainText)
            box.exec()

    def refresh(self) -> None:
        curves, points = self._worker.curves, self._worker.snapshot()
        text = self._worker.progress()
        self.progress.setText(
            text + self._saved + (f"\nWarning: {curves.warning}." if curves.warning else "")
        )
        is_hidden = (
            self._drawn is not None and not self.isVisible()
        )  # on a tab that is not in front
        if not is_hidden and (state := (points, curves.is_measured)) != self._drawn:
            self._drawn = state
            self._draw(*state)

    def _place(self, points: list[CurvePoint], measured: bool) -> list[tuple[float, Counts]]:
        """An SNR lies where it truly was, which need not be where the step meant it to be."""
        curves = self._worker.curves
        shift = 0.0 if measured else snr_of(curves.key, 0.0, curves.modulation)
        placed = [
            (setting if shift is None else (snr_db or 0.0) - shift, counts)
            for setting, snr_db, counts in points
            if counts.symbols and (shift is None or snr_db is not None)
        ]
        return sorted((pair for pair in placed if np.isfinite(pair[0])), key=lambda pair: pair[0])

    def _draw(self, points: dict[str, list[CurvePoint]], measured: bool) -> None:
        axes, curves, key = self.axes, self._worker.curves, self._worker.curves.key
        axes.clear()
        several = len(points) > 1
        for index, (label, its_points) in enumerate(points.items()):
            placed = self._place(its_points, measured)
            name = label.replace("$", r"\$") + " " * bool(label)  # or Matplotlib would typeset it
            for ber, (rate, title) in enumerate(_RATES):
                rates = [(x, getattr(counts, rate)) for x, counts in placed]
                draw_curve(
                    axes, rates, name + title, index if several else ber, several and ber == 1
                )
        for x, counts in placed:
            if counts.lost_symbols:
                at = x, counts.pe.interval()[1]
                axes.annotate(f" {percent(counts.lost_share)} lost", at, fontsize=8)
        shift = 0.0 if measured else snr_of(key, 0.0, curves.modulation)
        span = [x for x, _ in placed] + (curves.steps if key == KEY or not measured else [])
        simulated = [] if shift is None else [(x - shift, c) for x, c in self._worker.simulated]
        for ber, (rate, title) in enumerate(_RATES if simulated else ()):
            rates = [(x, getattr(counts, rate)) for x, counts in simulated]
            draw_band(axes, rates, f"{title}, simulated", "k" if several else f"C{ber}")
        if placed and shift is not None and (active := active_in(its_points)):
            grid = np.linspace(np.floor(min(span)), np.ceil(max(span)), 25)
            full = np.array(
                [_full_bank(curves.users, active, x + shift, curves.modulation) for x in grid]
            )
            for ber, title in enumerate(("Pe", "BER")):
                style = ("-k", "--k")[ber] if several else f"--C{ber}"
                axes.plot(grid, full[:, ber], style, lw=0.8, label=f"{title}, full bank")
            if key == "ebn0_db" and not measured:
                alone = [single_user_ber(curves.modulation, x + shift) for x in grid]
                axes.plot(grid, alone, ":k", lw=0.8, label="BER, one known user")
        floor = min([0.01, *(0.2 / max(counts.bits, 1) for _, counts in placed or simulated)])
        label = "measured SNR (dB)" if measured else _LABELS.get(key, key)
        axes.set(xlabel=label, ylabel="error rate", ylim=(floor, 1.2), yscale="log")
        if span:
            axes.set_xlim(min(span) - 0.5, max(span) + 0.5)
        axes.set_title(
            f"Bars{' and bands' * bool(simulated)} are 95% intervals. "
            "A triangle is an upper bound: no errors.",
            fontsize=9,
        )
        axes.grid(alpha=0.3)
        axes.legend(loc="lower left", fontsize=9)
        self._canvas.draw_idle()
