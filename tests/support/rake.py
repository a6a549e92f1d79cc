"""Signals for the rake's stages, made in the frequency domain, and a rake that is told the truth.

An SNR is r^2 / sigma^2, of the pilot and of each user. The noise has unit variance on each rail.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from gnuradio import rdmud
from gnuradio.rdmud import _kernels
from gnuradio.rdmud.waveform.air import AirFormat, Alignment
from scipy import fft

PER_CHIP, ROLL_OFF = 2, 0.35
START = 100.3  # the sample of the first chip
AGE = 16  # symbols that the first alignment is said to be fitted to


def noise(count, seed=0):
    return np.random.default_rng(seed).standard_normal(2 * count, np.float32).view(np.complex64)


@dataclass
class Signal:
    design: rdmud.Design
    symbols: int
    snr_db: float
    users: tuple = ()
    paths: tuple = ((0, 1),)  # the delay in chips and the amplitude of each
    seed: int = 0

    def __post_init__(self):
        self.air = AirFormat(self.design, PER_CHIP)
        self.gain, self.period = 10 ** (self.snr_db / 20), PER_CHIP * self.air.length
        rng = np.random.default_rng([self.seed, 1])
        self.signs = rng.choice(np.float32([-1, 1]), self.symbols)
        points = rng.choice(self.design.points[::-1], (self.symbols, len(self.users)))
        users = points @ self.design.waveforms[list(self.users)]
        self.chips = np.complex64(users + 1j * np.outer(self.signs, self.air.code))

    @cached_property
    def samples(self):
        """Without noise. The pulses are not cut off, as the receiver's are."""
        size = fft.next_fast_len(self.chips.size + 200)
        cycles = fft.fftfreq(PER_CHIP * size, 1 / PER_CHIP)  # for each chip
        pulse = np.cos(np.pi / 2 * np.clip((abs(cycles) - 0.5) / ROLL_OFF + 0.5, 0, 1))
        channel = sum(
            amplitude * np.exp(-2j * np.pi * cycles * (delay + START / PER_CHIP))
            for delay, amplitude in self.paths
        )
        spectrum = np.tile(fft.fft(self.chips.ravel(), size), PER_CHIP) * pulse * channel
        return fft.ifft(np.complex64(spectrum * self.gain * np.sqrt(PER_CHIP)))

    def received(self):
        return self.samples + noise(len(self.samples), self.seed)

    def rake(self, late=0.0, drift=0.0, offset=0.0, codebook=None):
        """It starts wrong by chips, by chips a symbol, and by cycles a symbol."""
        air, chip_period = self.air, PER_CHIP * (1 + drift / self.air.length)
        at = Alignment(START + PER_CHIP * late, chip_period, 0, 2 * np.pi * offset / self.period)
        return _kernels.Rake(
            air.matched_filter, air.code, 1j, at, AGE, codebook, False, True, False, 1, False
        )

    def track(self, rake, samples):
        """The combined chips and the estimates of the symbols that are confirmed."""
        rake.despread([samples[: (AGE + 1) * self.period]], 0)
        rake.start(self.signs[:AGE])
        return rake.track([samples], 0, self.signs, self.symbols)[:2]

    def start_of(self, symbol):
        return START + self.period * symbol
