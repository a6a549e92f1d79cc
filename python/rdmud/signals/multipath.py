"""Delayed copies of a signal, each with its own level and fading, sampled by another clock.

The receiver's tabulated filter does the interpolating, since GNU Radio's resampler is slower and
keeps its rate in single precision.
"""

import math
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from .. import _kernels
from .fading import Fading

BATCH = 2**14  # samples that stay in the cache

_SPAN = 8  # samples to each side
_FRACTIONS = 1024


class Ray(NamedTuple):
    delay: float  # input samples
    gain: float
    phasors: Sequence[complex]  # at each antenna
    fadings: Sequence[Fading]  # likewise, or none


@cache
def _interpolator() -> np.ndarray:
    """A sinc in a Kaiser window: flat to 0.37 of the sample rate, so 2 samples a chip pass."""
    times = np.arange(1 - _SPAN, _SPAN + 1) - np.linspace(0, 1, _FRACTIONS + 1)[:, None]
    return np.sinc(times) * np.i0(6 * np.sqrt(1 - (times / _SPAN) ** 2)) / np.i0(6)


class Multipath:
    """Output n is the sum of the rays at the time of input n * `step`, which is within 0.1% of 1.

    Attributes:
        tail: this many zeros after a finite signal bring all of it out.
    """

    def __init__(self, rays: Sequence[Ray], step: float) -> None:
        self._rays, self._step = rays, step
        self._filter = _kernels.Pulse(_interpolator(), 1)
        self._reach = math.ceil(self._filter.reach)
        self.tail = math.ceil(max(ray.delay for ray in rays)) + self._reach
        self._memory = self.tail + self._reach + 2
        self._line = np.zeros(2 * self._memory + BATCH, np.complex64)
        self._first = -self._memory  # the input that the line starts with
        self._taken = self._given = 0

    def apply(self, samples: np.ndarray) -> np.ndarray:
        """Up to BATCH samples to (antennas, n). It lags by the few that the filter looks ahead."""
        head = self._taken - self._first
        if head + len(samples) > len(self._line):
            self._line[: self._memory] = self._line[head - self._memory : head]
            self._first, head = self._taken - self._memory, self._memory
        self._line[head : head + len(samples)] = samples
        self._taken += len(samples)
        count = math.floor((self._taken - self._reach) / self._step) - self._given
        if count <= 0:
            return np.empty((len(self._rays[0].phasors), 0), np.complex64)
        total = self._ray(self._rays[0], count)
        for ray in self._rays[1:]:
            total += self._ray(ray, count)
        self._given += count
        return total

    def _ray(self, ray: Ray, count: int) -> np.ndarray:
        position = self._given * self._step - self._first - ray.delay
        if self._step == 1 and position.is_integer():
            samples = ray.gain * self._line[int(position) :][:count]
        else:
            at = (position, self._step, 0, 0, 1 / ray.gain)
            samples = self._filter.filter(at, self._line, count)
        arriving = np.array(ray.phasors, np.complex64)[:, None] * samples
        for its_samples, fading in zip(arriving, ray.fadings):
            its_samples *= fading.gains(self._given, count)
        return arriving
