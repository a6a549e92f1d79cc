"""Why the search finds nothing. Each cause is a few words, a colon, and what to do."""

import itertools
import math
from collections.abc import Iterator

import numpy as np
import scipy.fft
from numpy.lib.stride_tricks import sliding_window_view

from .acquisition import REFINED, SEARCHED, Acquisition
from .front_end import Input
from .status import hertz

FADED = "the pilot has gone: a fade, dropped samples, or the transmitter has stopped"
UNREADABLE = "a pilot is there, but its counter cannot be read: it is too weak or too unsteady"

_LONGEST_PERIOD = 4.2  # symbols
_SHORTEST_PERIOD = 24  # chips
_HEAVY_CLIPPING = 0.05
_EAGER = 4  # calls that all look; after them, one in as many


def other_carriers(search: Acquisition, carrier: float) -> Iterator[list[float]]:
    """Pairs of centres for searches further and further out, to the edges of the samples' band."""
    chip_rate = search.sample_rate / search.air.samples_per_chip
    edge, spacing = (search.sample_rate - chip_rate) / 2, max(2 * search.max_offset, 1.0)
    for ring in itertools.count(1):
        centres = [carrier + side * ring * spacing for side in (1, -1)]
        if not (inside := [centre for centre in centres if abs(centre) < edge + spacing / 2]):
            return
        yield inside


def pilot_frequency(search: Acquisition, samples: np.ndarray, carrier: float) -> float | None:
    found = search.find(samples, carrier)
    return None if found is None else found.carrier_offset * search.sample_rate / math.tau


def period(search: Acquisition, samples: np.ndarray, carrier: float) -> float | None:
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


class Diagnosis:
    """Each look tries two more bands for the pilot, so that no one look takes long."""

    def __init__(self, search: Acquisition, carrier: float) -> None:
        self.search, self._carrier = search, carrier
        self._found: float | None = None
        self.restart()

    def restart(self) -> None:
        self._rings = itertools.cycle(
            itertools.islice(other_carriers(self.search, self._carrier), 16)
        )
        self._calls, self._cause = 0, ""

    def cause(self, samples: np.ndarray, seen: Input) -> str:
        if not np.isfinite(samples).any():
            return "the samples are NaN or infinite: check the blocks before this one"
        if not samples.any():
            return "the samples are constant or all zero: check the source"
        self._calls += 1
        if self._calls <= _EAGER or self._calls % _EAGER == 0:
            self._cause = self._look(samples, seen)
        return self._cause

    def _look(self, samples: np.ndarray, seen: Input) -> str:
        search, air = self.search, self.search.air
        centres = next(self._rings, []) if self._found is None else [self._found]
        frequencies = (pilot_frequency(search, samples, centre) for centre in centres)
        self._found = next((found for found in frequencies if found is not None), None)
        if self._found is not None:
            return (
                f"the pilot lies outside the search: it is at {hertz(self._found)}, and max_offset "
                f"is {search.max_offset / 1e3:g} kHz"
            )
        chips = period(search, samples, self._carrier)
        if chips is not None and abs(chips - air.length) < 0.5:
            return "a signal has the right period but no pilot in reach: check the tuning"
        if chips is not None:
            rate = search.sample_rate / air.samples_per_chip
            return (
                f"the chip rate or code length is wrong: a signal repeats every {chips:g} chips, "
                f"not {air.length}, as it would at {rate * air.length / chips:.4g} chips a second"
            )
        if seen.clipping > _HEAVY_CLIPPING:
            return "the input clips: lower the gain"
        return "only noise: the transmitter is off, too weak, or tuned far away"
