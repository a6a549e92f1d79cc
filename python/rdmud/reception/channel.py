"""One transmitter being followed, from the moment that the search has found its pilot."""

import math
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from .. import _kernels
from ..waveform.air import AirFormat, Alignment
from ..waveform.counter import WINDOW, pilot_bits, read_counter
from .acquisition import REFINED

_DOUBTFUL_AFTER = 48  # symbols that wait to be confirmed; a short fade or a jump takes up to 40
_LOST_AFTER = 512
_SETTLING = 16  # symbols in which the tracker is still finding the echoes
_RETRY = 8  # symbols between tries at the counter
_PATIENCE = (WINDOW + 4 * _RETRY, 256)  # symbols without a counter: for any pilot, for a clear one


class State(Enum):
    READING = auto()  # the counter
    LOCKED = auto()
    DOUBTFUL = auto()  # it keeps time, in case this is a fade and not a slip
    LOST = auto()


class Symbols(NamedTuple):
    """Consecutive symbols."""

    first: int  # the transmitter's count at the first
    chips: np.ndarray  # (T, L), with the users in phase and at the design's gains
    estimates: np.ndarray  # (T,), with the fields of Alignment in gr-rdmud/link/combiner.h

    def part(self, start: int, stop: int | None = None) -> "Symbols":
        return Symbols(self.first + start, self.chips[start:stop], self.estimates[start:stop])


class Radio:
    """Its results do not depend on how the samples are divided between calls."""

    def __init__(
        self,
        air: AirFormat,
        found: Alignment,
        users: _kernels.Codebook | None = None,
        crowded: bool = False,
    ) -> None:
        """With `users` it is one of several, and follows only what cancel() has passed.

        Then, or if `crowded`, it makes sure that an echo is not another radio's signal.
        """
        self.air = air
        self.state = State.READING
        self._follower = _kernels.Rake(
            air.matched_filter,
            air.code,
            air.pilot_gain,
            found,
            REFINED,
            users,
            crowded or users is not None,
        )
        self._next_try = WINDOW
        self._index = 0  # the count at the oldest symbol held, once the counter has been read
        # A symbol's first chip may need samples this far back.
        echoes = (self._follower.longest_delay + 1) * air.samples_per_chip
        self._reach = int(1.01 * echoes + air.matched_filter.reach) + 2

    @property
    def position(self) -> int:
        """The first sample that it still needs."""
        return self._follower.position - self._reach

    @property
    def waiting(self) -> int:
        """The symbols heard and not yet confirmed."""
        return self._follower.waiting

    @property
    def strength(self) -> float:
        """The pilot's power where it was last cancelled, or 0 if it was not there."""
        return self._follower.pilot_power

    @property
    def has_slipped(self) -> bool:
        """The pilot is plain to see, and its signs are not the counter's."""
        doubtful = self.state is State.DOUBTFUL
        return doubtful and bool(np.abs(self._follower.signs[-_DOUBTFUL_AFTER:]).mean() > 0.97)

    def cancel(self, samples: np.ndarray, again: int = 2**62) -> None:
        """Subtracts itself from `samples`, which start at `position`, as far as they go.

        What it has subtracted from sample `again` on, it does once more.
        """
        self._follower.cancel(samples, self.position, again)

    @property
    def latest(self) -> Alignment:
        """Where its next symbol is expected."""
        return Alignment(*self._follower.alignment)

    def coincides(self, other: Alignment) -> bool:
        """Whether another pilot is too near in time and frequency to be told from this one."""
        mine = self.latest
        symbol = mine.chip_period * self.air.length
        apart = abs(math.remainder(other.position - mine.position, symbol))
        return (
            apart < 1.5 * mine.chip_period
            and abs(other.carrier_offset - mine.carrier_offset) * symbol < math.tau
        )

    def follow(self, samples: np.ndarray, wary: bool = False) -> list[Symbols]:
        """`samples` start at `position`. Returns the symbols that are confirmed and usable.

        If `wary`, it stops at the symbol where it becomes doubtful.
        """
        follower, first, unfit = self._follower, self.position, 0
        if self.state is State.READING:
            follower.despread(samples, first)
            unfit = self._read_counter(np.array(follower.signs))
        if self.state in (State.READING, State.LOST):
            return []
        most = follower.waiting + int(1.01 * len(samples) / self.air.symbol_samples) + 1
        patience = _DOUBTFUL_AFTER if wary else _LOST_AFTER
        symbols = Symbols(
            self._index, *follower.track(samples, first, pilot_bits(self._index, most), patience)
        )
        self._index += len(symbols.chips)
        if follower.waiting < _DOUBTFUL_AFTER:
            self.state = State.LOCKED
        else:
            self.state = State.DOUBTFUL if follower.waiting < _LOST_AFTER else State.LOST
        return _usable_runs(symbols.part(unfit))

    def _read_counter(self, signs: np.ndarray) -> int:
        """Once it succeeds, returns how many of the oldest symbols are not to be delivered."""
        while self._next_try <= len(signs):
            stop, self._next_try = self._next_try, self._next_try + _RETRY
            if counter := read_counter(signs[stop - WINDOW : stop]):
                self.state, self._index = State.LOCKED, counter[0] + WINDOW - stop
                return max(self._follower.start(pilot_bits(self._index, stop)), _SETTLING)
            if stop >= _PATIENCE[bool(np.abs(signs[stop - WINDOW : stop]).mean() > 0.8)]:
                self.state = State.LOST
                break
        return 0


def _usable_runs(symbols: Symbols) -> list[Symbols]:
    usable = symbols.estimates["usable"]
    if usable.all():
        edges = [0, len(usable)] if len(usable) else []
    else:
        edges = np.flatnonzero(np.diff(usable, prepend=False, append=False)).tolist()
    return [symbols.part(start, stop) for start, stop in zip(edges[::2], edges[1::2])]
