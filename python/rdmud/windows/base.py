"""What our widgets share."""

import time
from typing import Any

from PyQt5 import QtCore, QtWidgets


def plain_label(style: str = "") -> QtWidgets.QLabel:
    """Its text stays text, whoever wrote it."""
    label = QtWidgets.QLabel()
    label.setTextFormat(QtCore.Qt.TextFormat.PlainText)
    label.setStyleSheet(style)
    return label


class LiveWidget(QtWidgets.QWidget):
    """Calls refresh() every so many milliseconds, and gets itself a window that shows all of it."""

    def __init__(self, block: str, interval: int, worker: Any) -> None:
        """`worker` is that block's."""
        if QtWidgets.QApplication.instance() is None:
            raise RuntimeError(f"the {block} needs a QApplication: in GRC, generate a QT GUI")
        super().__init__()
        self._worker, self._opened = worker, time.monotonic()
        self._was_shown = False
        self.failure = plain_label("color: white; background: #b3261e; padding: 4px")
        self.failure.setWordWrap(True)
        self.failure.hide()
        self.column = QtWidgets.QVBoxLayout(self)
        self.column.addWidget(self.failure)
        self._timer = QtCore.QTimer(self)
        self._timer.timeout.connect(self._show_failure)
        self._timer.timeout.connect(self.refresh)
        self._timer.start(interval)

    def refresh(self) -> None:
        raise NotImplementedError

    def _show_failure(self) -> None:
        if text := self._worker.failure_since(self._opened):
            self.failure.setText(f"The flowgraph has stopped. {text}")
            self.failure.show()

    def hasHeightForWidth(self) -> bool:
        """Or, for the sake of a wrapped label, a scroll area would not let the plots shrink."""
        return False

    def showEvent(self, event: Any) -> None:
        if not self._was_shown:
            self._was_shown = True
            QtCore.QTimer.singleShot(0, self._fit_window)  # once its neighbours are laid out

    def _fit_window(self) -> None:
        """GRC puts the widgets in a scroll area, whose own wish is a small window."""
        window, screen = self.window(), self.screen()
        if window is None or screen is None:
            return
        area: Any = window.findChild(QtWidgets.QScrollArea)
        wish = (area.widget() if area else window).sizeHint() + QtCore.QSize(30, 30)
        window.resize(window.size().expandedTo(wish).boundedTo(screen.availableSize()))
