"""Bit synchronisation, for a user whose sign changes only every so many symbols."""

import numpy as np

from .demodulation import Frame
from .frames import runs

MAX_SYMBOLS_PER_BIT = 1024

_JUDGED_BITS = 256  # from which the edges are found; also the most that wait for them
_SURE = 14.0  # ln of the likelihood ratio between the best edges and the next: a million to one


class BitSynchroniser:
    """One channel's frames in, and its user's bits out, with 0 for +1.

    The carrier's phase is known only to half a cycle, so all bits may be inverted.
    """

    def __init__(self, symbols_per_bit: int) -> None:
        self._size = symbols_per_bit
        self._soft = np.empty(0)  # the latest symbols' log-likelihood ratios; 0 for an erasure
        self._stop = self._decided = 0  # counts: after those, and after the last bit given out
        self._edge: int | None = None  # a count at which a bit begins
        self._time = self._period = 0.0  # at `_stop`, and of a symbol

    def add(self, frame: Frame, period: float) -> None:
        soft = frame.soft.sum(axis=1)[: np.flatnonzero(frame.present)[-1] + 1]
        first, kept = frame.number * len(frame.soft), _JUDGED_BITS * self._size
        gap = np.zeros(min(first - self._stop, kept))
        self._soft = np.concatenate([self._soft[-kept:], gap, soft])
        self._stop, self._time, self._period = first + len(soft), frame.time, period
        self._time += len(soft) * period
        if (edge := _edge(self._soft, self._size)) is not None:
            self._edge = self._stop - len(self._soft) + edge

    def take(self, ended: bool) -> list[tuple[float, np.ndarray]]:
        """Runs of new bits, each with the time in seconds at which it begins.

        A bit with no symbol at all ends a run. Unless the channel has `ended`, a part of one waits.
        """
        if self._edge is None:
            return []
        start = max(self._decided, self._stop - len(self._soft))
        stop = (
            self._stop if ended else max(self._stop - (self._stop - self._edge) % self._size, start)
        )
        early = (start - self._edge) % self._size
        sums = _bit_sums(
            self._soft[len(self._soft) - (self._stop - start) :][: stop - start], self._size, early
        )
        self._decided, time = stop, self._time - (self._stop - start + early) * self._period
        return [
            (time + a * self._size * self._period, (sums[a:b] < 0).astype(np.uint8))
            for a, b in runs(sums != 0)
        ]


def _bit_sums(soft: np.ndarray, size: int, early: int) -> np.ndarray:
    """The first bit begins `early` symbols before `soft` does."""
    return np.pad(soft, (early, -(early + len(soft)) % size)).reshape(-1, size).sum(axis=1)


def _edge(soft: np.ndarray, size: int) -> int | None:
    """The index at which bits begin, if one is far likelier than the others, and than no bits."""
    if size == 1:
        return 0

    def likelihood(ratios: np.ndarray) -> np.ndarray:  # its ln, with each sign equally likely
        return np.sum(np.logaddexp(ratios / 2, -ratios / 2) - np.log(2), axis=0)

    totals = np.cumsum(np.pad(soft, (size, size - len(soft) % size + size))).reshape(-1, size)
    fits = likelihood(np.diff(totals, axis=0))  # column k has bits that begin at k + 1
    second, best = np.argsort(fits)[-2:]
    return int(best) + 1 if fits[best] > max(fits[second], likelihood(soft)) + _SURE else None
