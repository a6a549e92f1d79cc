"""The monitor's window."""

from collections.abc import Callable
from typing import Any

import numpy as np
from PyQt5 import QtCore, QtGui, QtWidgets

from ..link.status import Status
from ..measurement.counts import Rate, percent

Snapshot = Callable[[], tuple[np.ndarray, dict[str, Any]]]

_LEFT, _RIGHT = QtCore.Qt.AlignmentFlag.AlignLeft, QtCore.Qt.AlignmentFlag.AlignRight
_REFRESH_MS = 100
_IDLE, _ACTIVE = 0xFF14202B, 0xFFFFD24A
_LOCKED, _UNLOCKED = "#1b7f3b", "#b3261e"


class _Activity(QtWidgets.QWidget):
    """Users up, time across, and the present at the right edge."""

    def __init__(self, span: int) -> None:
        super().__init__()
        self._span = span
        self.active = np.zeros((1, 1), bool)
        self.setMinimumSize(420, 240)
        self.setSizePolicy(QtWidgets.QSizePolicy.Expanding, QtWidgets.QSizePolicy.Expanding)

    def paintEvent(self, event: Any) -> None:
        painter, line = QtGui.QPainter(self), self.fontMetrics().height()
        area = self.rect().adjusted(4 * line, line // 2, -2, -line - 4)
        users = self.active.shape[1]
        # With more users than pixels, neighbours share a row, so that none disappears.
        starts = np.arange(0, users, -(-users // max(area.height(), 1)))
        rows = np.logical_or.reduceat(self.active.T, starts)[::-1]
        pixels = np.where(rows, _ACTIVE, _IDLE).astype(np.uint32).tobytes()
        painter.drawImage(
            area, QtGui.QImage(pixels, rows.shape[1], len(rows), QtGui.QImage.Format_RGB32)
        )
        for user in sorted({round(share * (users - 1)) for share in np.linspace(0, 1, 5)}):
            y = area.bottom() - round((user + 0.5) / users * area.height())
            painter.drawText(0, y - line // 2, area.left() - 4, line, _RIGHT, f"user {user}")
        below = QtCore.QRect(area.left(), area.bottom() + 4, area.width(), line)
        painter.drawText(below, _LEFT, f"{self._span} symbols ago")
        painter.drawText(below, _RIGHT, "now")


class MonitorWidget(QtWidgets.QWidget):
    def __init__(self, title: str, span: int, snapshot: Snapshot) -> None:
        if QtWidgets.QApplication.instance() is None:
            raise RuntimeError("the monitor needs a QApplication: in GRC, generate a QT GUI")
        super().__init__()
        self._snapshot = snapshot
        self.heading, self.lock, self.rates = (QtWidgets.QLabel() for _ in range(3))
        self.activity = _Activity(span)
        layout = QtWidgets.QVBoxLayout(self)
        for label in (self.heading, self.lock, self.rates):
            label.setTextFormat(QtCore.Qt.TextFormat.PlainText)
        for part in (self.heading, self.lock, self.activity, self.rates):
            layout.addWidget(part)
        self.lock.setWordWrap(True)
        self.heading.setText(title)
        self.heading.setVisible(bool(title))
        self.heading.setStyleSheet("font-weight: bold")
        self.rates.setFont(QtGui.QFontDatabase.systemFont(QtGui.QFontDatabase.FixedFont))
        self._timer = QtCore.QTimer(self)
        self._timer.timeout.connect(self.refresh)
        self._timer.start(_REFRESH_MS)
        self.refresh()

    def refresh(self) -> None:
        try:
            self.activity.active, messages = self._snapshot()
            self._show_status(messages.get("status"))
            self.rates.setText(_describe_report(messages.get("report")))
        except (KeyError, TypeError, ValueError, RuntimeError):  # PyQt would abort the program
            self.rates.setText("A message was not understood: check what feeds report and status.")
        self.activity.update()

    def _show_status(self, status: dict[str, Any] | None) -> None:
        self.lock.setVisible(status is not None)
        if status is None:
            return
        known = Status(**{name: value for name, value in status.items() if name != "state"})
        text, lost = str(known), Rate(known.lost_symbols, known.lost_symbols + known.symbols)
        self.lock.setText(
            f"{text[0].upper()}{text[1:]}\n{lost.errors} symbols lost ({percent(lost)})"
        )
        colour = _LOCKED if known.locked else _UNLOCKED
        self.lock.setStyleSheet(f"color: white; background: {colour}; padding: 4px")


def _describe_report(report: dict[str, Any] | None) -> str:
    if report is None:
        return ""
    if "received" in report:
        loss = Rate(report["lost"], report["lost"] + report["received"])
        return f"{report['received']} packets received, {report['lost']} lost: loss {loss}"
    lines = [f"{'':8}{'Pe [95% interval]':32}{'lost':9}{'BER [95% interval]':32}symbols"]
    for name, counts in (("recent", report["recent"]), ("total", report)):
        pe = Rate(counts["symbol_errors"], counts["symbols"])
        ber = Rate(counts["bit_errors"], counts["bits"])
        lost = percent(Rate(counts["lost_symbols"], counts["lost_symbols"] + counts["symbols"]))
        lines.append(f"{name:8}{pe!s:32}{lost:9}{ber!s:32}{counts['symbols']}")
    return "\n".join([*lines, report["warning"]]).strip("\n")
