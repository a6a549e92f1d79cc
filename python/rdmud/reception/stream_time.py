"""The receiver's own clock, and the count of one radio's symbols by it."""

import math
import sys
from collections import deque
from typing import NamedTuple

from ..dates import date_of_clock, iso_date
from .channel import TrackingChannel

_MOST_ANCHORS = 1024  # gaps that are remembered; no channel holds a lock through so many


class _Anchor(NamedTuple):
    """How the time runs from one sample on."""

    sample: int
    seconds: float
    rate: float
    gap: int = 0  # samples that were dropped just before it

    def time_of(self, sample: float) -> float:
        return self.seconds + (sample - self.sample) / self.rate


class StreamTime:
    """Seconds from the first sample on, with the samples that the radio says it has dropped."""

    def __init__(self) -> None:
        self.dropped = 0
        self._anchors: deque[_Anchor] = deque(maxlen=_MOST_ANCHORS)
        self._stamp: tuple[int, int, float] | None = None  # the last sample with an rx_time
        self._dates: deque[tuple[int, int | None]] = deque(maxlen=_MOST_ANCHORS)  # by sample
        self._padding = deque([(0, 0)], _MOST_ANCHORS)  # how much there is before each sample

    def at(self, sample: float) -> float:
        earlier = (anchor for anchor in reversed(self._anchors) if anchor.sample <= sample)
        return next(earlier, self._anchors[0]).time_of(sample)

    def sample_at(self, seconds: float) -> int:
        """The inverse of at(). A time within a gap gives the sample after it."""
        following = math.inf
        for anchor in reversed(self._anchors):
            sample = min(anchor.sample + (seconds - anchor.seconds) * anchor.rate, following)
            if anchor.seconds <= seconds:
                break
            following = anchor.sample
        return round(sample)

    def input_index(self, sample: int) -> int:
        """Its index among the samples that came. One that pads a gap gives the sample after it."""
        following = sys.maxsize
        for end, padded in reversed(self._padding):
            if end <= sample:
                break
            following = end - padded
        return min(sample - padded, following)

    def date_at(self, sample: int) -> str | None:
        """By the last rx_time before it, if that is a date."""
        earlier = (stamp for stamp in reversed(self._dates) if stamp[0] <= max(sample, 0))
        stamped, date = next(earlier, (sample, None))
        return iso_date(date, self.at(sample) - self.at(stamped))

    def set_rate(self, sample: int, rate: float) -> None:
        self._anchors.append(_Anchor(sample, self.at(sample) if self._anchors else 0.0, rate))
        self._stamp = None

    def stamp(self, sample: int, seconds: int, fraction: float, slack: int, most: int) -> int:
        """UHD does not pad what it drops, so a gap is the time that has no samples.

        `slack` is the samples by which a stamp may be out of place. Returns a gap of up to `most`
        samples, which the caller must then pad, or else 0.
        """
        self._dates.append((sample, date := date_of_clock(seconds, fraction)))
        last, self._stamp = self._stamp, (sample, seconds, fraction)
        if last is None:
            return 0
        rate = self._anchors[-1].rate
        gap = round((seconds - last[1] + fraction - last[2]) * rate) - (sample - last[0])
        if gap <= slack:
            return 0
        self.dropped += gap
        if gap > most:
            self._anchors.append(_Anchor(sample, self.at(sample) + gap / rate, rate, gap))
            return 0
        self._stamp, self._dates[-1] = (sample + gap, seconds, fraction), (sample + gap, date)
        self._padding.append((sample + gap, self._padding[-1][1] + gap))
        return gap

    def withdraw_gaps(self, first: float, last: float, symbol_samples: float) -> None:
        """A transmitter's counter has run on between these samples, so no whole symbol was dropped
        there. A longer jump of rx_time was the radio's clock being set."""
        later = []
        while len(self._anchors) > 1 and self._anchors[-1].sample > first:
            later.append(self._anchors.pop())
        for anchor in reversed(later):
            if anchor.sample <= last and anchor.gap >= symbol_samples:
                self.dropped -= anchor.gap
            else:
                seconds = self.at(anchor.sample) + anchor.gap / anchor.rate
                self._anchors.append(anchor._replace(seconds=seconds))


class _Released(NamedTuple):
    """All that a count needs of a channel that has ended."""

    symbol_period: float
    ended_burst: bool


class SymbolCount:
    """From its first lock on, each of a radio's symbol times is delivered, lost, or silent.

    A transmitter's counter may jump by anything, so a gap between two channels is measured by the
    receiver's clock. Within one channel it is the symbols that the channel has tracked.
    """

    def __init__(self) -> None:
        self.symbols = self.lost = 0
        self._channel: TrackingChannel | _Released | None = None
        self._next, self._end = 0, 0.0  # the first symbol not yet counted: its count, and its time

    def restart(self) -> None:
        """Nothing is lost until the next lock."""
        self._channel = None

    def release(self) -> None:
        """The channel has given its last symbol. Its rake is large, and must not be kept."""
        if isinstance(self._channel, TrackingChannel):
            self._channel = _Released(self._channel.symbol_period, self._channel.ended_burst)

    def wait(self, horizon: float) -> int:
        """No symbol will come that starts before this time. Returns how many more are lost."""
        if self._channel is None:
            return 0
        return self._pass(self._channel, int((horizon - self._end) / self._channel.symbol_period))

    def add(self, channel: TrackingChannel, first: int, count: int, time: float) -> int:
        """`count` symbols, of which the last begins at `time`. Returns those lost just before."""
        if channel is self._channel:
            lost = self._pass(channel, first - self._next)
        else:
            lost = self.wait(time - (count - 1.5) * channel.symbol_period)
        self._channel, self._next, self._end = channel, first + count, time + channel.symbol_period
        self.symbols += count
        return lost

    def _pass(self, channel: TrackingChannel | _Released, symbols: int) -> int:
        symbols = max(symbols, 0)
        self._next, self._end = self._next + symbols, self._end + symbols * channel.symbol_period
        lost = 0 if channel.ended_burst else symbols
        self.lost += lost
        return lost
