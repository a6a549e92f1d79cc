"""Lays several radios' symbols side by side, in slots of the receiver's own symbol clock."""

import itertools
import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np


class Rows(NamedTuple):
    """A span of slots in which the same users are absent or unheard. It may have no row."""

    slots: np.ndarray  # (T,): those in which at least one radio was heard
    decided: np.ndarray  # (T, N)
    sent: np.ndarray  # (T, N)
    absent: tuple[int, ...]  # users whose radio is lost in them
    unheard: tuple[int, ...]  # users who had not been found on any radio by then
    lost: int  # the other slots, if some radio was lost in them


class Timeline:
    """It counts the slots that have a row as `symbols`, and those in a gap as `lost`."""

    def __init__(self, users: int) -> None:
        self._users, self.symbols, self.lost = users, 0, 0
        self.restart()

    def restart(self) -> None:
        """Drops all that is not yet taken. The next span begins with the next row."""
        self._taken: float | None = None  # the slots before this
        self._parts: list[tuple[np.ndarray, np.ndarray]] = []  # slots, and (T, 2, N) symbols
        self._gaps: list[tuple[float, int, tuple[int, ...]]] = []
        self._found = np.full(self._users, math.inf)  # the slot from which each user is covered

    @property
    def has_begun(self) -> bool:
        return self._taken is not None

    @property
    def next_slot(self) -> float:
        """Where the next span begins, as far as is known."""
        firsts = (slots[0] for slots, _ in self._parts)
        return min(firsts, default=math.inf) if self._taken is None else self._taken

    def cover(self, first: float, users: Iterable[int]) -> None:
        which = np.fromiter(users, int)
        self._found[which] = np.minimum(self._found[which], first)

    def add(self, first: int, decided: np.ndarray, sent: np.ndarray) -> None:
        self._parts.append((first + np.arange(len(sent)), np.stack([decided, sent], axis=1)))

    def lose(self, first: float, stop: int, users: tuple[int, ...]) -> None:
        if first < stop:
            self._gaps.append((first, stop, users))

    def take(self, before: int) -> Iterator[Rows]:
        """Nothing more will be added before that slot."""
        if self._taken is None:
            if self.next_slot >= before:
                return
            self._taken = int(self.next_slot)
        edges = {edge for gap in self._gaps for edge in gap[:2]} | set(self._found.tolist())
        edges = {edge for edge in edges if self._taken < edge < before}
        for first, stop in itertools.pairwise([self._taken, *sorted(edges), before]):
            if first < stop:
                yield self._span(int(first), int(stop))
        self._taken = max(self._taken, before)
        self._gaps = [gap for gap in self._gaps if gap[1] > before]

    def _span(self, first: int, stop: int) -> Rows:
        parts = [(slots, symbols, np.searchsorted(slots, stop)) for slots, symbols in self._parts]
        self._parts = [(slots[n:], symbols[n:]) for slots, symbols, n in parts if n < len(slots)]
        heard = np.unique(np.concatenate([np.empty(0, int), *(s[:n] for s, _, n in parts)]))
        rows = np.zeros((len(heard), 2, self._users), np.int8)
        for slots, symbols, n in parts:
            if n:  # a part's slots follow each other
                own = rows[np.searchsorted(heard, slots[0]) :][:n]
                np.copyto(own, symbols[:n], where=symbols[:n] != 0)
        gaps = [users for start, end, users in self._gaps if start <= first < end]
        lost = max(stop - first - len(heard), 0) if gaps else 0
        self.symbols, self.lost = self.symbols + len(heard), self.lost + lost
        absent, unheard = sorted(set().union(*gaps)), np.flatnonzero(self._found > first).tolist()
        return Rows(heard, rows[:, 0], rows[:, 1], tuple(absent), tuple(unheard), lost)
