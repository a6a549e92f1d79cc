"""The receiver's own clock, and the count of one radio's symbols by it."""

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
        self._end: float | None = None  # of the last symbol, in seconds

    def add(self, symbols: AlignedSymbols) -> int:
        """Returns how many were lost just before these."""
        lost = symbols.skipped
        if lost is None:
            gap = (
                0 if self._end is None else self._time.at(symbols.estimates["start"][0]) - self._end
            )
            lost = max(round(gap / symbols.channel.symbol_period), 0)
        self.symbols, self.lost = self.symbols + len(symbols.chips), self.lost + lost
        self._end = self._time.at(symbols.stop - 1)
        return lost
