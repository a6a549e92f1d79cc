"""A channel's SNR, carrier, clock and gain, averaged over its latest symbols."""

import math

import numpy as np

from .frames import joined
from .references import Reference
from .status import Estimates
from .timing_monitor import TimingMonitor

# The symbols in each average.
_NOISE_SYMBOLS = 256  # a median, which a fade or a burst of noise hardly moves
_CLOCK_SYMBOLS = 64  # it changes slowly, and its loop jitters by several ppm
_CARRIER_SYMBOLS = 16  # the carrier and the gain, which move with the channel
_LEAST_NOISE = 1e-12  # of a user's power, so that a clean signal has a finite SNR


def finite_median(values: np.ndarray) -> float:
    """NaN if none is finite. For a few hundred values, np.nanmedian takes ten times as long."""
    ordered = np.sort(values[np.isfinite(values)])
    count = len(ordered)
    return float(ordered[(count - 1) // 2] + ordered[count // 2]) / 2 if count else math.nan


class Estimator:
    """With `quadrature`, users lie on both rails."""

    def __init__(self, reference: Reference, sample_rate: float, quadrature: bool) -> None:
        self._air, self._sample_rate, self._gain = reference.air, sample_rate, reference.user_gain
        self._monitor = TimingMonitor(self._air) if quadrature else None
        self._recent: np.ndarray = np.empty(0)
        self._is_apart = False
        self._estimates: Estimates | None = None  # once they have been asked for

    def add(self, chips: np.ndarray, estimates: np.ndarray) -> None:
        """The chips are (T, L), or (T, antennas, L) if those are kept apart."""
        self._is_apart, self._estimates = chips.ndim == 3, None
        if len(self._recent) and len(estimates) < _NOISE_SYMBOLS:
            estimates = joined(self._recent, estimates)
        self._recent = estimates[-_NOISE_SYMBOLS:]
        if self._monitor:
            self._monitor.add(chips)

    def _mean(self, field: str, symbols: int) -> float:
        values = self._recent[field][-symbols:].tolist()
        return sum(values) / len(values)

    @property
    def frequency_offset(self) -> float:
        radians = self._mean("carrier_offset", _CARRIER_SYMBOLS)
        return radians * self._sample_rate / math.tau

    @property
    def gain(self) -> float:
        return self._mean("gain", _CARRIER_SYMBOLS)

    def estimates(self) -> Estimates:
        self._estimates = self._estimates or self._estimate()
        return self._estimates

    def _estimate(self) -> Estimates:
        recent, monitor, air = self._recent, self._monitor, self._air
        noises = np.array([monitor.noise]) if monitor and not self._is_apart else recent["noise"]
        noise = finite_median(noises) / self._gain**2
        chip_period = self._mean("chip_period", _CLOCK_SYMBOLS)
        return Estimates(
            snr_db=0.0 if math.isnan(noise) else -10 * math.log10(max(noise, _LEAST_NOISE)),
            frequency_offset=self.frequency_offset,
            clock_ppm=(chip_period / air.samples_per_chip - 1) * 1e6,
            gain_db=20 * math.log10(self.gain),
            paths=int(recent["paths"][-1]),
            out_of_step=monitor.out_of_step if monitor else None,
        )
