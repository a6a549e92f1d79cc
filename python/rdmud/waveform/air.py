"""The air format: the users' chips, plus j times a pilot, in root-raised-cosine pulses.

Two radios and every stored recording depend on it, so a change here is a new format version.
"""

import math
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .. import _kernels, checks
from ..design import Design, check_design
from .counter import pilot_bits
from .rates import snapped

ROLL_OFF = 0.35
SPAN = 6  # chips to each side of a pulse's centre
MIN_CODE_LENGTH = 31
DEFAULT_SAMPLES_PER_CHIP = 4
MAX_SAMPLES_PER_CHIP = 1024

_PILOT_KEY = 0x70696C6F74  # "pilot"
_MAX_SYMBOL_SAMPLES = 2**22
_FRACTIONS = 128  # of a chip, at which the receiver's filter is tabulated


class Alignment(NamedTuple):
    """Where chips lie in a stream of samples, and on what carrier."""

    position: float  # the sample at the centre of the first chip
    chip_period: float  # samples
    phase: float = 0.0  # of the carrier at that chip, in radians
    carrier_offset: float = 0.0  # radians per sample
    gain: float = 1.0


def root_raised_cosine(t: np.ndarray) -> np.ndarray:
    """At times in chips. It has unit energy, and is cut off at SPAN."""
    t = np.abs(t) + 1e-7  # steps off the two removable singularities
    angle, ramp = np.pi * t, 4 * ROLL_OFF * t
    wave = np.sin(angle * (1 - ROLL_OFF)) + ramp * np.cos(angle * (1 + ROLL_OFF))
    return wave / (angle * (1 - ramp**2)) * (t < SPAN + 1e-6)


def exact(rate: float) -> Fraction:
    """2.4 as 12/5. A float's own rounding would add up to part of a chip in GPS time."""
    simple = Fraction(rate).limit_denominator(10**6)
    return simple if abs(simple - rate) < 1e-15 * rate else Fraction(rate)


def is_receivable(samples_per_chip: float) -> bool:
    return 2 <= snapped(samples_per_chip, 2, MAX_SAMPLES_PER_CHIP) <= MAX_SAMPLES_PER_CHIP


def samples_per_chip_of(
    sample_rate: float, samples_per_chip: float | None, chip_rate: float | None
) -> float:
    """From a receiver's arguments, of which the last two are alternatives."""
    if chip_rate is None:
        return DEFAULT_SAMPLES_PER_CHIP if samples_per_chip is None else samples_per_chip
    if samples_per_chip is not None:
        raise ValueError(
            f"give chip_rate={chip_rate} or samples_per_chip={samples_per_chip}, not both"
        )
    ratio = checks.positive("sample_rate", sample_rate) / checks.positive("chip_rate", chip_rate)
    if not is_receivable(ratio):
        raise ValueError(
            f"sample_rate={sample_rate:g} must be from 2 to {MAX_SAMPLES_PER_CHIP} times "
            f"chip_rate={chip_rate:g}"
        )
    return ratio


class AirFormat:
    """`pilot_db` is the pilot's level against the weakest user."""

    def __init__(self, design: Design, samples_per_chip: float = 4, pilot_db: float = 0.0) -> None:
        self.design = check_design(design)
        self.length = checks.integer(
            "code_length", design.code_length, MIN_CODE_LENGTH, why="to find the pilot"
        )
        most = min(MAX_SAMPLES_PER_CHIP, _MAX_SYMBOL_SAMPLES // self.length)
        self.samples_per_chip = checks.number("samples_per_chip", samples_per_chip)
        if snapped(self.samples_per_chip, 2, most) not in (2, most):
            checks.number("samples_per_chip", samples_per_chip, 2, most)
        self.pilot_db = checks.number("pilot_db", pilot_db, -20, 40)
        self.pilot_gain = design.model.weakest_gain * 10 ** (self.pilot_db / 20)
        self.symbol_samples = self.length * self.samples_per_chip
        bits = _kernels.random_words(_PILOT_KEY, np.arange(self.length)) >> np.uint64(63)
        self.code = ((1 - 2 * bits.astype(float)) / np.sqrt(self.length)).astype(np.float32)

    def samples(self, symbols: float) -> int:
        return math.ceil(symbols * self.symbol_samples)

    def pulse(self, per_chip: int) -> np.ndarray:
        """The transmitter's, at `per_chip` taps for each chip."""
        times = np.arange(-SPAN * per_chip, SPAN * per_chip + 1) / per_chip
        return root_raised_cosine(times) / np.sqrt(self.samples_per_chip)

    @cached_property
    def matched_filter(self) -> _kernels.Pulse:
        per_chip = self.samples_per_chip
        reach = math.ceil(SPAN * per_chip)
        fractions = np.linspace(0, 1, math.ceil(_FRACTIONS / per_chip) + 1)
        times = (np.arange(1 - reach, reach + 1) - fractions[:, None]) / per_chip
        return _kernels.Pulse(root_raised_cosine(times) / np.sqrt(per_chip), per_chip)

    def pilot(self, first_chip: int, count: int) -> np.ndarray:
        """The pilot's chips, which go on the quadrature rail."""
        first, skipped = divmod(first_chip, self.length)
        bits = pilot_bits(first, (skipped + count) // self.length + 1)
        amplitudes = bits * np.float32(self.pilot_gain)
        return np.outer(amplitudes, self.code).ravel()[skipped : skipped + count]

    def largest_chip(self, max_active: int | None) -> float:
        """Of the strongest `max_active` users together, or of all users."""
        users = self.design.users
        most = users if max_active is None else checks.integer("max_active", max_active, 0, users)
        waveforms = self.design.waveforms
        if self.design.quadrature:
            peaks = np.abs(waveforms).max(axis=1) * np.abs(self.design.points).max()
        else:
            peaks = np.maximum(waveforms.max(axis=1), -waveforms.min(axis=1))
        return float(np.sort(peaks)[::-1][:most].sum(dtype=float))

    def largest_sample(self, largest_chip: float) -> float:
        """No |I + jQ| exceeds this. The magnitude counts, as a radio's tuner mixes the rails."""
        times = np.arange(-SPAN, SPAN + 1) - np.linspace(0, 1, 257)[:, None]
        sizes = np.abs(root_raised_cosine(times))
        pilot = self.pilot_gain / np.sqrt(self.length)
        scale = 1.00001 / math.sqrt(self.samples_per_chip)  # with room for rounding
        chip = largest_chip + pilot if self.design.quadrature else np.hypot(largest_chip, pilot)
        return float(chip * sizes.sum(axis=1).max()) * scale
