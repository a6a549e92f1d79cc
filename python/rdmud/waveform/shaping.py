"""Shapes the pulses of a transmission that starts and stops.

A stock filter cannot do that: it would keep a burst's last samples until the next burst, and at a
fractional rate it only estimates where a tag belongs.
"""

import math
from typing import NamedTuple

import numpy as np

from .. import _kernels
from .air import SPAN, AirFormat, Alignment, exact, root_raised_cosine

_RINGING = 2 * SPAN  # chips for which a pulse outlasts its own
_PHASES = 1024  # of a chip, at which the pulse is tabulated for a fractional rate


class BurstPart(NamedTuple):
    """A part of a burst, or of the gap between two."""

    first: int  # the sample at which a continuous transmitter would send it
    samples: np.ndarray
    on_air: bool
    starts: bool = False
    ends: bool = False


class Shaper:
    """At any rate, a pulse peaks SPAN chips after its chip begins."""

    def __init__(self, air: AirFormat) -> None:
        self._air, self._per_chip = air, exact(air.samples_per_chip)
        phases = self._per_chip.numerator if self._per_chip.denominator == 1 else _PHASES
        times = np.arange(-SPAN, SPAN + 2) - np.linspace(0, 1, phases + 1)[:, None]
        # The kernel cannot step by less than a chip, so it makes the samples in interleaved lanes.
        self._lanes = math.ceil(self._per_chip)
        self._step = self._lanes / air.samples_per_chip
        taps = root_raised_cosine(times) / math.sqrt(self._per_chip)
        self._pulse = _kernels.Pulse(taps, self._step)
        self._ringing: np.ndarray | None = None  # the last chips of a burst that goes on

    def sample_at(self, chip: int) -> int:
        return math.ceil(chip * self._per_chip)

    def shape(self, chip: int, chips: np.ndarray, ends: bool) -> BurstPart:
        """A burst's next chips, from number `chip` on. If it `ends`, their pulses die away."""
        silence, starts = np.zeros(_RINGING, np.complex64), self._ringing is None
        before = silence if self._ringing is None else self._ringing
        chips = np.concatenate([before, chips, silence[: _RINGING * ends]])
        self._ringing = None if ends else chips[-_RINGING:]
        first, stop = self.sample_at(chip), self.sample_at(chip + len(chips) - _RINGING)
        samples = self._filter(chips, float(first / self._per_chip - chip), stop - first)
        return BurstPart(first, samples, True, starts, ends)

    def _filter(self, chips: np.ndarray, start: float, count: int) -> np.ndarray:
        """`count` samples, the first of them `start` chips after chips[_RINGING] begins."""
        margin = math.ceil(self._pulse.reach)
        chips, samples = np.pad(chips, margin), np.empty(count, np.complex64)
        for lane in range(min(self._lanes, count)):
            out = samples[lane :: self._lanes]
            position = margin + SPAN + start + lane / self._air.samples_per_chip
            at = Alignment(position, self._step, 0, 0, 1)
            out[:] = self._pulse.filter(at, chips, len(out))
        return samples
