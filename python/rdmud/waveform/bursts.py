"""Cuts a transmitter's chips into bursts."""

from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .air import AirFormat
from .shaping import BurstPart, Shaper

LEAD_IN = 40  # symbols of the pilot alone, before the first active one
TAIL = 16  # and after the last


class Bursts:
    """Takes chips of the users and the pilot together, from symbol 0 on.

    `scale` is what they were multiplied by: the pilot of a last tail needs it too.

    Attributes:
        lead_in: the symbols before the first active one, once that has been seen; at most LEAD_IN.
    """

    def __init__(self, air: AirFormat, scale: float) -> None:
        self._air, self._scale = air, scale
        self._length, self.shaper = air.length, Shaper(air)
        self._held = np.empty(0, np.complex64)  # the chips from self._symbol on
        self._recent = np.zeros(TAIL, bool)  # which symbols before those were active
        self._symbol = self._sample = 0
        self.lead_in: int | None = None

    def add(self, chips: np.ndarray) -> list[BurstPart]:
        """Holds back LEAD_IN + 1 symbols, to see a burst coming and to know its last sample."""
        self._held = np.concatenate([self._held, chips])
        whole = len(self._held) // self._length
        count = whole - LEAD_IN - 1
        if count <= 0:
            return []
        symbols = self._held[: whole * self._length].reshape(whole, -1)
        active = (symbols.real != 0).any(axis=1)
        if self._air.design.quadrature:  # the pilot's chips alone are all of one size
            active |= np.ptp(np.abs(symbols.imag), axis=1) > 0
        if self.lead_in is None and active.any():
            self.lead_in = min(self._symbol + int(active.argmax()), LEAD_IN)
        active = np.concatenate([self._recent, active])
        on_air = sliding_window_view(active, TAIL + 1 + LEAD_IN).any(axis=1)
        edges = [0, *(np.flatnonzero(np.diff(on_air[:count])) + 1).tolist(), count]
        parts = [
            self._burst(symbols[start:stop], not on_air[stop])
            if on_air[start]
            else self._gap(stop - start)
            for start, stop in pairwise(edges)
        ]
        self._held, self._recent = self._held[count * self._length :], active[count:][:TAIL]
        return parts

    def finish(self) -> list[BurstPart]:
        """The rest of a finite stream, and its tail."""
        end = self._symbol * self._length + len(self._held)
        count = -end % self._length + (TAIL + LEAD_IN + 1) * self._length
        parts = self.add((1j * self._scale * self._air.pilot(end, count)).astype(np.complex64))
        if not parts[-1].on_air:  # a gap does not outlast the stream
            gap = parts.pop()
            kept = max(self.shaper.sample_at(end) - gap.first, 0)
            parts.append(gap._replace(samples=gap.samples[:kept]))
        return parts

    def _gap(self, symbols: int) -> BurstPart:
        self._symbol += symbols
        first, self._sample = self._sample, self.shaper.sample_at(self._symbol * self._length)
        return BurstPart(first, np.broadcast_to(np.complex64(0), self._sample - first), False)

    def _burst(self, symbols: np.ndarray, ends: bool) -> BurstPart:
        part = self.shaper.shape(self._symbol * self._length, symbols.ravel(), ends)
        self._symbol += len(symbols)
        self._sample = part.first + len(part.samples)
        return part
