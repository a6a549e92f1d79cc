"""The front end: takes DC, the I/Q image, tones and pulses out of the samples, and buffers them."""

import math
from collections import deque
from collections.abc import Iterator
from dataclasses import replace
from itertools import takewhile

import numpy as np

from .. import _kernels
from ..waveform.air import AirFormat
from .imbalance import ImbalanceCorrector
from .pulses import PulseDetector
from .status import InputLevel
from .tones import ToneRemover

_LEVEL_INTERVAL = 512  # hops between readings of the input: about one for each report
_LEVEL_JUMP = 2  # in power over the last reading, which calls for another: a short burst may clip
_CHANCE = 4  # values that noise alone may put on its largest level


def _clipping(samples: np.ndarray) -> float:
    """A limit collects far more values than the level just inside it."""
    values = np.complex64(samples).view(np.float32)
    if max(np.count_nonzero(values == end) for end in (values.min(), values.max())) <= _CHANCE:
        return 0.0  # which saves the sort below
    counts = np.unique(values, return_counts=True)[1]
    ends = [(counts[0], counts[1]), (counts[-1], counts[-2])] if len(counts) > 3 else []
    piled = sum(int(limit) for limit, inside in ends if limit > 2 * inside + _CHANCE)
    return piled / (2 * len(samples))


class FrontEnd:
    """Samples have their index in the stream. The last two or three hops are not yet ready."""

    def __init__(self, air: AirFormat, sample_rate: float, carrier: float, first: int = 0) -> None:
        self.sample_rate, self.carrier = sample_rate, carrier
        self._tones = ToneRemover(air, carrier / sample_rate)
        self._hop = self._tones.hop
        self._dc = _kernels.DcBlocker(self._hop)
        self._imbalance = ImbalanceCorrector(air, self._hop)
        self._pulses = PulseDetector(air, self._hop)
        # Silence comes first, since the searches for tones and for pulses each look a hop ahead.
        self._store = np.zeros(2 * self._hop, np.complex64)
        self._origin = self._kept = self.end = first - 2 * self._hop  # `end`: of those ready
        self.taken = self._first = first
        self._readings = deque([(-math.inf, InputLevel())])
        self._read_power = self._last_power = math.inf  # of the last hop read, and the last of all
        self._blanked: deque[tuple[int, int]] = deque()  # the start and the stop of each pulse,
        self._padded: deque[tuple[int, int]] = deque()  # and of each gap

    def between(self, first: int, stop: int) -> np.ndarray:
        return self._store[first - self._origin : stop - self._origin]

    def forget(self, before: int) -> None:
        """A hop more is kept, for the echoes and the filter of a channel that starts there."""
        self._kept = min(max(self._kept, before - self._hop), self.end)
        oldest = self._kept - _LEVEL_INTERVAL * self._hop
        for entries in (self._readings, self._blanked, self._padded):
            while len(entries) > 1 and entries[1][0] <= oldest:
                entries.popleft()

    def level_at(self, sample: float) -> InputLevel:
        """The last reading, with the worst clipping and all the blanking of the last interval."""
        since = sample - _LEVEL_INTERVAL * self._hop
        latest = next(reading for stop, reading in reversed(self._readings) if stop <= sample)
        clipping = (reading.clipping for stop, reading in self._readings if since < stop <= sample)
        blanked = sum(stop - first for first, stop in self._blanked if since < stop <= sample)
        share = blanked / max(sample - max(since, self._first), 1)
        return replace(latest, clipping=max(clipping, default=0.0), blanked=share)

    def pad(self, count: int) -> None:
        """Silence, in the place of samples that were dropped."""
        self._padded += [(self.taken, self.taken + count)] * (count > 0)
        self.add(np.full(count, self._dc.level, np.complex64))

    def padded_shares(self, starts: np.ndarray, length: float) -> np.ndarray:
        """Of the spans of that many samples from each of the `starts`."""
        padded = np.zeros(len(starts))
        for first, stop in self._padded:
            padded += (np.minimum(stop, starts + length) - np.maximum(first, starts)).clip(0)
        return padded / length

    def blanked_after(self, first: int) -> list[tuple[int, int]]:
        """The pulses and the gaps, which must stay zero when a radio is subtracted."""
        both = reversed(self._blanked), reversed(self._padded)
        return [span for spans in both for span in takewhile(lambda s: s[1] > first, spans)]

    def add(self, samples: np.ndarray) -> None:
        self._make_room(len(samples))
        begun = min(-(self.taken - self._first) % self._hop, len(samples))  # to finish a hop
        whole = begun + (len(samples) - begun) // self._hop * self._hop
        self._append(samples[:begun])
        is_finished = begun > 0 and (self.taken - self._first) % self._hop == 0
        finished = self.between(self.taken - is_finished * self._hop, self.taken).copy()
        self.taken += whole - begun
        if is_finished or whole > begun:
            self._clean(finished, samples[begun:whole])
        self._append(samples[whole:])

    def _append(self, samples: np.ndarray) -> None:
        self.between(self.taken, self.taken + len(samples))[:] = samples
        self.taken += len(samples)

    def _clean(self, finished: np.ndarray, whole: np.ndarray) -> None:
        """The hops that were taken last: one that an earlier call began, if any, and the rest."""
        middle, hop = self.taken - len(whole), self._hop
        start = middle - len(finished)
        parts = (finished, self.between(start, middle)), (whole, self.between(middle, self.taken))
        powers = np.concatenate([self._dc.run(*part) for part in parts])
        self._imbalance.correct(self.between(start, self.taken))
        for at in self._hops_to_read(powers, (start - self._first) // hop):
            raw = whole[offset:][:hop] if (offset := at * hop - len(finished)) >= 0 else finished
            reading = self._read(raw, start + (at - 1) * hop)
            self._readings.append((start + (at + 1) * hop, reading))
        self._tones.remove(self.between(start - hop, self.taken), powers)
        for first, stop in self._pulses.find(self.between(self.end, self.taken - hop), powers):
            self._blanked.append((self.end + first, self.end + stop))
            self.between(*self._blanked[-1])[:] = 0
        self.end = self.taken - 2 * hop

    def _hops_to_read(self, powers: np.ndarray, first: int) -> Iterator[int]:
        due, at = np.zeros(len(powers), bool), 0
        due[(1 - first) % _LEVEL_INTERVAL :: _LEVEL_INTERVAL] = True
        before = np.concatenate([[self._last_power], powers[:-1]])
        lasting = np.minimum(powers, before)  # so the hop is full
        self._last_power = powers[-1]
        while (later := due[at:] | (lasting[at:] > _LEVEL_JUMP * self._read_power)).any():
            at += int(later.argmax()) + 1
            self._read_power = powers[at - 1]
            yield at - 1

    def _read(self, raw: np.ndarray, block: int) -> InputLevel:
        with np.errstate(all="ignore"):
            power = float(np.mean(np.square(raw.real) + np.square(raw.imag), dtype=float))
        if not 0 < power < math.inf:
            return InputLevel()
        tones = self._tones.tones_in(self.between(block, block + 2 * self._hop))
        hertz = tuple(float(round(tone * self.sample_rate)) for tone in tones)
        image_db = 20 * math.log10(abs(self._imbalance.image)) if self._imbalance.image else None
        return InputLevel(10 * math.log10(power), _clipping(raw), hertz, image_db=image_db)

    def _make_room(self, count: int) -> None:
        if self.taken + count - self._origin <= len(self._store):
            return
        kept = self.between(self._kept, self.taken)
        size = 2 * len(kept) + count
        store = self._store if size <= len(self._store) else np.empty(size, np.complex64)
        store[: len(kept)] = kept
        self._store, self._origin = store, self._kept
