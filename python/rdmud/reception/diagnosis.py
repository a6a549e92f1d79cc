"""Why there is no lock, or one that is not to be trusted, and what to do about it."""

import itertools
import math
from dataclasses import replace
from enum import Enum
from functools import cached_property

import numpy as np
import scipy.fft
from numpy.lib.stride_tricks import sliding_window_view

from .acquisition import REFINED, SEARCHED, Acquisition
from .correlation import despread
from .status import InputLevel, Status, hertz

_LONGEST_PERIOD = 4.2  # symbols, which shows a chip rate or a code that is off by four times
_SHORTEST_PERIOD = 24  # chips, a little under the shortest code
_SIDELOBE_LAG = 8  # half chips, beyond which a code no longer matches itself
_HEAVY_CLIPPING = 0.05  # the share of clipped values that may hide a pilot
_LEAST_PEAK = 1 / 3  # of the highest, which is two deviations of noise or more
_IMAGE_RATIO = 2  # in amplitude; a pilot is some 9 times as strong as its image
_REMOVED_DB = 70  # below the input; the front end leaves a tone some 80 dB down
_MOST_BANDS = 16  # to each side of the carrier, each as wide as the search
_SAME_CARRIER = 0.25  # of the symbol rate: more than a clock's error moves an image
_FIRST_TRIES = 4  # reports that each get a new diagnosis; after them one in as many, to save time


class Cause(Enum):
    """Where the samples cannot tell several mistakes apart, the words list them all."""

    FADED = (
        "the signal has gone: a fade, dropped samples, or the transmitter has stopped or retuned"
    )
    UNREADABLE = (
        "a pilot is there, but its counter cannot be read: it is too weak or too unsteady, its "
        "chip rate or code length is another, or the tuning is off by a whole chip rate"
    )
    NOT_FINITE = "the samples are NaN or infinite: check the blocks before this one"
    CONSTANT = "the samples are constant, all zero or only tones: check the source"
    OUTSIDE_SEARCH = "the pilot lies outside the search: it is at {}, and max_offset is {:g} kHz"
    MIRRORED = (
        "the pilot is at {}, and the carrier is set to {}: I and Q are swapped, or that setting "
        "has the wrong sign"
    )
    BAND_EDGE = "this is only the edge of a signal whose pilot is at {}: tune to that"
    MISTUNED = (
        "a signal has the right period but no pilot in reach: check the tuning; or the transmitter "
        "sends no pilot, or has a whole multiple of the chip rate"
    )
    WRONG_RATE = (
        "the sample rate, chip rate or code length is wrong: a signal repeats every {:.5g} chips, "
        "not {}, as it would at {:.4g} chips a second"
    )
    CLIPPING = "the input clips: lower the gain"
    NO_USER = (
        "no user's code is found yet: check the codes, the chip rate, the carrier and max_offset"
    )
    ONLY_NOISE = (
        "only noise: the transmitter is off, too weak or tuned far away; or its chip rate or code "
        "length is another, which shows only in a strong signal"
    )

    def status(self, level: InputLevel, *details: object) -> Status:
        """`level` may be a whole Status."""
        cause = self.value.format(*details)
        return replace(Status(**vars(level)), cause=cause, cause_code=self.name.lower())


class Diagnosis:
    """Each try searches two more bands for the pilot, so that no one try takes long."""

    def __init__(self, acquisition: Acquisition, carrier: float) -> None:
        self._acquisition, self._carrier = acquisition, carrier
        self._chip_rate = acquisition.sample_rate / acquisition.air.samples_per_chip
        width = max(2 * acquisition.max_offset, 1.0)
        edge = (acquisition.sample_rate - self._chip_rate + width) / 2
        pairs = ((carrier + n * width, carrier - n * width) for n in range(1, _MOST_BANDS + 1))
        self._bands = list(filter(None, ([c for c in pair if abs(c) < edge] for pair in pairs)))
        if abs(carrier) > width / 2:
            self._bands.insert(0, [-carrier])
        self._pilot: float | None = None  # its frequency, if the last try found it
        self._centre: float | None = None  # of the signal, if the lock is on its edge
        self.restart()

    def restart(self) -> None:
        self._next_bands, self._calls = itertools.cycle(self._bands), 0
        self._is_lock_checked = False

    def of_lock(self, status: Status, samples: np.ndarray | None) -> Status:
        """`status`, with a cause if there is one. The samples are those of the latest search."""
        if not self._is_lock_checked:
            self._is_lock_checked, self._centre = True, None
            if samples is not None and status.frequency_offset is not None:
                least = self._acquisition.air.pilot_gain * 10 ** ((status.gain_db or 0) / 20)
                self._centre = self._true_centre(samples, status.frequency_offset, least)
        if self._centre is not None:
            return Cause.BAND_EDGE.status(status, hertz(self._centre))
        return Cause.CLIPPING.status(status) if status.clipping > _HEAVY_CLIPPING else status

    def _true_centre(self, samples: np.ndarray, frequency: float, least: float = 0) -> float | None:
        """The pulses overlap their images, so a pilot also shows a chip rate from where it is.

        Returns where it is, if not at `frequency`, where its amplitude is `least` or more.
        """
        samples = samples[:, : self._narrow.samples]
        others = (self._pilot_at(samples, frequency + n * self._chip_rate) for n in (-1, 1))
        amplitude, centre = max(others)
        if amplitude <= _IMAGE_RATIO * least:
            return None
        return centre if amplitude > _IMAGE_RATIO * self._pilot_at(samples, frequency)[0] else None

    def _pilot_at(self, samples: np.ndarray, frequency: float) -> tuple[float, float]:
        """Its amplitude, which is 0 if there is none, and its exact frequency."""
        search, air = self._narrow, self._narrow.air
        if (found := search.find(samples, frequency)) is None:
            return 0.0, frequency
        error = math.remainder(found.carrier_offset / math.tau - frequency / search.sample_rate, 1)
        if abs(error) * air.symbol_samples > _SAME_CARRIER:  # another radio's
            return 0.0, frequency
        chips = search.symbols(search.prepare(samples, frequency)[0], found, REFINED)
        pilots = np.linalg.norm(despread(chips, air.code), axis=0)
        amplitude = found.gain * float(pilots.mean())
        return amplitude, math.remainder(found.carrier_offset / math.tau, 1) * search.sample_rate

    @cached_property
    def _narrow(self) -> Acquisition:
        air = self._acquisition.air
        return Acquisition(air, self._acquisition.sample_rate, self._chip_rate / air.length / 2)

    def status(self, samples: np.ndarray, level: InputLevel) -> Status:
        """From the samples of a search that has found nothing."""
        if not np.isfinite(samples).any():
            return Cause.NOT_FINITE.status(level)
        if not samples.any() or _is_all_removed(samples, level):
            return Cause.CONSTANT.status(level)
        self._calls += 1
        if self._calls <= _FIRST_TRIES or self._calls % _FIRST_TRIES == 0:
            self._last = self._examine(samples[:, : self._acquisition.samples], level)
        return replace(self._last, **vars(level))

    def _examine(self, samples: np.ndarray, level: InputLevel) -> Status:
        acquisition, length = self._acquisition, self._acquisition.air.length
        centres = next(self._next_bands, []) if self._pilot is None else [self._pilot]
        found = next(filter(None, (acquisition.find(samples, centre) for centre in centres)), None)
        self._pilot = found.carrier_offset * acquisition.sample_rate / math.tau if found else None
        if self._pilot is not None:
            centre = self._true_centre(samples, self._pilot) or self._pilot
            if abs(centre + self._carrier) < acquisition.max_offset < abs(self._carrier):
                return Cause.MIRRORED.status(level, hertz(centre), hertz(self._carrier))
            return Cause.OUTSIDE_SEARCH.status(level, hertz(centre), acquisition.max_offset / 1e3)
        chips = _period(acquisition, samples, self._carrier)
        if chips is None:
            clips = level.clipping > _HEAVY_CLIPPING
            return (Cause.CLIPPING if clips else Cause.ONLY_NOISE).status(level)
        if abs(chips - length) < 0.5:
            return Cause.MISTUNED.status(level)
        return Cause.WRONG_RATE.status(level, chips, length, self._chip_rate * length / chips)


def _is_all_removed(samples: np.ndarray, level: InputLevel) -> bool:
    """What the front end leaves of DC and tones is periodic, but it is no signal."""
    left = float(np.mean(np.abs(samples) ** 2, dtype=float))
    return level.level_db is not None and left < 10 ** ((level.level_db - _REMOVED_DB) / 10)


def _period(acquisition: Acquisition, samples: np.ndarray, carrier: float) -> float | None:
    """The chips after which the samples repeat but for their sign, as any pilot does."""
    samples, at = acquisition.prepare(samples, carrier)
    if at is None:
        return None
    size, count = 2 * acquisition.air.length, (SEARCHED + REFINED + 2) * acquisition.air.length
    halves = acquisition.half_chips(samples, at, count)
    lags = int(_LONGEST_PERIOD * size)
    spans = np.concatenate(sliding_window_view(halves, lags + size, axis=1)[:, ::size])
    points = scipy.fft.next_fast_len(lags + size)
    products = scipy.fft.fft(spans, points) * scipy.fft.fft(spans[:, :size], points).conj()
    power = np.mean(np.abs(scipy.fft.ifft(products)[:, :lags]) ** 2, axis=0)
    # A narrow signal matches itself over a wide range of lags, and a code at only one.
    beside = np.minimum(np.roll(power, _SIDELOBE_LAG), np.roll(power, -_SIDELOBE_LAG))
    excess = power / np.maximum(beside, max(np.median(power), 1e-30)) - 1
    excess[: 2 * _SHORTEST_PERIOD] = 0
    if not excess.max() > 6 / math.sqrt(len(spans)) + 12 / len(spans):  # six deviations of noise
        return None
    return _fundamental(excess) / 2


def _fundamental(excess: np.ndarray) -> float:
    """The lag of the first peak. Noise and the symbols' signs decide which multiple is highest."""
    top = int(excess.argmax())
    for parts in range(top // (2 * _SHORTEST_PERIOD), 1, -1):
        multiples = np.arange(1, parts)
        # The multiples that no longer period would also have. A peak may lie between two lags.
        lags = (multiples[np.gcd(multiples, parts) == 1] * top / parts).astype(int)
        if np.maximum(excess[lags], excess[lags + 1]).mean() > _LEAST_PEAK * excess[top]:
            return top / parts
    return top
