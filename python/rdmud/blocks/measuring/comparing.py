"""What the blocks share that compare the symbols sent with those decided."""

import time
from typing import NamedTuple

import numpy as np
import pmt

from ...design import Design
from ...detection.settings import MAX_FRAME_LENGTH
from ...measurement.counts import with_signs_settled
from ..host import Call, Port, Worker, symbol_type, tags

# After a change at one end, the buffers still hold symbols from before it. They hold far less than
# a second, or else, on a very slow stream, only a few symbols.
_DOUBT_SECONDS = 1.0
_DOUBT_SYMBOLS = 64


def symbol_port(design: Design) -> Port:
    return Port(symbol_type(design), least=MAX_FRAME_LENGTH)


class Comparison(NamedTuple):
    sent: np.ndarray
    decided: np.ndarray  # with the signs settled that a detector could not know
    lost: int  # symbols that a receiver lost just before
    doubtful: bool  # the two ends may have had different settings


class Comparing(Worker):
    def rewind(self) -> None:
        self._needed = 1
        self._ready: np.ndarray | None = None  # settled, from input item self._first on
        self._first = 0
        self._doubt = 0.0, 0  # the time and the item at which it ends

    def needed(self) -> int:
        return self._needed

    def compared(self, call: Call, sent: np.ndarray, decided: np.ndarray) -> Comparison:
        """The next symbols, which may be none. The caller consumes at least one of them."""
        decided = self._settled(call, sent, decided)
        count, lost = tags.until(call, tags.LOST, len(decided))
        count, changed = tags.until(call, tags.CHANGE, count)
        if changed:
            if time.monotonic() >= self._doubt[0]:
                self.on_change()
            self._doubt = time.monotonic() + _DOUBT_SECONDS, call.read + _DOUBT_SYMBOLS
        doubtful = time.monotonic() < self._doubt[0]
        if not doubtful and call.read < self._doubt[1]:
            count, doubtful = min(count, self._doubt[1] - call.read), True
        return Comparison(sent[:count], decided[:count], int(lost or 0) if count else 0, doubtful)

    def on_change(self) -> None:
        pass

    def _settled(self, call: Call, sent: np.ndarray, decided: np.ndarray) -> np.ndarray:
        """The decisions, up to the first unsigned frame that has not wholly arrived."""
        count, self._needed = min(len(sent), len(decided)), 1
        if self._ready is not None and call.read - self._first < len(self._ready):
            return self._ready[call.read - self._first :][:count]
        self._ready, self._first, decided = None, call.read, decided[:count]
        for start, key, value, _ in call.tags:
            if not pmt.eq(key, tags.UNSIGNED):
                continue
            length = pmt.to_long(value)
            if start + length > count and not call.ended:
                self._needed, count = 1 if start else length, start
                break
            if self._ready is None:
                self._ready = decided = decided.copy()
            frame = slice(start, min(start + length, count))
            decided[frame] = with_signs_settled(sent[frame], decided[frame], length)
        if self._ready is not None:
            self._ready = decided[:count]
        return decided[:count]
