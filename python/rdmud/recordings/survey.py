"""Keeps a few stretches of a capture as it goes by, to look for the pilot in its whole band."""

import math
import time

import numpy as np
import scipy.ndimage

from ..reception.acquisition import REFINED, Acquisition
from ..reception.antennas import FrontEnds
from ..waveform.air import AirFormat

_MOST_SECONDS = 10
_STRETCHES = 4
_SYMBOLS = 200  # in a stretch: enough to lock on it, and to see the sign of the decisions
_MOST_SAMPLES = 2**22  # in a stretch of one antenna
_MOST_IN_ALL = 2**23  # and of all together: the stretches then take 256 MiB
_SEARCHED = 32  # symbols that a stretch needs for a search
_HELD_BACK = 2048  # chips, that the front end needs on top
_BAND = 30  # symbol rates to either side, in one search


class Survey:
    """The stretches are evenly spaced, however long the capture turns out to be.

    A stretch is (antennas, time).

    Attributes:
        gave_up: if find() failed, whether it had yet to search a whole stretch's whole band.
    """

    def __init__(self, air: AirFormat, sample_rate: float, antennas: int) -> None:
        self._air, self.sample_rate = air, sample_rate
        most = min(_MOST_SAMPLES, _MOST_IN_ALL // antennas)
        self._length = self._spacing = min(air.samples(_SYMBOLS), most)
        self._stretches: list[list[np.ndarray]] = []
        self._seen = 0
        self.gave_up = False

    def add(self, *samples: np.ndarray) -> None:
        """Takes as many for each antenna."""
        while len(samples[0]):
            if self._seen == _STRETCHES * self._spacing:
                self._stretches, self._spacing = self._stretches[::2], 2 * self._spacing
            at = self._seen % self._spacing
            if at == 0:
                self._stretches.append([])
            count = min(len(samples[0]), self._spacing - at)
            if at < self._length:
                kept = min(count, self._length - at)
                self._stretches[-1].append(np.stack([own[:kept] for own in samples]))
            samples, self._seen = tuple(own[count:] for own in samples), self._seen + count

    def find(self, near: float | None = None) -> tuple[float, np.ndarray] | None:
        """The pilot's frequency and its stretch. With `near`, only that and its images count."""
        air, deadline = self._air, time.monotonic() + _MOST_SECONDS
        self.gave_up = True
        if air.samples(_SEARCHED) > self._length:
            return None
        chip_rate = self.sample_rate / air.samples_per_chip
        search = Acquisition(air, self.sample_rate, chip_rate * min(_BAND / air.length, 0.1))
        # The latest first, as a transmitter is often started second.
        for stretch in map(np.hstack, self._stretches[::-1]):
            for centre in _loudest_first(search, stretch) if near is None else [near]:
                if time.monotonic() > deadline:
                    return None
                if first := _pilot(search, stretch, centre):
                    # The pulses overlap their images, so a pilot also shows a chip rate away.
                    images = (_pilot(search, stretch, first[1] + k * chip_rate) for k in (-1, 1))
                    return max([first, *filter(None, images)])[1], stretch
            if stretch.shape[1] == min(self._length, self._seen):
                self.gave_up = False
        return None


def _loudest_first(search: Acquisition, stretch: np.ndarray) -> list[float]:
    """The centres of searches that cover the band, by the spectrum's level around each."""
    bands = math.ceil(search.sample_rate / 2 / search.max_offset)
    frames = np.nan_to_num(stretch[:, : stretch.shape[1] // bands * bands], posinf=0, neginf=0)
    # In decibels, a tone counts for little, and an antenna's gain for nothing.
    spectra = [np.abs(np.fft.fft(own.reshape(-1, bands))).sum(axis=0) for own in frames]
    levels = np.log(np.add(spectra, 1e-30)).sum(axis=0)
    width = round(bands / search.air.samples_per_chip) | 1
    around = scipy.ndimage.uniform_filter1d(levels, width, mode="wrap")
    return np.fft.fftfreq(bands, 1 / search.sample_rate)[np.argsort(-around)].tolist()


def _pilot(search: Acquisition, stretch: np.ndarray, centre: float) -> tuple[float, float] | None:
    """Its strength and its frequency, at the end of the stretch."""
    air = search.air
    # Each band has its own front end, which would take a strong signal elsewhere for tones.
    front_end = FrontEnds(air, search.sample_rate, centre, antennas=len(stretch))
    wanted = search.samples + air.samples(_HELD_BACK / air.length)
    front_end.add(list(stretch[:, -wanted:]))
    if front_end.end < search.samples:
        return None
    samples = np.stack(front_end.between(front_end.end - search.samples, front_end.end))
    if (found := search.find(samples, centre)) is None:
        return None
    chips = search.symbols(search.prepare(samples, centre)[0], found, REFINED)
    strength = found.gain * float(np.linalg.norm(np.einsum("asl,l->as", chips, air.code)))
    return strength, math.remainder(found.carrier_offset / math.tau, 1) * search.sample_rate
