"""Who was active over the latest symbols, and where that was wrong, in a few hundred columns."""

import numpy as np

from .meter import History

# A cell has the bit of everything that happened in its column.
RIGHT, WRONG_SIGN, FALSE_ALARM, MISSED = 1, 2, 4, 8

_COLUMNS = 400
# By whether the user sent, whether it was decided active, and whether the two symbols differ.
_MARKS = np.array([0, 0, 0, FALSE_ALARM, 0, MISSED, RIGHT, WRONG_SIGN], np.uint8)


class Raster:
    def __init__(self, users: int, span: int) -> None:
        self._users, self._per_column = users, -(-span // _COLUMNS)
        self._columns = span // self._per_column
        self.span = self._columns * self._per_column
        self.clear()

    def clear(self) -> None:
        self._history = History(self._columns, self._users, np.uint8)
        self._column, self._filled = np.zeros(self._users, np.uint8), 0

    def add(self, sent: np.ndarray, decided: np.ndarray) -> None:
        if not len(sent):
            return
        marks = _MARKS[(sent != 0) * np.uint8(4) + (decided != 0) * np.uint8(2) + (sent != decided)]
        starts = np.arange(self._per_column - self._filled, len(marks), self._per_column)
        columns = np.bitwise_or.reduceat(marks, np.append(0, starts))
        columns[0] |= self._column
        self._filled = (self._filled + len(marks)) % self._per_column
        self._column = columns[-1] * (self._filled > 0)
        self._history.append(columns[:-1] if self._filled else columns)

    def marks(self) -> np.ndarray:
        """(columns, users), with the latest last."""
        rows = self._history.last(self._columns)
        return np.pad(rows, ((self._columns - len(rows), 0), (0, 0)))
