"""Lays the radios' symbols side by side, on the gateway's own symbol clock."""

from typing import NamedTuple

import numpy as np


class Compared(NamedTuple):
    """Symbol times in which at least one radio was heard."""

    decided: np.ndarray  # (T, N)
    sent: np.ndarray  # (T, N)
    lost: int  # symbols of any radio, since the last rows


class Timeline:
    def __init__(self, users: int) -> None:
        self._users, self._lost = users, 0
        self._parts: list[tuple[np.ndarray, np.ndarray]] = []  # slots, and (T, 2, N) symbols

    def add(self, slots: np.ndarray, decided: np.ndarray, sent: np.ndarray, lost: int) -> None:
        self._parts.append((slots, np.stack([decided, sent], axis=1)))
        self._lost += lost

    def take(self, before: float) -> Compared | None:
        """Nothing more will be added before that slot."""
        parts = [(slots, symbols, np.searchsorted(slots, before)) for slots, symbols in self._parts]
        self._parts = [(slots[n:], symbols[n:]) for slots, symbols, n in parts if n < len(slots)]
        if not any(n for *_, n in parts):
            return None
        times = np.unique(np.concatenate([slots[:n] for slots, _, n in parts]))
        rows = np.zeros((len(times), 2, self._users), np.int8)
        for slots, symbols, n in parts:
            where = np.searchsorted(times, slots[:n])
            rows[where] = np.where(symbols[:n], symbols[:n], rows[where])
        lost, self._lost = self._lost, 0
        return Compared(rows[:, 0], rows[:, 1], lost)
