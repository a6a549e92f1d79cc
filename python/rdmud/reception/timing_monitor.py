"""Measures the noise and the users' timing of radios on one clock, who lie on both rails.

No rail is left to show the noise. But a user's signature repeats in every symbol, so a few
dozen symbols have only a few strong directions. The other directions hold the noise, and a shifted
signature that lies in the strong ones is a user out of step.
"""

import math

import numpy as np
import scipy.fft

from ..waveform.air import ROLL_OFF, AirFormat
from .status import OutOfStep

_WINDOW = 48  # symbols in a measurement: several times the most users
_INTERVAL = 256  # symbols from one to the next: one for each report
_SEARCH_EVERY = 4  # measurements, since the search over delays costs far more
_MOST_CELLS = 2**23  # users times delays times directions, which take about 0.1 s
_RANGE = 1e3  # a direction further below the strongest may be only the clock's jitter
_LEAST_SHARE = 0.1  # of a signature in the strong directions; 0.17 at 15 dB and half a chip off
_SIGNIFICANCE = 18  # -ln of the chance that a signature which is not there seems to be
_LEAST_DELAY = 0.42  # chips: between the 0.3 that is never named and the 0.5 that always is

# By how much of a chip a pulse is off time, from the ratio of its two largest samples.
_FRACTIONS = np.linspace(0, 0.5, 51)
_PULSE = [
    np.sinc(t) * np.cos(np.pi * ROLL_OFF * t) / (1 - (2 * ROLL_OFF * t) ** 2)
    for t in (_FRACTIONS, 1 - _FRACTIONS)
]


class TimingMonitor:
    """Takes one channel's chips, without their pilot.

    Attributes:
        noise: sigma^2 at the design's gains, at the latest measurement.
        out_of_step: at the latest search, or None if that could not tell.
    """

    def __init__(self, air: AirFormat) -> None:
        self._air, self._symbols = air, 0
        self._window: list[np.ndarray] = []
        self.noise = math.nan
        self.out_of_step: OutOfStep | None = None

    def add(self, chips: np.ndarray) -> None:
        while len(chips):
            number, place = divmod(self._symbols, _INTERVAL)
            part = chips[: (_WINDOW if place < _WINDOW else _INTERVAL) - place]
            if place < _WINDOW:
                self._window = [*self._window, part] if place else [part]
                if place + len(part) == _WINDOW or not self._symbols:  # a lock's first report
                    self._measure(np.concatenate(self._window), number % _SEARCH_EVERY == 0)
            self._symbols, chips = self._symbols + len(part), chips[len(part) :]

    def _measure(self, chips: np.ndarray, search: bool) -> None:
        self.noise, directions = _split(chips[np.isfinite(chips).all(axis=1)])
        if search:
            self.out_of_step = _search(self._air.design.waveforms, directions)


def _split(chips: np.ndarray) -> tuple[float, np.ndarray]:
    """The noise on one rail of (T, L) chips, and their strong directions as orthonormal rows."""
    if not len(chips):
        return math.nan, chips
    chips = chips.astype(complex)
    powers, mixes = np.linalg.eigh(chips @ chips.conj().T)
    powers, mixes = powers[::-1][: min(chips.shape)].clip(0), mixes.T[::-1]
    # With k directions taken for signal, the rest is a noise matrix that is smaller by k each way.
    rows, columns = (size - np.arange(len(powers)) for size in chips.shape)
    noises = np.cumsum(powers[::-1])[::-1] / (rows * columns)
    edges = noises * (np.sqrt(rows) + np.sqrt(columns)) ** 2  # Marchenko and Pastur's
    signals = int(np.argmax(powers <= edges))
    strong = np.count_nonzero(powers[:signals] * _RANGE > powers[0])
    directions = mixes[:strong].conj() @ chips / np.sqrt(powers[:strong, None])
    return float(noises[signals]) / 2, directions.astype(np.complex64)


def _search(waveforms: np.ndarray, directions: np.ndarray) -> OutOfStep | None:
    """Correlates the directions with every signature at every delay."""
    count, length = directions.shape
    chance = (count + 2 * math.sqrt(count * _SIGNIFICANCE) + 2 * _SIGNIFICANCE) / length
    if chance > 0.9 or max(count, 1) * waveforms.size > _MOST_CELLS:
        return None
    signatures = waveforms / np.linalg.norm(waveforms, axis=1, keepdims=True)
    spectra, shares = scipy.fft.fft(signatures).conj(), np.zeros(signatures.shape, np.float32)
    for spectrum in scipy.fft.fft(directions):
        shares += np.abs(scipy.fft.ifft(spectra * spectrum, overwrite_x=True)) ** 2
    users, lags = np.nonzero(shares > max(_LEAST_SHARE, chance))
    if len(users) > 4 * count:  # the signatures are much like each other's shifts
        return None
    seen = np.array([np.roll(signatures[user], lag) for user, lag in zip(users, lags)])
    found = []
    for user in np.unique(users).tolist():
        lag = int(shares[user].argmax())
        near = np.array([np.roll(signatures[user], lag + step) for step in (-1, 0, 1)])
        delay = math.remainder(lag + _fraction(near, directions), length)
        if abs(delay) < _LEAST_DELAY or (
            abs(delay) > 1 and 2 * shares[user, 0] > shares[user, lag]
        ):
            continue  # in step, perhaps with an echo
        overlaps = np.sum(abs(seen @ near[1].conj()) ** 2) - 1 + abs(2 * np.vdot(*near[:2])) ** 2
        if overlaps > shares[user, lag] / 3:  # it could be another user, or another delay
            return None
        found.append((user, round(delay, 1)))
    return tuple(found)


def _fraction(near: np.ndarray, directions: np.ndarray) -> float:
    """How many chips after the middle one of three shifts of a signature the user lies."""
    matches = near.conj() @ directions.T
    early, middle, late = (matches @ matches[1].conj()).real
    fraction = np.interp(max(early, late) / middle, _PULSE[1] / _PULSE[0], _FRACTIONS)
    return math.copysign(fraction, late - early)
