"""Settles the users' signs in the frames that a detector has tagged as not showing them."""

import numpy as np
import pmt

from ..measurement.counts import with_signs_settled
from . import tags
from .worker import Call


class Settler:
    """For a worker that compares what was sent with what was decided, whose tags it reads.

    Attributes:
        needed: the symbols that the worker must wait for.
    """

    def __init__(self) -> None:
        self.needed = 1
        self._ready: np.ndarray | None = None  # settled, from input item self._first on
        self._first = 0

    def settled(self, call: Call, sent: np.ndarray, decided: np.ndarray) -> np.ndarray:
        """The decisions, up to the first such frame that has not wholly arrived."""
        count, self.needed = min(len(sent), len(decided)), 1
        if self._ready is not None and call.read - self._first < len(self._ready):
            return self._ready[call.read - self._first :][:count]
        self._ready, self._first, decided = None, call.read, decided[:count]
        for start, key, value, _ in call.tags:
            if start >= count or not pmt.eq(key, tags.UNSIGNED):
                continue
            length = pmt.to_long(value)
            if start + length > count and not call.ended:
                self.needed, count = 1 if start else length, start
                break
            if self._ready is None:
                self._ready = decided = decided.copy()
            frame = slice(start, min(start + length, count))
            decided[frame] = with_signs_settled(sent[frame], decided[frame], length)
        if self._ready is not None:
            self._ready = decided[:count]
        return decided[:count]
