"""Gaussian noise and its level. SNR = r^2 / sigma^2 = 2 Es/N0, for the weakest user's gain r."""

import math

import numpy as np

from .. import _kernels, checks

DEFAULT_SNR_DB = 10 * math.log10(200)  # the paper's sigma^2 = 0.005, about 23 dB


class Noise:
    """White complex Gaussian noise: a pure function of the seed, the antenna and the index."""

    def __init__(self, seed: int, antenna: int = 0) -> None:
        # Words 0 and 1 of a seed key its traffic. From there on, each antenna has two: one for its
        # noise, and one for the users' channels.
        self._key = int(_kernels.random_words(checks.seed(seed), 2 + 2 * antenna))

    def fill(self, samples: np.ndarray, first: int, variance: float) -> None:
        """Overwrite complex64 `samples`. `variance` is that of each real dimension."""
        _kernels.draw_noise(self._key, first, math.sqrt(variance), samples)

    def adder(self) -> _kernels.NoiseAdder:
        """Adds this noise to a stream, from index 0 on."""
        return _kernels.NoiseAdder(self._key)


def checked_variance(noise_variance: float) -> float:
    return checks.number("noise_variance", noise_variance, 0, 1e30)


def variance_at_snr(gain: float, snr_db: float) -> float:
    """sigma^2, the noise variance in each real dimension of a chip."""
    if isinstance(snr_db, float) and snr_db == math.inf:
        return 0.0
    return gain**2 * 10 ** (-checks.number("snr_db", snr_db, -100, 300) / 10)


def variance_at_ebn0(gain: float, ebn0_db: float, bits: int) -> float:
    return variance_at_snr(gain, checks.number("ebn0_db", ebn0_db, -100, 300)) / (2 * bits)


def noise_level(
    gain: float,
    bits: int,
    snr_db: float | None,
    ebn0_db: float | None,
    noise_variance: float | None,
) -> float:
    """sigma^2 from whichever one of the three is given. A symbol has so many `bits`."""
    levels = {"snr_db": snr_db, "ebn0_db": ebn0_db, "noise_variance": noise_variance}
    given = [f"{name}={value}" for name, value in levels.items() if value is not None]
    if len(given) > 1:
        raise ValueError(f"give one noise level, got {' and '.join(given)}")
    if noise_variance is not None:
        return checked_variance(noise_variance)
    if ebn0_db is not None:
        return variance_at_ebn0(gain, ebn0_db, bits)
    return variance_at_snr(gain, DEFAULT_SNR_DB if snr_db is None else snr_db)
