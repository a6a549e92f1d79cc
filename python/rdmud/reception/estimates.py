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


class Estimator:
    """With `quadrature`, users lie on both rails."""

    def __init__(self, reference: Reference, sample_rate: float, quadrature: bool) -> None:
        self._air, self._sample_rate, self._gain = reference.air, sample_rate, reference.user_gain
        self._monitor = TimingMonitor(self._air) if quadrature else None
        self._recent: np.ndarray = np.empty(0)
        self._is_apart = False

    def add(self, chips: np.ndarray, estimates: np.ndarray) -> None:
        """The chips are (T, L), or (T, antennas, L) if those are kept apart."""
        self._is_apart = chips.ndim == 3
        if len(self._recent) and len(estimates) < _NOISE_SYMBOLS:
            estimates = joined(self._recent, estimates)
        self._recent = estimates[-_NOISE_SYMBOLS:]
        if self._monitor:
            self._monitor.add(chips)

    @property
    def frequency_offset(self) -> float:
        radians = float(self._recent["carrier_offset"][-_CARRIER_SYMBOLS:].mean())
        return radians * self._sample_rate / math.tau

    @property
    def gain(self) -> float:
        return float(self._recent["gain"][-_CARRIER_SYMBOLS:].mean())

    def estimates(self) -> Estimates:
        recent, monitor, air = self._recent, self._monitor, self._air
        noises = np.array([monitor.noise]) if monitor and not self._is_apart else recent["noise"]
        noises = noises[np.isfinite(noises)] / self._gain**2
        chip_period = float(recent["chip_period"][-_CLOCK_SYMBOLS:].mean())
        return Estimates(
            snr_db=-10 * math.log10(max(np.median(noises), _LEAST_NOISE)) if noises.size else 0.0,
            frequency_offset=self.frequency_offset,
            clock_ppm=(chip_period / air.samples_per_chip - 1) * 1e6,
            gain_db=20 * math.log10(self.gain),
            paths=int(recent["paths"][-1]),
            out_of_step=monitor.out_of_step if monitor else None,
        )
