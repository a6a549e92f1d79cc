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
_COLUMNS, _LINES = 104, 36  # of text, that the window has room for
_IDLE, _ACTIVE = 0xFF14202B, 0xFFFFD24A
_LOCKED, _WARNED, _UNLOCKED = "#1b7f3b", "#a15c00", "#b3261e"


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
        self.heading, self.lock, self.radios, self.rates = (QtWidgets.QLabel() for _ in range(4))
        self.activity = _Activity(span)
        layout = QtWidgets.QVBoxLayout(self)
        for label in (self.heading, self.lock, self.radios, self.rates):
            label.setTextFormat(QtCore.Qt.TextFormat.PlainText)
        for part in (self.heading, self.lock, self.radios, self.activity, self.rates):
            layout.addWidget(part)
        self.lock.setWordWrap(True)
        self.heading.setText(title)
        self.heading.setVisible(bool(title))
        self.heading.setStyleSheet("font-weight: bold")
        for table in (self.radios, self.rates):
            table.setFont(QtGui.QFontDatabase.systemFont(QtGui.QFontDatabase.FixedFont))
        self._timer = QtCore.QTimer(self)
        self._timer.timeout.connect(self.refresh)
        self._timer.start(_REFRESH_MS)
        self.refresh()

    def showEvent(self, event: Any) -> None:
        """GRC sizes its window before any message has come, too small for the tables."""
        if not event.spontaneous() and (window := self.window()):
            letter = self.rates.fontMetrics().size(0, "0")
            room = QtCore.QSize(_COLUMNS * letter.width(), _LINES * letter.height())
            window.resize(window.size().expandedTo(room))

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
        self.radios.setVisible(status is not None and "radios" in status)
        if status is None:
            return
        if "radios" in status:
            self.radios.setText(_tabulate_radios(status["radios"]))
            text, colour = _describe_gateway(status)
        else:
            text, colour = _describe_receiver(status)
        self.lock.setText(text[0].upper() + text[1:])
        self.lock.setStyleSheet(f"color: white; background: {colour}; padding: 4px")


def _describe_receiver(status: dict[str, Any]) -> tuple[str, str]:
    known = Status(**{name: value for name, value in status.items() if name != "state"})
    lost = Rate(known.lost_symbols, known.lost_symbols + known.symbols)
    text = f"{known}\n{lost.errors} symbols lost ({percent(lost)})"
    return text, _LOCKED if known.locked else _UNLOCKED


def _describe_gateway(status: dict[str, Any]) -> tuple[str, str]:
    locked = sum(radio["state"] == "locked" for radio in status["radios"])
    text = f"{locked or 'no'} radio{'' if locked == 1 else 's'} locked"
    if status["warning"]:
        return f"{text}; {status['warning']}", _WARNED
    return status.get("cause") or text, _LOCKED if locked else _UNLOCKED


def _tabulate_radios(radios: list[dict[str, Any]]) -> str:
    rows = [("radio", "state", "users", "SNR dB", "carrier Hz", "clock ppm", "Pe", "lost", "BER")]
    for radio in radios:
        pe, lost, ber = _rates(radio["counts"])
        rows.append(
            (
                str(radio["radio"]),
                radio["state"],
                ",".join(map(str, radio["users"])) or "-",
                f"{radio['snr_db']:.1f}",
                f"{radio['frequency_offset']:+.0f}",
                f"{radio['clock_ppm']:+.1f}",
                _briefly(pe),
                percent(lost),
                _briefly(ber),
            )
        )
    # A least width keeps the columns still while the figures change.
    widths = [max(8, *map(len, column)) for column in zip(*rows)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)


def _briefly(rate: Rate) -> str:
    if not rate.trials:
        return "-"
    return f"{rate.value:.1e}" if rate.errors else f"<{rate.interval()[1]:.1e}"


def _rates(counts: dict[str, Any]) -> tuple[Rate, Rate, Rate]:
    """Pe, the share of symbols lost, and BER."""
    return (
        Rate(counts["symbol_errors"], counts["symbols"]),
        Rate(counts["lost_symbols"], counts["lost_symbols"] + counts["symbols"]),
        Rate(counts["bit_errors"], counts["bits"]),
    )


def _describe_report(report: dict[str, Any] | None) -> str:
    if report is None:
        return ""
    if "received" in report:
        loss = Rate(report["lost"], report["lost"] + report["received"])
        return f"{report['received']} packets received, {report['lost']} lost: loss {loss}"
    lines = [f"{'':8}{'Pe [95% interval]':32}{'lost':9}{'BER [95% interval]':32}symbols"]
    for name, counts in (("recent", report["recent"]), ("total", report)):
        pe, lost, ber = _rates(counts)
        lines.append(f"{name:8}{pe!s:32}{percent(lost):9}{ber!s:32}{counts['symbols']}")
    return "\n".join([*lines, report["warning"]]).strip("\n")
