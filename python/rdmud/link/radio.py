"""One transmitter being followed, from the moment that the search has found its pilot."""

from collections.abc import Iterator
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from .. import _kernels
from .acquisition import REFINED, Estimate
from .air import AirFormat
from .counter import WINDOW, pilot_bits, read_counter

DOUBTFUL_AFTER = 56  # symbols that wait to be confirmed; a short fade or a jump takes up to 40

_LOST_AFTER = 512
_SETTLING = 16  # symbols in which the tracker is still finding the echoes
_RETRY = 8  # symbols between tries at the counter
_PATIENCE = (WINDOW + 4 * _RETRY, 256)  # symbols without a counter: for any pilot, for a clear one
_AHEAD = _kernels.Combiner.widest_window


class State(Enum):
    READING = auto()  # the counter
    LOCKED = auto()
    DOUBTFUL = auto()  # it keeps time, in case this is a fade and not a slip
    LOST = auto()


class Symbols(NamedTuple):
    """Consecutive symbols."""

    first: int  # the transmitter's count at the first
    chips: np.ndarray  # (T, L), with the users in phase and at the design's gains
    estimates: np.ndarray  # (T,), with the fields of Estimate in gr-rdmud/link/combiner.h

    def part(self, start: int, stop: int | None = None) -> "Symbols":
        return Symbols(self.first + start, self.chips[start:stop], self.estimates[start:stop])


class Radio:
    """Its results do not depend on how the samples are divided between calls."""

    def __init__(self, air: AirFormat, found: Estimate) -> None:
        self.air = air
        alignment = _kernels.Alignment(*found)
        self._tracker = _kernels.Tracker(air.matched_filter, air.code, alignment, REFINED)
        self._combiner = _kernels.Combiner(air.pilot_gain)
        self._signs = np.empty(0)  # as heard, of the symbols that the tracker holds
        self._lock: _kernels.Lock | None = None
        self._index = 0  # the count at the oldest of those, once there is a lock
        self._next_try = WINDOW

    @property
    def state(self) -> State:
        if self._lock is None:
            tried = self._signs[: self._next_try - _RETRY]
            clear = len(tried) and np.abs(tried[-WINDOW:]).mean() > 0.8
            return State.LOST if len(tried) >= _PATIENCE[bool(clear)] else State.READING
        if self.waiting < DOUBTFUL_AFTER:
            return State.LOCKED
        return State.DOUBTFUL if self.waiting < _LOST_AFTER else State.LOST

    @property
    def waiting(self) -> int:
        """The symbols heard and not yet confirmed."""
        return len(self._signs)

    @property
    def position(self) -> int:
        """The first sample that it still needs."""
        echoes = (self._tracker.longest_delay + 1) * self.air.samples_per_chip
        return self._tracker.position - int(1.01 * echoes + self.air.matched_filter.reach) - 2

    def follow(self, samples: np.ndarray, offset: int) -> Iterator[Symbols]:
        """`samples` start at that index of the stream. Yields what is confirmed and usable."""
        judged = self.waiting
        self._signs = np.concatenate([self._signs, self._tracker.hear(samples, offset)])
        if self.waiting == judged:
            return
        skipped = confirmed = 0
        if self._lock is None:
            if (read := self._read_counter()) is None:
                return
            self._lock, (skipped, confirmed) = _kernels.Lock(), read
            judged = confirmed
        expected = pilot_bits(self._index, self.waiting)
        confirmed += self._lock.judge(_agreements(self._signs, expected)[judged - 1 :])
        if confirmed:
            combined = self._combiner.combine(self._tracker, expected[: confirmed + _AHEAD])
            symbols = Symbols(self._index, *combined)
            self._index, self._signs = self._index + confirmed, self._signs[confirmed:]
            yield from _usable_runs(symbols.part(skipped))

    def _read_counter(self) -> tuple[int, int] | None:
        """Sets the index. Returns how many of the oldest symbols are unfit, and are confirmed."""
        while self._next_try <= self.waiting:
            stop, self._next_try = self._next_try, self._next_try + _RETRY
            if counter := read_counter(self._signs[stop - WINDOW : stop]):
                self._index = counter[0] + WINDOW - stop
                # A slip may also lie before the counter, so the lock first looks back from there.
                behind = _agreements(self._signs[:stop], pilot_bits(self._index, stop))[::-1]
                return max(stop - _kernels.Lock().judge(behind), _SETTLING), stop - _AHEAD
        return None


def _agreements(signs: np.ndarray, expected: np.ndarray) -> np.ndarray:
    """For each symbol but the first. Only changes count: a fade may invert all later signs."""
    right = signs * expected
    return right[1:] * right[:-1]


def _usable_runs(symbols: Symbols) -> Iterator[Symbols]:
    usable = symbols.estimates["usable"]
    if usable.all():
        edges = [0, len(usable)] if len(usable) else []
    else:
        edges = np.flatnonzero(np.diff(usable, prepend=False, append=False)).tolist()
    for start, stop in zip(edges[::2], edges[1::2]):
        yield symbols.part(start, stop)
