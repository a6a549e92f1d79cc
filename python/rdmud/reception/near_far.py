"""Notices a radio so strong that what cancellation leaves of it raises the noise."""

from collections import deque

import numpy as np

_REMEMBERED = 1024  # steps of the chain from which the noise floor is taken: a minute by default
_STRONG = 10**5  # SNR, below which even a cheap radio's distortion stays under the noise
_CLEAN = 10**7  # SNR over what is left, which only a signal that never met a radio has
_RAISED = 2  # in power


class NoiseFloor:
    """`is_raised` says so of the last two steps. A radio that has just begun is in only one."""

    def __init__(self) -> None:
        self._powers: deque[float] = deque(maxlen=_REMEMBERED)
        self.is_raised = False

    def add(self, antennas: list[np.ndarray], pilot_power: float) -> None:
        """What is left of a step's samples, and the energy in a symbol of the strongest pilot."""
        rails = np.array(antennas).view(np.float32).ravel()
        if 0 < (power := 2 * float(np.einsum("k,k", rails, rails)) / len(rails)) < np.inf:
            last = self._powers[-1] if self._powers else 0
            self._powers.append(power)
            floor = min(self._powers)
            is_strong = _STRONG * floor < 2 * pilot_power < _CLEAN * power
            self.is_raised = is_strong and min(power, last) > _RAISED * floor
