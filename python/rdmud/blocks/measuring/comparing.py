"""What the blocks share that compare the symbols sent with those decided."""

import math
import time
from typing import Any, NamedTuple

import numpy as np
import pmt

from ...design import Design
from ...detection.settings import MAX_FRAME_LENGTH
from ...measurement.counts import with_signs_settled
from ...measurement.meter import Meter
from ...measurement.mismatches import Finding
from ...measurement.signal_level import level_warning
from ...signals.modulation import Modulation
from ..host import Call, Port, Worker, symbol_type, tags
from ..host.levels import NoiseLevels

# After a change of traffic at one end, the buffers still hold symbols from before it. They hold far
# less than a second, or else, on a very slow stream, only a few symbols.
_DOUBT_SECONDS = 1.0
_DOUBT_SYMBOLS = 64

_KEYS = (tags.LOST, tags.FILLER, tags.CHANGE, tags.LEVEL, tags.COVERAGE, tags.SIGNAL, tags.STATUS)


def symbol_port(design: Design) -> Port:
    return Port(symbol_type(design), least=MAX_FRAME_LENGTH)


class DecidedInput:
    """One input of decisions, and what its tags say of its next items.

    Attributes:
        decided: those items, with the signs settled that a detector could not know.
        lost: the symbols that a receiver lost just before them.
        new_level: a Channel's level changes at the first.
    """

    def __init__(self, modulation: Modulation) -> None:
        self._modulation = modulation
        self.levels, self.new_level, self.lost = NoiseLevels(), False, 0
        self.decided: np.ndarray = np.empty(0)
        self._coverage: dict[str, Any] = {"absent": (), "unheard": (), "declared": True}
        self._level_warning: Finding | None = None
        self._snr_db = math.nan
        self._settled, self._first = self.decided, 0  # from that input item on

    def settle(
        self, call: Call, found: list[tags.Tag], sent: np.ndarray, decided: np.ndarray
    ) -> int:
        """Up to the first unsigned frame that has not wholly arrived. Returns the items needed."""
        if call.read - self._first < len(self._settled):
            self.decided = self._settled[call.read - self._first :][: len(sent)]
            return 1
        frames = [
            (at, pmt.to_long(value)) for at, key, value, _ in found if pmt.eq(key, tags.UNSIGNED)
        ]
        self.decided = decided.copy() if frames else decided
        for start, length in frames:
            if start + length > len(sent) and not call.ended:
                self.decided = self.decided[:start]
                break
            frame = slice(start, start + length)
            self.decided[frame] = with_signs_settled(
                sent[frame], decided[frame], length, self._modulation
            )
        self._settled, self._first = self.decided if frames else np.empty(0), call.read
        return 1 if len(self.decided) or not frames else frames[0][1]

    def read(
        self,
        lost: list[int],
        levels: list[Any],
        coverage: list[Any],
        signal: list[float],
        status: list[Any],
    ) -> None:
        self.lost, self.new_level = sum(lost), self.levels.read(levels)
        self._coverage = coverage[-1] if coverage else self._coverage
        self._level_warning = level_warning(signal[-1]) if signal else self._level_warning
        for told in (*coverage, *status):  # by a Gateway or a Synchroniser
            self._snr_db = told.get("snr_db", math.nan)

    def count(self, meter: Meter, sent: np.ndarray, first: int, stop: int) -> np.ndarray:
        """Meter.update() on some of the items."""
        absent, declared = self._coverage["absent"], self._coverage["declared"]
        meter.found_only, meter.level_warning = not declared, self._level_warning
        meter.unheard, meter.snr_db = list(self._coverage["unheard"]), self._snr_db
        rows = slice(first, stop)
        return meter.update(sent[rows], self.decided[rows], absent, declared and len(absent) > 0)


class Comparison(NamedTuple):
    items: int  # to consume; a caller may take fewer, but at least one
    sent: np.ndarray  # as many, or none if they are not to be counted
    is_filler: bool = False


class Comparing(Worker):
    """Its `inputs` are those of the decisions, one for each of its `detectors`."""

    detectors = 1
    modulation: Modulation

    def rewind(self) -> None:
        self._needed = 1
        self.inputs = [DecidedInput(self.modulation) for _ in range(self.detectors)]
        self._doubt = 0.0, 0  # the time and the item at which it ends

    def needed(self) -> int:
        return self._needed

    def compare(self, call: Call, sent: np.ndarray, *decided: np.ndarray) -> Comparison:
        """The next items within which no tag changes anything. There may be none."""
        count, self._needed, firsts = min(map(len, [sent, *decided])), 1, []
        sent = sent[:count]
        for port, (its, symbols) in enumerate(zip(self.inputs, decided), 1):
            found = call.tags if self.detectors == 1 else call.tags_on(0) + call.tags_on(port)
            self._needed = max(self._needed, its.settle(call, found, sent, symbols[: len(sent)]))
            count, first = tags.at_start(found, _KEYS, min(count, len(its.decided)))
            firsts.append(first)
        if not count:
            return Comparison(0, sent[:0])
        for its, (lost, _, _, *rest) in zip(self.inputs, firsts):
            its.read(lost, *rest)
        if any(changed for _, _, changed, *_ in firsts):
            if time.monotonic() >= self._doubt[0]:
                self.on_change()
            self._doubt = time.monotonic() + _DOUBT_SECONDS, call.read + _DOUBT_SYMBOLS
        if any(filler for _, filler, *_ in firsts):
            return Comparison(1, sent[:0], is_filler=True)
        if time.monotonic() < self._doubt[0]:
            return Comparison(count, sent[:0])
        if call.read < self._doubt[1]:
            return Comparison(min(count, self._doubt[1] - call.read), sent[:0])
        return Comparison(count, sent[:count])

    def on_change(self) -> None:
        pass
