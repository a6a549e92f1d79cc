"""Why there is no lock, and what to do about it."""

import itertools
import math
from typing import NamedTuple

import numpy as np
import scipy.fft
from numpy.lib.stride_tricks import sliding_window_view

from .acquisition import REFINED, SEARCHED, Acquisition
from .status import Cause, InputLevel, hertz

_TEXTS = {
    Cause.FADED: "the pilot has gone: a fade, dropped samples, or the transmitter has stopped",
    Cause.UNREADABLE: "a pilot is there, but its counter cannot be read: it is too weak or too "
    "unsteady",
    Cause.NOT_FINITE: "the samples are NaN or infinite: check the blocks before this one",
    Cause.CONSTANT: "the samples are constant or all zero: check the source",
    Cause.OUTSIDE_SEARCH: "the pilot lies outside the search: it is at {}, and max_offset is "
    "{:g} kHz",
    Cause.MISTUNED: "a signal has the right period but no pilot in reach: check the tuning",
    Cause.WRONG_RATE: "the chip rate or code length is wrong: a signal repeats every {:g} chips, "
    "not {}, as it would at {:.4g} chips a second",
    Cause.CLIPPING: "the input clips: lower the gain",
    Cause.ONLY_NOISE: "only noise: the transmitter is off, too weak, or tuned far away",
}

_LONGEST_PERIOD = 4.2  # symbols, which shows a chip rate or a code that is off by four times
_SHORTEST_PERIOD = 24  # chips, a little under the shortest code
_HEAVY_CLIPPING = 0.05  # the share of clipped values that may hide a pilot
_MOST_BANDS = 16  # to each side of the carrier, each as wide as the search
_FIRST_TRIES = 4  # reports that each get a new diagnosis; after them one in as many, to save time


class Explanation(NamedTuple):
    code: Cause
    text: str


def explained(cause: Cause, *details: object) -> Explanation:
    return Explanation(cause, _TEXTS[cause].format(*details))


class Diagnosis:
    """Each try searches two more bands for the pilot, so that no one try takes long."""

    def __init__(self, acquisition: Acquisition, carrier: float) -> None:
        self._acquisition, self._carrier = acquisition, carrier
        self._chip_rate = acquisition.sample_rate / acquisition.air.samples_per_chip
        width = max(2 * acquisition.max_offset, 1.0)
        edge = (acquisition.sample_rate - self._chip_rate + width) / 2
        pairs = ((carrier + n * width, carrier - n * width) for n in range(1, _MOST_BANDS + 1))
        self._bands = list(filter(None, ([c for c in pair if abs(c) < edge] for pair in pairs)))
        self._pilot: float | None = None  # its frequency, if the last try found it
        self.restart()

    def restart(self) -> None:
        self._next_bands, self._calls = itertools.cycle(self._bands), 0

    def cause(self, samples: np.ndarray, level: InputLevel) -> Explanation:
        """From the samples of a search that has found nothing."""
        if not np.isfinite(samples).any():
            return explained(Cause.NOT_FINITE)
        if not samples.any():
            return explained(Cause.CONSTANT)
        self._calls += 1
        if self._calls <= _FIRST_TRIES or self._calls % _FIRST_TRIES == 0:
            self._last = self._examine(samples[: self._acquisition.samples], level)
        return self._last

    def _examine(self, samples: np.ndarray, level: InputLevel) -> Explanation:
        search, length = self._acquisition, self._acquisition.air.length
        centres = next(self._next_bands, []) if self._pilot is None else [self._pilot]
        found = next(filter(None, (search.find(samples, centre) for centre in centres)), None)
        self._pilot = found.carrier_offset * search.sample_rate / math.tau if found else None
        if self._pilot is not None:
            return explained(Cause.OUTSIDE_SEARCH, hertz(self._pilot), search.max_offset / 1e3)
        chips = _period(search, samples, self._carrier)
        if chips is None:
            clips = level.clipping > _HEAVY_CLIPPING
            return explained(Cause.CLIPPING if clips else Cause.ONLY_NOISE)
        if abs(chips - length) < 0.5:
            return explained(Cause.MISTUNED)
        return explained(Cause.WRONG_RATE, chips, length, self._chip_rate * length / chips)


def _period(search: Acquisition, samples: np.ndarray, carrier: float) -> float | None:
    """The chips after which the samples repeat but for their sign, as any pilot does."""
    samples, at = search.prepare(samples, carrier)
    if at is None:
        return None
    size, count = 2 * search.air.length, (SEARCHED + REFINED + 2) * search.air.length
    halves = np.stack([search.chips(samples, at, count, shift) for shift in (0, 0.5)], 1).ravel()
    lags = int(_LONGEST_PERIOD * size)
    spans = sliding_window_view(halves, lags + size)[::size]
    points = scipy.fft.next_fast_len(lags + size)
    products = scipy.fft.fft(spans, points) * scipy.fft.fft(spans[:, :size], points).conj()
    power = np.mean(np.abs(scipy.fft.ifft(products)[:, :lags]) ** 2, axis=0)
    # A narrow signal matches itself over a wide range of lags, and a code at only one.
    beside = np.maximum(np.minimum(np.roll(power, 8), np.roll(power, -8)), np.median(power))
    lead = (power / np.maximum(beside, 1e-30))[2 * _SHORTEST_PERIOD :]
    if not lead.max() > 1 + 6 / math.sqrt(len(spans)) + 12 / len(spans):
        return None
    first = int(np.argmax(lead - 1 > (lead.max() - 1) / 2))  # and not a multiple of the period
    return _SHORTEST_PERIOD + (first + int(lead[first : first + 3].argmax())) / 2
