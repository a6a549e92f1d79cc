"""Why there is no lock, and what to do about it."""

import itertools
import math
from dataclasses import replace
from enum import Enum

import numpy as np
import scipy.fft
from numpy.lib.stride_tricks import sliding_window_view

from .acquisition import REFINED, SEARCHED, Acquisition
from .status import InputLevel, Status, hertz

_LONGEST_PERIOD = 4.2  # symbols, which shows a chip rate or a code that is off by four times
_SHORTEST_PERIOD = 24  # chips, a little under the shortest code
_PEAK_WIDTH = 8  # half chips, beyond which a code no longer matches itself
_HEAVY_CLIPPING = 0.05  # the share of clipped values that may hide a pilot
_MOST_BANDS = 16  # to each side of the carrier, each as wide as the search
_FIRST_TRIES = 4  # reports that each get a new diagnosis; after them one in as many, to save time


class Cause(Enum):
    FADED = "the pilot has gone: a fade, dropped samples, or the transmitter has stopped"
    UNREADABLE = "a pilot is there, but its counter cannot be read: it is too weak or too unsteady"
    NOT_FINITE = "the samples are NaN or infinite: check the blocks before this one"
    CONSTANT = "the samples are constant or all zero: check the source"
    OUTSIDE_SEARCH = "the pilot lies outside the search: it is at {}, and max_offset is {:g} kHz"
    MISTUNED = "a signal has the right period but no pilot in reach: check the tuning"
    WRONG_RATE = (
        "the chip rate or code length is wrong: a signal repeats every {:g} chips, not {}, as it "
        "would at {:.4g} chips a second"
    )
    CLIPPING = "the input clips: lower the gain"
    NO_USER = (
        "no user's code is found yet: check the codes, the chip rate, the carrier and max_offset"
    )
    ONLY_NOISE = "only noise: the transmitter is off, too weak, or tuned far away"

    def status(self, level: InputLevel, *details: object) -> Status:
        return Status(
            **vars(level), cause=self.value.format(*details), cause_code=self.name.lower()
        )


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

    def status(self, samples: np.ndarray, level: InputLevel) -> Status:
        """From the samples of a search that has found nothing."""
        if not np.isfinite(samples).any():
            return Cause.NOT_FINITE.status(level)
        if not samples.any():
            return Cause.CONSTANT.status(level)
        self._calls += 1
        if self._calls <= _FIRST_TRIES or self._calls % _FIRST_TRIES == 0:
            self._last = self._examine(samples[: self._acquisition.samples], level)
        return replace(self._last, **vars(level))

    def _examine(self, samples: np.ndarray, level: InputLevel) -> Status:
        acquisition, length = self._acquisition, self._acquisition.air.length
        centres = next(self._next_bands, []) if self._pilot is None else [self._pilot]
        found = next(filter(None, (acquisition.find(samples, centre) for centre in centres)), None)
        self._pilot = found.carrier_offset * acquisition.sample_rate / math.tau if found else None
        if self._pilot is not None:
            return Cause.OUTSIDE_SEARCH.status(
                level, hertz(self._pilot), acquisition.max_offset / 1e3
            )
        chips = _period(acquisition, samples, self._carrier)
        if chips is None:
            clips = level.clipping > _HEAVY_CLIPPING
            return (Cause.CLIPPING if clips else Cause.ONLY_NOISE).status(level)
        if abs(chips - length) < 0.5:
            return Cause.MISTUNED.status(level)
        return Cause.WRONG_RATE.status(level, chips, length, self._chip_rate * length / chips)


def _period(acquisition: Acquisition, samples: np.ndarray, carrier: float) -> float | None:
    """The chips after which the samples repeat but for their sign, as any pilot does."""
    samples, at = acquisition.prepare(samples, carrier)
    if at is None:
        return None
    size, count = 2 * acquisition.air.length, (SEARCHED + REFINED + 2) * acquisition.air.length
    halves = np.stack(
        [acquisition.chips(samples, at, count, shift) for shift in (0, 0.5)], 1
    ).ravel()
    lags = int(_LONGEST_PERIOD * size)
    spans = sliding_window_view(halves, lags + size)[::size]
    points = scipy.fft.next_fast_len(lags + size)
    products = scipy.fft.fft(spans, points) * scipy.fft.fft(spans[:, :size], points).conj()
    power = np.mean(np.abs(scipy.fft.ifft(products)[:, :lags]) ** 2, axis=0)
    # A narrow signal matches itself over a wide range of lags, and a code at only one.
    beside = np.minimum(np.roll(power, _PEAK_WIDTH), np.roll(power, -_PEAK_WIDTH))
    lead = (power / np.maximum(beside, max(np.median(power), 1e-30)))[2 * _SHORTEST_PERIOD :]
    if not lead.max() > 1 + 6 / math.sqrt(len(spans)) + 12 / len(spans):  # six deviations of noise
        return None
    first = int(np.argmax(lead - 1 > (lead.max() - 1) / 2))  # and not a multiple of the period
    return _SHORTEST_PERIOD + (first + int(lead[first : first + 3].argmax())) / 2
