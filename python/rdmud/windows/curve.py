"""The BER Curve's window."""

from functools import lru_cache
from typing import Any

import numpy as np
from PyQt5 import QtCore, QtWidgets

from ..measurement.counts import percent
from ..measurement.curve import CurvePoint, active_in, full_bank, snr_of
from ..measurement.drawing import draw_curve, new_figure
from .base import LiveWidget, plain_label

_REFRESH_MS = 1000  # drawing holds Python's lock for a tenth of a second
_LABELS = {"snr_db": "SNR (dB)", "ebn0_db": "Eb/N0 (dB)"}

_full_bank = lru_cache(maxsize=1024)(full_bank)


class CurveWidget(LiveWidget):
    def __init__(self, worker: Any) -> None:
        """`worker` is the BER Curve's."""
        super().__init__("BER Curve", _REFRESH_MS)
        figure, (self.axes,) = new_figure()
        from matplotlib.backends.backend_qtagg import FigureCanvasQTAgg

        self._worker, self._saved = worker, ""
        self._drawn: object = None
        self._canvas, self.progress = FigureCanvasQTAgg(figure), plain_label()
        self.progress.setWordWrap(True)
        self.restart, self.save = (
            QtWidgets.QPushButton("Restart"),
            QtWidgets.QPushButton("Save CSV"),
        )
        self.restart.clicked.connect(self._restart)
        self.save.clicked.connect(self._ask_to_save)
        layout, row = QtWidgets.QVBoxLayout(self), QtWidgets.QHBoxLayout()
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
        worker = self._worker
        points, (done, measured) = worker.points(), worker.progress()
        if done == len(worker.steps):
            text = f"Done: {done} steps."
        else:
            text = f"Step {done + 1} of {len(worker.steps)}: {worker.key} {worker.steps[done]:g}."
        if silent := [f"{point.setting:g}" for point in points if not point.counts.symbols]:
            text += f" No signal at {worker.key} {', '.join(silent)}."
        if not worker.is_heard("step"):
            text += " The port step is not connected, so nothing is being stepped."
        self.progress.setText(
            text + self._saved + (f"\nWarning: {worker.warning}." if worker.warning else "")
        )
        if (state := (points, measured)) != self._drawn:
            self._drawn = state
            self._draw([point for point in points if point.counts.symbols], measured)

    def _draw(self, points: list[CurvePoint], measured: bool) -> None:
        axes, key = self.axes, self._worker.key
        placed: list[Any] = [(p.snr_db if measured else p.setting, p.counts) for p in points]
        placed = sorted((pair for pair in placed if pair[0] is not None), key=lambda pair: pair[0])
        axes.clear()
        for colour, (name, label) in enumerate((("pe", "Pe"), ("ber", "BER"))):
            draw_curve(axes, [(x, getattr(c, name)) for x, c in placed], label, colour, False)
        for x, counts in placed:
            if counts.lost_symbols:
                at = x, counts.pe.interval()[1]
                axes.annotate(f" {percent(counts.lost_share)} lost", at, fontsize=8)
        span = [x for x, _ in placed] if measured else self._worker.steps
        shift = 0.0 if measured else snr_of(key, 0.0)
        if placed and shift is not None and (active := active_in(points)):
            grid = np.linspace(np.floor(min(span)), np.ceil(max(span)), 25)
            rates = np.array([_full_bank(self._worker.users, active, x + shift) for x in grid])
            for colour, label in enumerate(("Pe", "BER")):
                axes.plot(grid, rates[:, colour], f"--C{colour}", lw=1, label=f"{label}, full bank")
        floor = min([0.01, *(0.2 / max(counts.bits, 1) for _, counts in placed)])
        label = "measured SNR (dB)" if measured else _LABELS.get(key, key)
        axes.set(xlabel=label, ylabel="error rate", ylim=(floor, 1.2), yscale="log")
        if span:
            axes.set_xlim(min(span) - 0.5, max(span) + 0.5)
        axes.set_title(
            "Bars are 95% intervals. A triangle is an upper bound: no errors.", fontsize=9
        )
        axes.grid(alpha=0.3)
        axes.legend(loc="lower left", fontsize=9)
        self._canvas.draw_idle()
