"""The air format: the users in phase, a pilot in quadrature, and root-raised-cosine pulses.

Two radios and every stored recording depend on it, so a change here is a new format version.
"""

from functools import cached_property

import numpy as np

from .. import _kernels, checks
from ..design import Design, check_design
from .counter import pilot_bits

ROLL_OFF = 0.35
SPAN = 6  # chips to each side of a pulse's centre
MIN_CODE_LENGTH = 31
MAX_SAMPLES_PER_CHIP = 64

_PILOT_KEY = 0x70696C6F74  # "pilot"
_FRACTIONS = 64  # of a sample, at which the receiver's filter is tabulated


def root_raised_cosine(t: np.ndarray) -> np.ndarray:
    """At times in chips. It has unit energy, and is cut off at SPAN."""
    t = np.abs(t) + 1e-7  # steps off the two removable singularities
    wave = np.sin(np.pi * t * (1 - ROLL_OFF)) + 4 * ROLL_OFF * t * np.cos(
        np.pi * t * (1 + ROLL_OFF)
    )
    return wave / (np.pi * t * (1 - (4 * ROLL_OFF * t) ** 2)) * (t < SPAN + 1e-6)


class AirFormat:
    """`pilot_db` is the pilot's level against the weakest user."""

    def __init__(self, design: Design, samples_per_chip: int = 4, pilot_db: float = 0.0) -> None:
        self.design = check_design(design)
        self.length = checks.integer(
            "code_length", design.code_length, MIN_CODE_LENGTH, why="to find the pilot"
        )
        self.samples_per_chip = checks.integer(
            "samples_per_chip", samples_per_chip, 2, MAX_SAMPLES_PER_CHIP
        )
        self.pilot_db = checks.number("pilot_db", pilot_db, -20, 40)
        self.pilot_gain = design.model.weakest_gain * 10 ** (self.pilot_db / 20)
        self.symbol_samples = self.length * self.samples_per_chip
        bits = _kernels.random_words(_PILOT_KEY, np.arange(self.length)) >> np.uint64(63)
        self.code = ((1 - 2 * bits.astype(float)) / np.sqrt(self.length)).astype(np.float32)

    def _taps(self, fractions: np.ndarray) -> np.ndarray:
        per_chip = self.samples_per_chip
        offsets = np.arange(-SPAN * per_chip, (SPAN + 1) * per_chip) - fractions[:, None]
        return root_raised_cosine(offsets / per_chip) / np.sqrt(per_chip)

    @cached_property
    def taps(self) -> np.ndarray:
        """The transmitter's pulse."""
        return self._taps(np.zeros(1))[0, : 2 * SPAN * self.samples_per_chip + 1]

    @cached_property
    def matched_filter(self) -> _kernels.Pulse:
        return _kernels.Pulse(self._taps(np.linspace(0, 1, _FRACTIONS + 1)), self.samples_per_chip)

    def pilot(self, first_chip: int, count: int) -> np.ndarray:
        """The quadrature rail's chips."""
        first, skipped = divmod(first_chip, self.length)
        bits = pilot_bits(first, (skipped + count) // self.length + 1)
        amplitudes = bits * np.float32(self.pilot_gain)
        return np.outer(amplitudes, self.code).ravel()[skipped : skipped + count]

    def largest_chip(self, max_active: int | None) -> float:
        """Of the strongest `max_active` users together, or of all users."""
        users = self.design.users
        most = users if max_active is None else checks.integer("max_active", max_active, 0, users)
        waveforms = self.design.waveforms
        peaks = np.maximum(waveforms.max(axis=1), -waveforms.min(axis=1))
        return float(np.sort(peaks)[::-1][:most].sum(dtype=float))

    def largest_sample(self, largest_chip: float) -> float:
        """No |I + jQ| exceeds this. The magnitude counts, as a radio's tuner mixes the rails."""
        sizes = np.abs(self._taps(np.linspace(0, 1, 9))).reshape(9, -1, self.samples_per_chip)
        pilot = self.pilot_gain / np.sqrt(self.length)
        rounding = 1.00001
        return float(np.hypot(largest_chip, pilot) * sizes.sum(axis=1).max()) * rounding
