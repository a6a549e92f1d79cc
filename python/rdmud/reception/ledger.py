"""Counts one receiver's symbols, delivered and lost, and sums up its estimates."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..waveform.air import AirFormat
from .channel import Symbols
from .front_end import Input
from .status import Status
from .timing_monitor import Company

REPORT_EVERY = 256  # symbols


class Piece(NamedTuple):
    """Consecutive symbols."""

    chips: np.ndarray  # (T, L), with the users in phase and at the design's gains
    starts: np.ndarray  # (T,): the sample at which each begins
    first: int  # the transmitter's count at the first
    lost: int | None  # symbols lost before the first, if it does not follow the last piece
    status: Status | None  # a report that is due at the first


class Ledger:
    def __init__(self) -> None:
        self._status = Status()
        self._symbols = self._locks = self._dropped = 0
        self._lost = 0  # in gaps that have closed
        self._unaccounted = 0  # in the gap that is open
        # The end of the last symbol delivered, by the transmitter's count and by our clock.
        self._end: tuple[int, float] | None = None

    @property
    def status(self) -> Status:
        return replace(
            self._status,
            symbols=self._symbols,
            lost_symbols=self._lost + self._unaccounted,
            locks=self._locks,
            dropped_samples=self._dropped,
        )

    def note_dropped(self, samples: int) -> None:
        """The radio says that it dropped these. The pilot, not this, decides about the lock."""
        self._dropped += samples

    def begin(self, air: AirFormat, sample_rate: float, quadrature: bool = False) -> None:
        """The next symbols come from a new lock. With `quadrature`, users lie on both rails."""
        self._company = Company(air) if quadrature else None
        self._air, self._sample_rate, self._fresh = air, sample_rate, True
        self._recent: list[np.ndarray] = []  # the estimates since the last report

    def unlock(self, sample: float, seen: Input, cause: str | None) -> Status:
        self._status, self._unaccounted = Status(**seen._asdict(), cause=cause), self._gap(sample)
        return self.status

    def enter(self, symbols: Symbols, input_at: Callable[[float], Input]) -> Iterator[Piece]:
        """Cuts the symbols where a report is due."""
        if self._company:
            self._company.take_out_pilot(symbols.first, symbols.chips)
            if self._fresh:  # its first report cannot wait for symbols
                self._company.note(symbols.chips)
        while len(symbols.chips):
            count = min(len(symbols.chips), REPORT_EVERY - symbols.first % REPORT_EVERY)
            yield self._enter(symbols.part(0, count), input_at)
            symbols = symbols.part(count)

    def _enter(self, symbols: Symbols, input_at: Callable[[float], Input]) -> Piece:
        first, chips, estimates = symbols
        starts, status = estimates["start"], None
        lost = first - self._end[0] if self._end else 0
        if self._fresh:
            # The counter knows of samples that never arrived, unless the transmitter restarted.
            elapsed = self._gap(starts[0])
            lost = lost if lost >= max(elapsed - 1, 0) else elapsed
        self._lost, self._unaccounted, self._locks = self._lost + lost, 0, self._locks + self._fresh
        if self._fresh or not self._status.locked or first % REPORT_EVERY == 0:
            recent = np.concatenate([*self._recent, estimates[:1]])
            self._status, self._recent = self._summary(recent, input_at(starts[0])), []
            status = self.status
        self._recent.append(estimates)
        if self._company:
            self._company.note(chips)
        self._symbols += len(chips)
        self._end = first + len(chips), starts[-1] + self._air.symbol_samples + self._dropped
        fresh, self._fresh = self._fresh, False
        return Piece(chips, starts, first, lost if lost or fresh else None, status)

    def _gap(self, sample: float) -> int:
        if self._end is None:
            return 0
        return max(round((sample + self._dropped - self._end[1]) / self._air.symbol_samples), 0)

    def _summary(self, recent: np.ndarray, seen: Input) -> Status:
        noises, out_of_step = recent["noise"], None
        if self._company:
            self._company.look()
            noises, out_of_step = np.array([self._company.noise]), self._company.out_of_step
        noises = noises[np.isfinite(noises)]
        noise = max(float(np.median(noises)), 0) if noises.size else 1.0
        weakest = self._air.design.model.weakest_gain
        return Status(
            locked=True,
            snr_db=-10 * math.log10(max(noise / weakest**2, 1e-12)),
            frequency_offset=float(recent["carrier_offset"][-16:].mean())
            * self._sample_rate
            / math.tau,
            clock_ppm=float(recent["chip_period"][-64:].mean() / self._air.samples_per_chip - 1)
            * 1e6,
            gain_db=20 * math.log10(recent["gain"][-16:].mean()),
            paths=int(recent["paths"][-1]),
            out_of_step=out_of_step,
            **seen._asdict(),
        )
