"""Users with paths of their own, by Fourier interpolation. It shares no code with the package."""

import numpy as np
import scipy.fft


def three_paths(rng, latest):
    """Delays in chips, and Rayleigh gains whose powers have a sum of 1 on average."""
    gains = rng.standard_normal(6).view(complex) / np.sqrt(6)
    return list(zip(rng.uniform(-latest, latest, 3), gains))


def arriving(design, paths, symbols, rng, per_chip=1):
    """The samples of random BPSK, at the chips' energy. `paths` has each user's, by its number."""
    count = symbols * design.code_length
    cycles, spectrum = scipy.fft.fftfreq(count), np.zeros(count, complex)
    for user, own in paths.items():
        chips = np.outer(rng.choice([-1, 1], symbols), design.waveforms[user]).ravel()
        response = sum(gain * _phasors(-cycles * delay) for delay, gain in own)
        spectrum += scipy.fft.fft(np.complex64(chips)) * response
    padded = np.insert(spectrum, (count + 1) // 2, np.zeros((per_chip - 1) * count))
    return scipy.fft.ifft(np.complex64(padded)) * np.float32(per_chip**0.5)


def _phasors(cycles):
    angles = np.float32(2 * np.pi * cycles)
    return np.cos(angles) + 1j * np.sin(angles)


def with_noise(samples, snr_db, rng):
    noise = rng.standard_normal(2 * samples.size, np.float32).view(np.complex64)
    return samples + noise.reshape(samples.shape) * np.float32(10 ** (-snr_db / 20))
