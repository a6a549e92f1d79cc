"""Cuts a stream into batches, whose spread gives its rates their intervals.

A run has 16 to 32 batches, however long it is. So they outgrow any cluster of errors, be it a
frame, a held set of users or a fade, without being told its length.
"""

from collections.abc import Callable

import numpy as np

from .counts import COUNTERS, RATES, Counts, mean_hold
from .intervals import BatchSums

# Fewer batches would be longer, but leave the variance less sure. At 16 that widens by 9%.
MOST_BATCHES = 32
# Batches are joined to span this many held sets, as one that is cut in two looks like two.
_SETS_IN_A_BATCH = 2
# They are not joined when there are only so many, as Student's factor then climbs steeply.
_FEW_BATCHES = 8

SYMBOLS, SYMBOL_ERRORS, LOST, USER_CHANGES = (
    COUNTERS.index(name) for name in ("symbols", "symbol_errors", "lost_symbols", "user_changes")
)
# (counters, rates): these turn counters into each rate's errors, and into its trials.
ERRORS_OF, TRIALS_OF = (
    np.array([[name in parts[side] for parts in RATES.values()] for name in COUNTERS], float)
    for side in range(2)
)


class Batches:
    """A stream's running totals at the edges of equal batches, which double in length."""

    def __init__(self, start: np.ndarray) -> None:
        self.latest = start
        self.time = 0
        self._length, self._edges = 1, [start]

    def extend(self, count: int, totals_after: Callable[[int], np.ndarray]) -> None:
        """`count` more steps. `totals_after(k)` gives the totals after k of them, to be kept."""
        while self.time + count > MOST_BATCHES * self._length:
            self._length, self._edges = 2 * self._length, self._edges[::2]
        first = self._length - self.time % self._length
        self._edges += [totals_after(k) for k in range(first, count + 1, self._length)]
        if count:
            self.latest, self.time = totals_after(count), self.time + count

    def edges(self, *part: int | slice) -> np.ndarray:
        """(batches + 1, ...): the totals, or that part of them."""
        unfinished = [self.latest] if self.time % self._length else []
        return np.array([totals[part] for totals in self._edges + unfinished])


def edges_of(count: int) -> np.ndarray:
    """The times at which `Batches` cuts a stream of that length."""
    length = 1 << (max(count - 1, 0) // MOST_BATCHES).bit_length()
    return np.append(np.arange(0, count, length), count)


def counts_of(edges: np.ndarray, found_only: bool = False) -> Counts:
    """From (batches + 1, counters) running totals, at the edges of independent batches."""
    batches = (edges[1:] - edges[:-1]).astype(float)
    errors, trials = batches @ ERRORS_OF, batches @ TRIALS_OF
    sums = np.array([errors * errors, errors * trials, trials * trials]).sum(axis=1)
    moments = dict(zip(RATES, map(BatchSums._make, sums.T.tolist())))
    totals = dict(zip(COUNTERS, (edges[-1] - edges[0]).tolist()))
    return Counts(**totals, moments=moments, found_only=found_only)


def counts_of_stream(edges: np.ndarray, found_only: bool = False) -> Counts:
    """The same, where a batch may be too short for the sets of users that the stream held."""
    totals = (edges[-1] - edges[0]).tolist()
    hold = mean_hold(totals[SYMBOLS], totals[USER_CHANGES])
    most = max((totals[SYMBOLS] + totals[LOST]) / (_SETS_IN_A_BATCH * hold), _FEW_BATCHES)
    while len(edges) - 1 > most + 1:
        edges = np.vstack([edges[:-1:2], edges[-1]])
    return counts_of(edges, found_only)
