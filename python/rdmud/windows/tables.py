"""A table of text that keeps its place while its figures change."""

from collections.abc import Sequence
from typing import Any

from PyQt5 import QtCore, QtWidgets

_Role = QtCore.Qt.ItemDataRole
_LONGEST_HEAD = " false alarms "  # sets the columns' width, so that nine fit beside a plot


class _Model(QtCore.QAbstractTableModel):
    heads: Sequence[str] = ()
    rows: Sequence[Any] = ()

    def rowCount(self, parent: Any = None) -> int:
        return len(self.rows)

    def columnCount(self, parent: Any = None) -> int:
        return len(self.heads)

    def data(self, index: QtCore.QModelIndex, role: int = _Role.DisplayRole) -> Any:
        return str(self.rows[index.row()][index.column()]) if role == _Role.DisplayRole else None

    def headerData(self, section: int, orientation: Any, role: int = _Role.DisplayRole) -> Any:
        if role == _Role.TextAlignmentRole:
            return int(QtCore.Qt.AlignmentFlag.AlignLeft)
        across = orientation == QtCore.Qt.Orientation.Horizontal
        return self.heads[section] if across and role == _Role.DisplayRole else None


class Table(QtWidgets.QTreeView):
    def __init__(self) -> None:
        super().__init__()
        self.contents = _Model(self)
        self.setModel(self.contents)
        self.setRootIsDecorated(False)
        self.setUniformRowHeights(True)
        self.setSelectionMode(QtWidgets.QAbstractItemView.NoSelection)
        header = self.header()
        assert header is not None
        header.setDefaultSectionSize(self.fontMetrics().horizontalAdvance(_LONGEST_HEAD))

    def sizeHint(self) -> QtCore.QSize:
        return QtCore.QSize(600, 9 * self.fontMetrics().height())

    def fill(self, heads: Sequence[str], rows: Sequence[Any]) -> None:
        model, bar = self.contents, self.verticalScrollBar()
        assert bar is not None
        place = bar.value()
        model.beginResetModel()
        model.heads, model.rows = heads, rows
        model.endResetModel()
        self.doItemsLayout()
        bar.setValue(place)
