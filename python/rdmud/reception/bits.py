"""Bit synchronisation, for a user whose sign changes only every so many symbols."""

from collections.abc import Iterator
from weakref import WeakKeyDictionary

import numpy as np

from .. import checks
from .channel import TrackingChannel
from .demodulation import Frame
from .frames import runs
from .radios import Radio

MAX_SYMBOLS_PER_BIT = 1024

_JUDGED_BITS = 256  # from which the edges are found; also the most that wait for them
_KEPT_BITS = 1000  # for each radio's status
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
        oldest = self._stop - len(self._soft)
        start, unfinished = max(self._decided, oldest), (self._stop - self._edge) % self._size
        self._decided = self._stop if ended else max(self._stop - unfinished, start)
        early = (start - self._edge) % self._size
        sums = _bit_sums(self._soft[start - oldest : self._decided - oldest], self._size, early)
        time = self._time - (self._stop - start + early) * self._period
        return [
            (time + a * self._size * self._period, (sums[a:b] < 0).astype(np.uint8))
            for a, b in runs(sums != 0)
        ]


class RadioBits:
    """The bits of all radios. Each lock has a synchroniser of its own."""

    def __init__(self, symbols_per_bit: int) -> None:
        self._size = checks.integer("symbols_per_bit", symbols_per_bit, 1, MAX_SYMBOLS_PER_BIT)
        self._open: dict[TrackingChannel, tuple[Radio, BitSynchroniser]] = {}
        self.latest: WeakKeyDictionary[Radio, str] = WeakKeyDictionary()

    def add(self, radio: Radio, frame: Frame) -> Iterator[tuple[Radio, float, np.ndarray]]:
        """Yields what `BitSynchroniser.take` returns, with its radio."""
        assert radio.channel is not None
        yield from self.close()
        _, bits = self._open.setdefault(radio.channel, (radio, BitSynchroniser(self._size)))
        bits.add(frame, radio.channel.symbol_period)
        yield from self._take(radio, bits, ended=False)

    def close(self, last: bool = False) -> Iterator[tuple[Radio, float, np.ndarray]]:
        """Likewise, of the channels that their radios have left, or of all if it is the `last`."""
        for channel, (radio, bits) in list(self._open.items()):
            if last or radio.channel is not channel:
                del self._open[channel]
                yield from self._take(radio, bits, ended=True)

    def _take(
        self, radio: Radio, synchroniser: BitSynchroniser, ended: bool
    ) -> Iterator[tuple[Radio, float, np.ndarray]]:
        for time, bits in synchroniser.take(ended):
            self.latest[radio] = (self.latest.get(radio, "") + as_text(bits))[-_KEPT_BITS:]
            yield radio, time, bits


def as_text(bits: np.ndarray) -> str:
    return (bits + ord("0")).tobytes().decode()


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
