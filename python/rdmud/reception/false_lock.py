"""Notices a carrier loop that has settled half the symbol rate off, as after a step in frequency.

It then inverts every second sign, which only a counter would show. But the phase also turns by a
quarter of a cycle between a symbol's halves, whatever its sign.
"""

import numpy as np

_JUDGED = 256  # symbols, over which the weakest user's turn is 8 standard errors from the limit


class FalseLockDetector:
    def __init__(self, code: np.ndarray) -> None:
        self._code, self._turn, self._symbols = code, 0j, 0
        self.is_false = False

    def add(self, chips: np.ndarray) -> None:
        """(T, L) chips of symbols that are delivered."""
        halves = slice(len(self._code) // 2), slice(len(self._code) // 2, None)
        early, late = (np.einsum("sl,l->s", chips[:, half], self._code[half]) for half in halves)
        self._turn += complex(np.nansum(late * early.conj()))
        self._symbols += len(chips)
        if self._symbols >= _JUDGED:
            self.is_false = abs(self._turn.imag) > self._turn.real
            self._turn, self._symbols = 0j, 0
