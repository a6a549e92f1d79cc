"""Cuts a transmitter's chips into bursts, and shapes their pulses.

A stock filter cannot do the shaping: it would keep a burst's last samples until the next burst, and
at a fractional rate it only estimates where a tag belongs.
"""

import math
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .. import _kernels
from .air import SPAN, AirFormat, root_raised_cosine

LEAD_IN = 40  # symbols of the pilot alone, before the first active one
TAIL = 16  # and after the last

_RINGING = 2 * SPAN  # chips for which a pulse outlasts its own
_PHASES = 1024  # of a chip, at which the pulse is tabulated for a fractional rate


class Piece(NamedTuple):
    """A part of a burst, or of the gap between two."""

    first: int  # the sample at which a continuous transmitter would send it
    samples: np.ndarray
    on_air: bool
    starts: bool = False
    ends: bool = False


class Bursts:
    """Takes chips with the users in phase and the pilot in quadrature, from symbol 0 on.

    `scale` is what they were multiplied by: the pilot of a last tail needs it too.

    Attributes:
        lead_in: the symbols before the first active one, once that has been seen; at most LEAD_IN.
    """

    def __init__(self, air: AirFormat, scale: float) -> None:
        self._air, self._scale = air, scale
        self._length, self._per_chip = air.length, Fraction(air.samples_per_chip)
        phases = self._per_chip.numerator if self._per_chip.denominator == 1 else _PHASES
        times = np.arange(-SPAN, SPAN + 2) - np.linspace(0, 1, phases + 1)[:, None]
        # The kernel cannot step by less than a chip, so it makes the samples in interleaved lanes.
        self._lanes = math.ceil(self._per_chip)
        self._step = self._lanes / air.samples_per_chip
        taps = root_raised_cosine(times) / math.sqrt(self._per_chip)
        self._pulse = _kernels.Pulse(taps, self._step)
        self._held = np.empty(0, np.complex64)  # the chips from self._symbol on
        self._recent = np.zeros(TAIL, bool)  # which symbols before those were active
        self._ringing: np.ndarray | None = None  # the last chips of a burst that goes on
        self._symbol = self._sample = 0
        self.lead_in: int | None = None

    def sample_at(self, chip: int) -> int:
        return math.ceil(chip * self._per_chip)

    def add(self, chips: np.ndarray) -> list[Piece]:
        """Holds back LEAD_IN + 1 symbols, to see a burst coming and to know its last sample."""
        self._held = np.concatenate([self._held, chips])
        whole = len(self._held) // self._length
        count = whole - LEAD_IN - 1
        if count <= 0:
            return []
        symbols = self._held[: whole * self._length].reshape(whole, -1)
        active = (symbols.real != 0).any(axis=1)
        if self.lead_in is None and active.any():
            self.lead_in = min(self._symbol + int(active.argmax()), LEAD_IN)
        active = np.concatenate([self._recent, active])
        on_air = sliding_window_view(active, TAIL + 1 + LEAD_IN).any(axis=1)
        edges = [0, *(np.flatnonzero(np.diff(on_air[:count])) + 1).tolist(), count]
        pieces = [
            self._burst(symbols[start:stop], not on_air[stop])
            if on_air[start]
            else self._gap(stop - start)
            for start, stop in pairwise(edges)
        ]
        self._held, self._recent = self._held[count * self._length :], active[count:][:TAIL]
        return pieces

    def finish(self) -> list[Piece]:
        """The rest of a finite stream, and its tail."""
        end = self._symbol * self._length + len(self._held)
        count = -end % self._length + (TAIL + LEAD_IN + 1) * self._length
        pieces = self.add((1j * self._scale * self._air.pilot(end, count)).astype(np.complex64))
        if not pieces[-1].on_air:  # a gap does not outlast the stream
            gap = pieces.pop()
            kept = max(self.sample_at(end) - gap.first, 0)
            pieces.append(gap._replace(samples=gap.samples[:kept]))
        return pieces

    def _gap(self, symbols: int) -> Piece:
        self._symbol += symbols
        first, self._sample = self._sample, self.sample_at(self._symbol * self._length)
        return Piece(first, np.broadcast_to(np.complex64(0), self._sample - first), False)

    def _burst(self, symbols: np.ndarray, ends: bool) -> Piece:
        silence, chip = np.zeros(_RINGING, np.complex64), self._symbol * self._length
        starts = self._ringing is None
        before = silence if self._ringing is None else self._ringing
        chips = np.concatenate([before, symbols.ravel(), silence[: _RINGING * ends]])
        self._ringing = None if ends else chips[-_RINGING:]
        self._symbol += len(symbols)
        first, self._sample = self._sample, self.sample_at(chip + len(chips) - _RINGING)
        samples = self._shape(chips, float(first / self._per_chip - chip), self._sample - first)
        return Piece(first, samples, True, starts, ends)

    def _shape(self, chips: np.ndarray, start: float, count: int) -> np.ndarray:
        """`count` samples, the first of them `start` chips after chips[_RINGING] begins."""
        margin = math.ceil(self._pulse.reach)
        chips, samples = np.pad(chips, margin), np.empty(count, np.complex64)
        for lane in range(self._lanes):
            out = samples[lane :: self._lanes]
            position = margin + SPAN + start + lane / self._air.samples_per_chip
            at = _kernels.Alignment(position, self._step, 0, 0, 1)
            out[:] = self._pulse.filter(at, chips, len(out))
        return samples
