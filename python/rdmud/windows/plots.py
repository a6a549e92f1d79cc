"""The monitor's two plots. Both have the users from bottom to top, so their rows line up."""

from typing import Any

import numpy as np
from PyQt5 import QtCore, QtGui, QtWidgets

from ..measurement.raster import FALSE_ALARM, MISSED, WRONG_SIGN

_LEFT, _RIGHT = QtCore.Qt.AlignmentFlag.AlignLeft, QtCore.Qt.AlignmentFlag.AlignRight
_CENTRE = QtCore.Qt.AlignmentFlag.AlignCenter
_IDLE, _ACTIVE, _SILENT, _WHITE = 0xFF14202B, 0xFFFFD24A, 0xFF6F8496, 0xFFFFFFFF
_ERRORS = (
    (WRONG_SIGN, "wrong symbol", 0xFF3DDC84),
    (FALSE_ALARM, "false alarm", 0xFF35B4FF),
    (MISSED, "missed", 0xFFFF4B3E),
)
_MOST_DOTS = 1500  # of a kind; more are not enlarged


class _Plot(QtWidgets.QWidget):
    def __init__(self, width: int, left_lines: int) -> None:
        super().__init__()
        self._width, self._left_lines = width, left_lines
        self.setMinimumSize(width // 2, 160)
        self.setSizePolicy(QtWidgets.QSizePolicy.Expanding, QtWidgets.QSizePolicy.Expanding)

    def sizeHint(self) -> QtCore.QSize:
        return QtCore.QSize(self._width, 300)

    def paintEvent(self, event: Any) -> None:
        line = self.fontMetrics().height()
        area = self.rect().adjusted(self._left_lines * line, line + 4, -2, -line - 4)
        above = QtCore.QRect(area.left(), 0, area.width(), line)
        with QtGui.QPainter(self) as painter:
            self.draw(painter, area, above, above.translated(0, area.bottom() + 4))

    def draw(
        self, painter: QtGui.QPainter, area: QtCore.QRect, above: QtCore.QRect, below: QtCore.QRect
    ) -> None:
        raise NotImplementedError


def _height(area: QtCore.QRect, user: float, users: int) -> int:
    return area.bottom() - round((user + 0.5) / users * area.height())


def _shade(painter: QtGui.QPainter, area: QtCore.QRect, text: str) -> None:
    painter.fillRect(area, QtGui.QColor(20, 32, 43, 200))
    painter.setPen(QtGui.QColor(_WHITE))
    painter.drawText(area, _CENTRE, text)


class Activity(_Plot):
    """Time runs across. `silence` says why the plot stands still, if it does."""

    def __init__(self, span: int, compares: bool) -> None:
        super().__init__(620, 4)
        self._span, self._errors = span, _ERRORS if compares else ()
        self.marks, self.silence = np.zeros((1, 1), np.uint8), ""

    @property
    def right_edge(self) -> str:
        return "last heard" if self.silence else "now"

    def draw(
        self, painter: QtGui.QPainter, area: QtCore.QRect, above: QtCore.QRect, below: QtCore.QRect
    ) -> None:
        users, line = self.marks.shape[1], above.height()
        for user in sorted({round(share * (users - 1)) for share in np.linspace(0, 1, 5)}):
            top = _height(area, user, users) - line // 2
            painter.drawText(0, top, area.left() - 4, line, _RIGHT, f"user {user}")
        painter.drawText(below, _LEFT, f"{self._span} symbols before")
        painter.drawText(below, _RIGHT, self.right_edge)
        for _, name, colour in [(0, "active", _ACTIVE), *reversed(self._errors)]:
            painter.fillRect(above.left(), 3, line - 5, line - 5, QtGui.QColor(colour))
            painter.drawText(above.adjusted(line, 0, 0, 0), _LEFT, name)
            above.setLeft(above.left() + 2 * line + self.fontMetrics().horizontalAdvance(name))
        # With more users than pixels, neighbours share a row, so that none disappears.
        starts = np.arange(0, users, -(-users // max(area.height(), 1)))
        cells = np.bitwise_or.reduceat(self.marks.T, starts)
        pixels = np.where(cells, _ACTIVE, _IDLE).astype(np.uint32)
        for mark, _, colour in self._errors:
            pixels[cells & mark > 0] = colour
        data, (height, width) = pixels[::-1].tobytes(), cells.shape
        painter.drawImage(area, QtGui.QImage(data, width, height, QtGui.QImage.Format_RGB32))
        for mark, _, colour in self._errors:
            rows, columns = np.nonzero(cells & mark)
            for row, column in zip(rows, columns) if len(rows) <= _MOST_DOTS else ():
                x = area.left() + round((column + 0.5) / width * area.width())
                y = _height(area, row, height)
                painter.fillRect(QtCore.QRect(x - 2, y - 2, 5, 5) & area, QtGui.QColor(colour))
        if self.silence:
            _shade(painter, area, self.silence)


class Statistics(_Plot):
    """A bar for each user, bright if they were decided to be active, and the threshold."""

    def __init__(self) -> None:
        super().__init__(250, 0)
        self.values, self.active = np.zeros(1), np.zeros(1, bool)
        self.threshold, self.unit, self.stale = np.nan, "", False
        self._top = 0.0

    def show_message(self, message: dict[str, Any]) -> None:
        self.values = np.nan_to_num(np.asarray(message["values"], float), posinf=0).clip(0)
        self.active = np.isin(np.arange(len(self.values)), message["users"])
        self.threshold, self.unit = float(message["threshold"]), str(message["unit"])
        # The scale follows a rise at once, and a fall slowly.
        self._top = max(1.1 * np.nanmax([*self.values, 1.2 * self.threshold]), 0.98 * self._top)

    def draw(
        self, painter: QtGui.QPainter, area: QtCore.QRect, above: QtCore.QRect, below: QtCore.QRect
    ) -> None:
        users, scale = len(self.values), area.width() / (self._top or 1)
        has_threshold = np.isfinite(self.threshold)
        rule = f"threshold {self.threshold:.2g}" if has_threshold else "the best fit wins"
        painter.drawText(above, _LEFT, f"latest decision: {rule}")
        for side, text in ((_LEFT, "0"), (_CENTRE, self.unit), (_RIGHT, f"{self._top:.3g}")):
            painter.drawText(below, side, text)
        painter.fillRect(area, QtGui.QColor(_IDLE))
        thickness = max(area.height() // users, 1)
        # The longest bars come last, and no more are drawn than can be seen.
        for user in np.lexsort((self.values, self.active))[-2 * area.height() :]:
            top = _height(area, user, users) - thickness // 2
            colour = QtGui.QColor(_ACTIVE if self.active[user] else _SILENT)
            painter.fillRect(area.left(), top, int(self.values[user] * scale), thickness, colour)
        if has_threshold:
            x = area.left() + int(self.threshold * scale)
            painter.fillRect(x, area.top(), 2, area.height(), QtGui.QColor(_WHITE))
        if self.stale:
            _shade(painter, area, "")
