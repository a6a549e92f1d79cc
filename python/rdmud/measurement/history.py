"""A ring of a stream's latest rows."""

import numpy as np


class History:
    """The latest rows of a stream."""

    def __init__(self, length: int, width: int, dtype: type = np.int8) -> None:
        self._ring: np.ndarray = np.zeros((length, width), dtype)
        self._written = 0

    def append(self, rows: np.ndarray, skipped: int = 0) -> None:
        """`skipped` rows came before these, and will never be asked for."""
        self._written += skipped
        length = len(self._ring)
        kept = rows[-length:]
        start = (self._written + len(rows) - len(kept)) % length
        head = min(len(kept), length - start)
        self._ring[start : start + head] = kept[:head]
        self._ring[: len(kept) - head] = kept[head:]
        self._written += len(rows)

    def at(self, indices: np.ndarray) -> np.ndarray:
        """A copy, by index in the stream. The rows must still be held."""
        return self._ring.take(indices % len(self._ring), axis=0)

    def rows(self, first: int, stop: int) -> np.ndarray:
        return self.at(np.arange(max(first, 0), max(stop, 0)))

    def last(self, count: int) -> np.ndarray:
        return self.rows(self._written - count, self._written)

    def last_of(self, column: int, count: int) -> np.ndarray:
        return self._ring[np.arange(self._written - count, self._written) % len(self._ring), column]
