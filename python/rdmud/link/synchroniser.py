"""From a radio's samples to aligned chips: search, read the counter, track, and start again."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from .. import _kernels, checks
from .acquisition import REFINED, Acquisition
from .air import AirFormat
from .counter import WINDOW, read_counter
from .lock import GAIN, NOISE, PILOT, START, STEP, TURN, Lock, Symbols

DEFAULT_MAX_OFFSET = 30e3
REPORT_EVERY = 256  # symbols

_SEARCH_EVERY = 80  # symbols; searching all the time would cost ten times as much
_RETRY = 8  # symbols between tries at the counter
_PATIENCE = WINDOW + 4 * _RETRY  # symbols, before a candidate with no counter is given up


@dataclass(frozen=True)
class Status:
    """The estimates are None without lock."""

    locked: bool = False
    snr_db: float | None = None  # of the weakest user, from the pilot
    frequency_offset: float | None = None  # Hz
    clock_ppm: float | None = None  # how much faster the receiver's sample clock runs
    gain_db: float | None = None  # from the design's chips to the samples
    symbols: int = 0  # delivered
    lost_symbols: int = 0  # since the first lock
    locks: int = 0
    dropped_samples: int = 0  # that the radio owned up to

    @property
    def state(self) -> str:
        return "locked" if self.locked else "no signal"

    def __str__(self) -> str:
        if not self.locked:
            return self.state
        return (
            f"locked: SNR {self.snr_db:.1f} dB, carrier {self.frequency_offset:+.0f} Hz, "
            f"clock {self.clock_ppm:+.1f} ppm"
        )


class Piece(NamedTuple):
    """Consecutive symbols."""

    chips: np.ndarray  # (T, L), with the users in phase and at the design's gains
    starts: np.ndarray  # (T,): the sample at which each begins
    first: int  # the transmitter's count at the first
    lost: int | None  # symbols lost before the first, if a lock begins there
    status: Status | None  # a report that is due at the first


class Synchroniser:
    """Its results do not depend on how the samples are divided between calls."""

    def __init__(self, air: AirFormat, sample_rate: float, max_offset: float) -> None:
        self.air, self.sample_rate = air, checks.positive("sample_rate", sample_rate)
        max_offset = checks.number("max_offset", max_offset, 0, 1e12)
        self._acquisition = Acquisition(air, self.sample_rate, max_offset)
        self.status = Status()
        self._samples, self._offset = np.empty(0, np.complex64), 0
        self._search_at = 0
        self._report_at = _SEARCH_EVERY * 2 * air.symbol_samples
        self._tracker: _kernels.Tracker | None = None
        self._lock: Lock | None = None
        self._recent = np.empty((0, 6))  # the measurements behind the next decision or report
        self._fresh = False  # the lock has delivered nothing yet
        # The end of the last symbol delivered, by the transmitter's count and by our clock.
        self._end: tuple[int, float] | None = None
        self._lost = 0  # in gaps that have closed

    def interrupt(self) -> None:
        """The next samples do not follow the last ones."""
        self._offset = self._search_at = self._offset + len(self._samples)
        self._samples, self._tracker, self._lock = self._samples[:0], None, None
        self._unlocked(self._offset)

    def note_dropped(self, samples: int) -> None:
        """The radio says that it dropped these. The pilot, not this, decides about the lock."""
        self.status = replace(self.status, dropped_samples=self.status.dropped_samples + samples)

    def feed(self, samples: np.ndarray) -> Iterator[Piece | Status]:
        """Yields confirmed symbols, and a Status now and then while there is no lock."""
        self._samples = np.concatenate([self._samples, samples])
        while True:
            if self._tracker is None:
                if self._offset + len(self._samples) < self._search_at + self._acquisition.samples:
                    break
                yield from self._search()
                continue
            new = self._track(self._tracker)
            if not len(new.seen):
                break
            if self._lock is None:
                self._read_counter(self._tracker, new)
            else:
                yield from self._follow(self._lock, new)
        wanted = self._search_at if self._tracker is None else self._tracker.position
        unneeded = wanted - self.air.symbol_samples - self._offset
        unneeded = min(max(unneeded, 0), len(self._samples))
        self._samples, self._offset = self._samples[unneeded:], self._offset + unneeded

    def _search(self) -> Iterator[Status]:
        start = self._search_at
        if start >= self._report_at:
            self._report_at = start + REPORT_EVERY * self.air.symbol_samples
            yield self._unlocked(start)
        found = self._acquisition.find(
            self._samples[start - self._offset :][: self._acquisition.samples]
        )
        if found is None:
            self._search_at += _SEARCH_EVERY * self.air.symbol_samples
            return
        alignment = _kernels.Alignment(*found._replace(position=found.position + start))
        pilot = self.air.code * self.air.pilot_gain
        self._tracker = _kernels.Tracker(self.air.matched_filter, pilot, alignment, REFINED)
        self._recent = self._recent[:0]

    def _track(self, tracker: _kernels.Tracker) -> Symbols:
        most = len(self._samples) // self.air.symbol_samples + 1
        if self._lock is None:
            most = min(most, max(WINDOW - len(self._recent), _RETRY - len(self._recent) % _RETRY))
        chips, seen = np.empty((most, self.air.length), np.complex64), np.empty((most, 6))
        count = tracker.run(self._samples, self._offset, chips, seen)
        return Symbols(chips[:count], seen[:count])

    def _read_counter(self, tracker: _kernels.Tracker, new: Symbols) -> None:
        self._recent = np.concatenate([self._recent, new.seen])
        count = len(self._recent)
        if count >= WINDOW and count % _RETRY == 0:
            if counter := read_counter(self._recent[-WINDOW:, PILOT]):
                if counter[1] < 0:
                    tracker.invert()
                self._lock, self._fresh = Lock(counter[0] + WINDOW, self.air.length), True
            elif count >= _PATIENCE:
                self._search_at, self._tracker = tracker.position, None

    def _follow(self, lock: Lock, new: Symbols) -> Iterator[Piece | Status]:
        index = lock.index
        (chips, seen), failed_at = lock.judge(new)
        while len(seen):
            count = min(len(seen), REPORT_EVERY - index % REPORT_EVERY)
            yield self._deliver(Symbols(chips[:count], seen[:count]), index)
            chips, seen, index = chips[count:], seen[count:], index + count
        if failed_at is not None:
            self._search_at, self._tracker, self._lock = int(failed_at), None, None
            self._report_at = self._search_at + REPORT_EVERY * self.air.symbol_samples
            yield self._unlocked(failed_at)

    def _deliver(self, symbols: Symbols, index: int) -> Piece:
        chips, seen = symbols
        lost = status = None
        if self._fresh:
            self._fresh, lost = False, self._elapsed(seen[0, START])
            # The counter knows of samples that never arrived, unless the transmitter restarted.
            if self._end is not None and index - self._end[0] >= max(lost - 1, 0):
                lost = index - self._end[0]
            self._lost += lost
            self.status = replace(self.status, lost_symbols=self._lost, locks=self.status.locks + 1)
        if lost is not None or index % REPORT_EVERY == 0:
            self.status = status = self._estimates()
        self._recent = np.concatenate([self._recent, seen])[-REPORT_EVERY:]
        self.status = replace(self.status, symbols=self.status.symbols + len(seen))
        end = seen[-1, START] + self.air.symbol_samples + self.status.dropped_samples
        self._end = index + len(seen), end
        return Piece(chips, seen[:, START], index, lost, status)

    def _elapsed(self, sample: float) -> int:
        if self._end is None:
            return 0
        samples = sample + self.status.dropped_samples - self._end[1]
        return max(round(samples / self.air.symbol_samples), 0)

    def _unlocked(self, sample: float) -> Status:
        old, lost = self.status, self._lost + self._elapsed(sample)
        self.status = Status(
            symbols=old.symbols,
            lost_symbols=lost,
            locks=old.locks,
            dropped_samples=old.dropped_samples,
        )
        return self.status

    def _estimates(self) -> Status:
        air, latest = self.air, self._recent[-1]
        noise = max(float(np.nanmedian(self._recent[:, NOISE])), 1e-12)
        return replace(
            self.status,
            locked=True,
            snr_db=-10 * math.log10(noise) - air.pilot_db,
            frequency_offset=float(self._recent[-16:, TURN].mean()) * self.sample_rate / math.tau,
            clock_ppm=float(self._recent[-64:, STEP].mean() / air.samples_per_chip - 1) * 1e6,
            gain_db=20 * math.log10(latest[GAIN]),
        )
