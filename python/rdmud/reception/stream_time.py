"""The receiver's own clock, and the count of one radio's symbols by it."""

import math
from collections import deque

from .channel import AlignedSymbols

_MOST_ANCHORS = 1024  # gaps that are remembered; no channel holds a lock through so many


class StreamTime:
    """Seconds from the first sample on, with the samples that the radio says it has dropped."""

    def __init__(self) -> None:
        self.dropped = 0
        # From each of these samples on: its time, and the sample rate.
        self._anchors: deque[tuple[int, float, float]] = deque(maxlen=_MOST_ANCHORS)
        self._stamp: tuple[int, int, float] | None = None  # the last sample with an rx_time

    def at(self, sample: float) -> float:
        earlier = (anchor for anchor in reversed(self._anchors) if anchor[0] <= sample)
        first, seconds, rate = next(earlier, self._anchors[0])
        return seconds + (sample - first) / rate

    def set_rate(self, sample: int, rate: float) -> None:
        self._anchors.append((sample, self.at(sample) if self._anchors else 0.0, rate))
        self._stamp = None

    def stamp(self, sample: int, seconds: int, fraction: float) -> None:
        """UHD does not pad what it drops, so a gap is the time that has no samples."""
        last, self._stamp = self._stamp, (sample, seconds, fraction)
        if last is None:
            return
        rate = self._anchors[-1][2]
        gap = round((seconds - last[1] + fraction - last[2]) * rate) - (sample - last[0])
        if gap > 0:
            self.dropped += gap
            self._anchors.append((sample, self.at(sample) + gap / rate, rate))


class SymbolCount:
    """One radio's symbol times from its first lock on, through any number of channels."""

    def __init__(self, time: StreamTime) -> None:
        self.symbols = self.lost = 0
        self._time = time
        self._end = math.inf  # of the last symbol time that is counted, in seconds
        self._period = 1.0
        self._gap = 0  # the symbols lost since the last that came

    def wait(self, horizon: float) -> None:
        """No symbol will come that starts before this time."""
        lost = int(max(horizon - self._end, 0) / self._period)
        self.lost, self._gap = self.lost + lost, self._gap + lost
        self._end += lost * self._period

    def add(self, symbols: AlignedSymbols) -> int:
        """Returns how many were lost just before these."""
        self._period = symbols.channel.symbol_period
        if symbols.skipped is None:
            self.wait(self._time.at(symbols.estimates["start"][0]) + self._period / 2)
        else:  # an unbroken pilot is a better clock than a radio's time stamps
            self.lost, self._gap = self.lost + symbols.skipped - self._gap, symbols.skipped
        self.symbols, self._end = self.symbols + len(symbols.chips), self._time.at(symbols.stop - 1)
        gap, self._gap = self._gap, 0
        return gap
