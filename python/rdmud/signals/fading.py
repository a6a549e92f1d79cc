"""The gain of a fading path: a pure function of the seed and the sample index.

GNU Radio's fader works at the full rate, and sums its phases in single precision, which is too
coarse for a few hertz at megasamples a second.
"""

import math

import numpy as np

_WAVES = 32
_POINTS_PER_CYCLE = 64  # straight lines between them are within -58 dB
_LONGEST_STEP = 2**11


class Fading:
    """Clarke's model, of mean power 1. `doppler` is in cycles per sample.

    `rician_k` is the power of a steady part, over that of the part that fades.
    """

    def __init__(self, doppler: float, rician_k: float, random: np.random.Generator) -> None:
        # A wave from each sector gives every seed the right spectrum, not only their average.
        angles = np.pi * (np.arange(_WAVES) + random.random(_WAVES)) / _WAVES
        self._turns = 2 * np.pi * doppler * np.cos(angles)
        self._phases = 2 * np.pi * random.random(_WAVES)
        self._steady = math.sqrt(rician_k / (rician_k + 1))
        self._size = 1 / math.sqrt((rician_k + 1) * _WAVES)
        self._step = int(1 / max(doppler * _POINTS_PER_CYCLE, 1 / _LONGEST_STEP))
        self._ramp = np.linspace(0, 1, self._step, endpoint=False, dtype=np.complex64)

    def gains(self, first: int, count: int) -> np.ndarray:
        point, skipped = divmod(first, self._step)
        times = (point + np.arange((skipped + count) // self._step + 2)) * self._step
        waves = np.exp(1j * (np.outer(times, self._turns) + self._phases))
        points = (self._steady + self._size * waves.sum(axis=1)).astype(np.complex64)
        lines = np.diff(points)[:, None] * self._ramp
        lines += points[:-1, None]
        return lines.ravel()[skipped : skipped + count]
