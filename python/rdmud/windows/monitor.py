"""The monitor's window."""

import time
from typing import Any

from PyQt5 import QtGui, QtWidgets

from . import figures
from .base import LiveWidget, plain_label
from .plots import Activity, Statistics
from .tables import Table

_REFRESH_MS = 100
_STALE = 1.5  # seconds without a symbol, or without a status
_QUIETEST = -80  # dBFS, at the bottom of the level's bar
_TEXT_COLUMNS = 92
_FEW_RADIOS = 6  # whose rows fit the tables' usual share of a laptop's screen


class MonitorWidget(LiveWidget):
    """A part appears when the first message for it comes."""

    def __init__(self, title: str, worker: Any, compares: bool) -> None:
        super().__init__("monitor", _REFRESH_MS, worker)
        self._since = figures.Since()
        self._messages: dict[str, Any] = {}
        self._packets: list[list[Any]] = []
        self._colour, self._status_time = figures.OUTDATED, 0.0  # of the last status
        self.heading, self.lock, self.rates = (
            plain_label("font-weight: bold"),
            plain_label(),
            plain_label(),
        )
        self.heading.setText(title)
        self.lock.setWordWrap(True)
        self.rates.setWordWrap(True)
        self.rates.setFont(QtGui.QFontDatabase.systemFont(QtGui.QFontDatabase.FixedFont))
        letter = self.rates.fontMetrics().size(0, "0")
        self.rates.setMinimumSize(_TEXT_COLUMNS * letter.width(), 3 * letter.height())
        self.level = QtWidgets.QProgressBar()
        self.level.setRange(_QUIETEST, 0)
        self.reset = QtWidgets.QPushButton("Reset")
        self.reset.clicked.connect(self._start_afresh)
        self.activity, self.statistics = Activity(worker.raster.span, compares), Statistics()
        self.tabs = QtWidgets.QTabWidget()
        self.tables = {name: Table() for name in ("Radios", "Packets", "Users")}
        self._lay_out()
        for part in (self.lock, self.level, self.statistics, self.tabs):
            part.hide()
        self.heading.setVisible(bool(title))

    def _lay_out(self) -> None:
        layout = self.column
        layout.addWidget(self.heading)
        rows = [
            (0, [(self.lock, 5), (self.level, 1)]),
            (0, [(self.rates, 1), (self.reset, 0)]),
            (2, [(self.activity, 5), (self.statistics, 2)]),
            (1, [(self.tabs, 1)]),
        ]
        for height, parts in rows:
            row = QtWidgets.QHBoxLayout()
            for part, width in parts:
                row.addWidget(part, width)
            layout.addLayout(row, height)

    def sizeHint(self) -> Any:
        """With room for the parts that are yet to appear."""
        size, line = super().sizeHint(), self.fontMetrics().height()
        size.setHeight(max(size.height(), self.activity.sizeHint().height() + 21 * line))
        size.setWidth(max(size.width(), 60 * line))
        return size

    def _start_afresh(self) -> None:
        self._worker.reset()
        self._since.reset()
        self._packets.clear()
        self.tables["Packets"].fill(figures.PACKET_HEADS, [])
        self.refresh(self._messages)

    def refresh(self, news: dict[str, Any] | None = None) -> None:
        try:
            self._show(self._worker.news() if news is None else news)
        except Exception:  # a stranger's message can fail in any way, and PyQt would abort
            self.rates.setText("A message was not understood: check what feeds the monitor.")
        self.activity.marks, age = self._worker.snapshot()
        patience = _REFRESH_MS / 500 if self._colour == figures.UNLOCKED else _STALE
        stale = age is None or age > patience
        self._paint_banner(stale and time.monotonic() - self._status_time > _STALE)
        heard = "nothing heard yet" if age is None else f"nothing heard for {age:.0f} s"
        self.activity.silence, self.statistics.stale = heard if stale else "", stale
        self.activity.update()
        self.statistics.update()

    def _paint_banner(self, is_outdated: bool) -> None:
        """A radio that has stalled gives no samples, and so no status that says so."""
        colour = figures.OUTDATED if is_outdated else self._colour
        if (style := f"color: white; background: {colour}; padding: 4px") != self.lock.styleSheet():
            self.lock.setStyleSheet(style)

    def _show(self, news: dict[str, Any]) -> None:
        self._messages |= {port: news[port] for port in ("status", "report") if port in news}
        if "status" in news:
            self._show_status(news["status"])
        if "pdus" in news:
            self._packets[:0] = map(figures.of_packet, reversed(news["pdus"]))
            del self._packets[self._worker.kept_packets :]
            self._fill("Packets", (figures.PACKET_HEADS, list(self._packets)))
        if "report" in news:
            describe = figures.of_deliveries if "received" in news["report"] else figures.of_errors
            text, rows = describe(news["report"], self._since)
            self.rates.setText(text)
            self._fill("Users", rows)
        if "statistics" in news:
            self.statistics.show_message(news["statistics"])
            self.statistics.show()

    def _show_status(self, status: dict[str, Any]) -> None:
        if "radios" in status:
            self._fill("Radios", figures.of_radios(status, self._since))
            if len(status["radios"]) > _FEW_RADIOS:
                self.column.setStretch(self.column.count() - 1, 2)  # as much as the plots have
            text, colour = figures.of_gateway(status)
        else:
            text, colour = figures.of_receiver(status, self._since)
        self._colour, self._status_time = colour, time.monotonic()
        self.lock.setText(text[0].upper() + text[1:])
        self.lock.show()
        level = status.get("level_db")
        self.level.setValue(_QUIETEST if level is None else int(min(max(level, _QUIETEST), 0)))
        self.level.setFormat("no input" if level is None else f"input {level:.0f} dBFS")
        self.level.setVisible(level is not None or not self.level.isHidden())

    def _fill(self, name: str, rows: figures.Listing) -> None:
        table = self.tables[name]
        if self.tabs.indexOf(table) < 0:
            self.tabs.insertTab(list(self.tables).index(name), table, name)
            self.tabs.setCurrentIndex(0)
            self.tabs.show()
        table.fill(*rows)
