"""Decides which tracked symbols can be trusted."""

from typing import NamedTuple

import numpy as np

from .counter import pilot_bits

# The columns of the tracker's measurements.
START, PILOT, NOISE, TURN, STEP, GAIN = range(6)

# A symbol is held until this many good ones follow it. After a slip by whole symbols, wrong pilot
# signs are all that shows, and each is right by chance half the time.
CONFIRMING = 8
_FATAL = 3  # bad symbols among that many
_MOST_HELD = 64


class Symbols(NamedTuple):
    chips: np.ndarray  # (T, L)
    seen: np.ndarray  # (T, 6)


class Lock:
    """One unbroken stretch of symbols, from a known index on."""

    def __init__(self, index: int, length: int) -> None:
        self.index = index  # of the oldest symbol held
        self._held = Symbols(np.empty((0, length), np.complex64), np.empty((0, 6)))

    def judge(self, new: Symbols) -> tuple[Symbols, float | None]:
        """The symbols now confirmed and, if the lock has failed, the sample where it did."""
        chips, seen = (np.concatenate(pair) for pair in zip(self._held, new))
        error = np.abs(seen[:, PILOT] * pilot_bits(self.index, len(seen)) - 1)
        bad = ~(error < np.clip(4 * np.sqrt(np.abs(seen[:, NOISE])), 0.25, 0.9))
        recent = np.convolve(bad, np.ones(CONFIRMING, int))[: len(bad)]
        failures = np.flatnonzero(recent >= _FATAL)
        stop = int(failures[0]) if failures.size else len(bad)
        clean_runs = np.flatnonzero(recent[CONFIRMING - 1 : stop] == 0)
        count = max(int(clean_runs[-1]) if clean_runs.size else 0, stop - _MOST_HELD)
        self.index += count
        self._held = Symbols(chips[count:], seen[count:])
        return Symbols(chips[:count], seen[:count]), seen[stop, START] if failures.size else None
