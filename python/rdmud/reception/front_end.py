"""The front end: takes DC and tones out of a radio's samples, and buffers them for the rest."""

import math
from collections import deque

import numpy as np

from .. import _kernels
from ..waveform.air import AirFormat
from .status import InputLevel
from .tones import ToneRemover

_LEVEL_INTERVAL = 512  # hops between readings of the input: about one for each report
_CHANCE = 4  # values that noise alone may put on its largest level


def _clipping(samples: np.ndarray) -> float:
    """A limit collects far more values than the level just inside it."""
    counts = np.unique(np.complex64(samples).view(np.float32), return_counts=True)[1]
    ends = [(counts[0], counts[1]), (counts[-1], counts[-2])] if len(counts) > 3 else []
    piled = sum(int(limit) for limit, inside in ends if limit > 2 * inside + _CHANCE)
    return piled / (2 * len(samples))


class FrontEnd:
    """Samples have their index in the stream. The last hop or two are not yet ready."""

    def __init__(self, air: AirFormat, sample_rate: float, carrier: float, first: int = 0) -> None:
        self.sample_rate, self.carrier = sample_rate, carrier
        self._tones = ToneRemover(air, carrier / sample_rate)
        self._hop = self._tones.hop
        self._dc = _kernels.DcBlocker(self._hop)
        # A hop of silence comes first, for the first block.
        self._store = np.zeros(self._hop, np.complex64)
        self._origin = self._kept = self.end = first - self._hop  # `end`: of those that are ready
        self.taken = self._first = first
        self._readings = deque([(-math.inf, InputLevel())])

    def between(self, first: int, stop: int) -> np.ndarray:
        return self._store[first - self._origin : stop - self._origin]

    def forget(self, before: int) -> None:
        """A hop more is kept, for the echoes and the filter of a channel that starts there."""
        self._kept = min(max(self._kept, before - self._hop), self.end)
        while len(self._readings) > 1 and self._readings[1][0] <= self._kept:
            self._readings.popleft()

    def level_at(self, sample: float) -> InputLevel:
        return next(reading for stop, reading in reversed(self._readings) if stop <= sample)

    def add(self, samples: np.ndarray) -> None:
        self._make_room(len(samples))
        begun = min(-(self.taken - self._first) % self._hop, len(samples))  # to finish a hop
        whole = begun + (len(samples) - begun) // self._hop * self._hop
        if begun:
            self._append(samples[:begun])
            if (self.taken - self._first) % self._hop == 0:
                self._clean(self.between(self.taken - self._hop, self.taken).copy())
        if whole > begun:
            self.taken += whole - begun
            self._clean(samples[begun:whole])
        self._append(samples[whole:])

    def _append(self, samples: np.ndarray) -> None:
        self.between(self.taken, self.taken + len(samples))[:] = samples
        self.taken += len(samples)

    def _clean(self, raw: np.ndarray) -> None:
        """`raw` is the hops that were taken last."""
        start, period = self.taken - len(raw), _LEVEL_INTERVAL * self._hop
        powers = self._dc.run(raw, self.between(start, self.taken))
        for at in range((self._first + self._hop - start) % period, len(raw), period):
            reading = self._read(raw[at : at + self._hop], start + at - self._hop)
            self._readings.append((start + at + self._hop, reading))
        self._tones.remove(self.between(self.end, self.taken), powers)
        self.end = self.taken - self._hop

    def _read(self, raw: np.ndarray, block: int) -> InputLevel:
        with np.errstate(all="ignore"):
            power = float(np.mean(np.abs(raw) ** 2, dtype=float))
        if not 0 < power < math.inf:
            return InputLevel()
        tones = self._tones.tones_in(self.between(block, block + 2 * self._hop))
        hertz = tuple(float(round(tone * self.sample_rate)) for tone in tones)
        return InputLevel(10 * math.log10(power), _clipping(raw), hertz)

    def _make_room(self, count: int) -> None:
        if self.taken + count - self._origin <= len(self._store):
            return
        kept = self.between(self._kept, self.taken)
        size = 2 * len(kept) + count
        store = self._store if size <= len(self._store) else np.empty(size, np.complex64)
        store[: len(kept)] = kept
        self._store, self._origin = store, self._kept
