"""When acquisition runs, on which samples, and how far back a new channel may start."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np

from ..waveform.air import AirFormat, Alignment
from .acquisition import Acquisition
from .front_end import FrontEnd

_OVERLAP = 8  # symbols before a search in which a radio may have begun, and yet been missed

_Found = tuple[Acquisition, Alignment]


class Search:
    """One search takes as long as tracking eight radios, so it runs on a thread of its own.

    It is due every `interval` symbols.

    Attributes:
        length: the samples in one search.
        samples: those of the latest, and `has_found`, whether the last to end found a pilot.
    """

    def __init__(
        self, front_end: FrontEnd, airs: Sequence[AirFormat], max_offset: float, interval: int
    ) -> None:
        self.acquisitions = [Acquisition(air, front_end.sample_rate, max_offset) for air in airs]
        self.length = max(acquisition.samples for acquisition in self.acquisitions)
        self.samples: np.ndarray | None = None
        self.has_found = False
        self._front_end, self._interval = front_end, int(interval * airs[0].symbol_samples)
        self._look_back = self.length + airs[0].samples(interval + _OVERLAP)
        self._thread = ThreadPoolExecutor(1, "rdmud search")
        self._running: Callable[[], _Found | None] | None = None
        self._stop = self._due = self._excluded = front_end.taken

    def exclude(self, before: int) -> None:
        """No channel is to start before that sample."""
        self._excluded = before

    def earliest_start(self, now: int) -> int:
        """Of a channel that comes of the running search, or else of one that ends at `now`."""
        stop = self._stop if self._running else now
        return max(stop - self._look_back, self._excluded)

    def begin(self, stop: int) -> None:
        """Searches the samples before `stop`, if a search is due."""
        if stop < max(self._due, self._excluded + self.length):
            return
        self._stop, self._due = stop, stop + self._interval
        self.samples = self._window().copy()
        try:
            self._running = self._thread.submit(self._find, self.samples).result
        except RuntimeError:  # Python starts no thread once its main thread has ended
            self._running = partial(self._find, self.samples)

    def results(self, stop: int) -> Iterator[tuple[AirFormat, Alignment]]:
        """Where a pilot began, by the samples up to `stop`. Once it is subtracted, the next."""
        if self._running is None:
            return
        earliest = self.earliest_start(stop)
        found, self._running = self._running(), None
        self.has_found = found is not None
        while found and earliest <= self._stop - self.length:
            acquisition, at = found
            at = at._replace(position=at.position + self._stop - self.length)
            samples = self._front_end.between(earliest, stop)
            yield acquisition.air, acquisition.rewound(samples, earliest, at)
            found = self._find(self._window())

    def _window(self) -> np.ndarray:
        return self._front_end.between(self._stop - self.length, self._stop)

    def _find(self, samples: np.ndarray) -> _Found | None:
        for acquisition in self.acquisitions:
            if at := acquisition.find(samples[: acquisition.samples], self._front_end.carrier):
                return acquisition, at
        return None
