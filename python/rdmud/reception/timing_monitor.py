"""Measures the noise and the users' timing of radios on one clock, who lie on both rails.

No rail is left to show the noise. But a user's signature repeats in every symbol, so a few
dozen symbols have only a few strong directions. The other directions hold the noise, and a shifted
signature that lies in the strong ones is a user out of step.
"""

import math
from statistics import harmonic_mean

import numpy as np
import scipy.fft

from ..waveform.air import ROLL_OFF, AirFormat
from .late_paths import late_paths
from .status import OutOfStep

_WINDOW = 48  # symbols in a measurement: several times the most users
_LONG_WINDOW = 96  # with several antennas or with delays, where more directions are strong
_INTERVAL = 256  # symbols from one to the next: one for each report
_SEARCH_EVERY = 4  # measurements, since the search over delays costs far more
_MOST_CELLS = 2**23  # users times delays times directions, which take about 0.1 s
_RANGE = 1e3  # a direction further below the strongest may be only the clock's jitter
_LEAST_SHARE = 0.1  # of a signature in the strong directions; 0.17 at 15 dB and half a chip off
_SIGNIFICANCE = 18  # -ln of the chance that a signature which is not there seems to be
_LEAST_DELAY = 0.42  # chips: between the 0.3 that is never named and the 0.5 that always is
_PULSE_REACH = 2  # chips to each side, at which a user who is in step still shows

# By how much of a chip a pulse is off time, from the ratio of its two largest samples.
_FRACTIONS = np.linspace(0, 0.5, 51)
_PULSE = [
    np.sinc(t) * np.cos(np.pi * ROLL_OFF * t) / (1 - (2 * ROLL_OFF * t) ** 2)
    for t in (_FRACTIONS, 1 - _FRACTIONS)
]


class TimingMonitor:
    """Takes one channel's (T, L) or (T, antennas, L) chips, without their pilot.

    The antennas are measured in turn, so that the cost does not grow with their number.
    """

    def __init__(self, air: AirFormat) -> None:
        self._design, self._symbols = air.design, 0
        self._window: list[np.ndarray] = []
        self._noises: dict[int, float] = {}  # by antenna, the latest of each
        self._searches: dict[int, OutOfStep | None] = {}

    @property
    def noise(self) -> float:
        """sigma^2 at the design's gains. Of several antennas, that which gives their mean SNR."""
        live = [noise for noise in self._noises.values() if noise > 0]
        return harmonic_mean(live) if live else self._noises.get(0, math.nan)

    @property
    def out_of_step(self) -> OutOfStep | None:
        """At any antenna, since a user may be in a fade at some. None if it cannot tell."""
        searches = self._searches.values()
        found = tuple(sorted(dict(user for users in searches for user in users or ()).items()))
        return found or (() if searches and None not in searches else None)

    def add(self, chips: np.ndarray) -> None:
        chips = chips[:, None] if chips.ndim == 2 else chips
        antennas = chips.shape[1]
        window = _WINDOW if antennas == 1 and not self._design.max_delay else _LONG_WINDOW
        if len(chips) and not self._symbols:  # for a lock's first report
            for antenna in range(antennas):
                self._measure(antenna, chips[:_WINDOW, antenna], search=antenna == 0)
        while len(chips):
            number, place = divmod(self._symbols, _INTERVAL)
            part = chips[: (window if place < window else _INTERVAL) - place]
            if place < window:
                searches, since = divmod(number, _SEARCH_EVERY)
                antenna = (searches + since) % antennas
                self._window = [*(self._window if place else ()), part[:, antenna]]
                if place + len(part) == window:
                    self._measure(antenna, np.concatenate(self._window), search=not since)
            self._symbols, chips = self._symbols + len(part), chips[len(part) :]

    def _measure(self, antenna: int, chips: np.ndarray, search: bool) -> None:
        chips = chips[np.isfinite(chips).all(axis=1)]
        self._noises[antenna], directions = _split(chips)
        if search and self._design.max_delay:
            self._searches[antenna] = late_paths(self._design, chips, self._noises[antenna], _RANGE)
        elif search:
            self._searches[antenna] = _search(self._design.waveforms, directions)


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
    bar = max(_LEAST_SHARE, chance)
    # Many users of a subspace design fill its span, and then every signature seems to be on time.
    if filled := np.count_nonzero(shares[:, 0] > bar) > max(count, len(shares) / 2):
        shares[:, range(-_PULSE_REACH, _PULSE_REACH + 1)] = 0
    users, lags = np.nonzero(shares > bar)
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
    return None if filled and not found else tuple(found)


def _fraction(near: np.ndarray, directions: np.ndarray) -> float:
    """How many chips after the middle one of three shifts of a signature the user lies."""
    matches = near.conj() @ directions.T
    early, middle, late = (matches @ matches[1].conj()).real
    fraction = np.interp(max(early, late) / middle, _PULSE[1] / _PULSE[0], _FRACTIONS)
    return math.copysign(fraction, late - early)
