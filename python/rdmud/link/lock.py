"""Decides when tracked symbols are known to have the count that they are given.

A slip of the stream is permanent. So once later pilots have the counter's signs, every symbol
before them is in its place, whatever fade lay between. The lock bets on each sign. After a slip
that is a fair game of chance, so winning 200 times the stake happens at most once in 200 slips.
"""

import math
from collections import deque

import numpy as np

CONFIRMING = 8  # good pilots that must follow a symbol; each doubles the stake

_WIN = math.log(200)
_STAKE = 0.99  # so that one wrong sign, as a jump of the phase gives, costs only 7 symbols' wait
_MOST_DOUBT = 2.0**20  # so that a long fade costs only 20


def agreements(signs: np.ndarray, expected: np.ndarray) -> np.ndarray:
    """From -1 to +1 for each symbol but the first: whether its sign changed as it should have."""
    right = signs * expected
    return right[1:] * right[:-1]


class Lock:
    def __init__(self) -> None:
        self._doubt = 1.0  # how many times likelier a slip so far has become
        self._won = 0.0  # the log of the winnings
        self._waiting: deque[float] = deque()  # the winnings that will confirm each symbol

    def judge(self, agreements: np.ndarray) -> int:
        """Takes one for each new symbol. Returns how many more of the oldest are now confirmed."""
        doubt, won, waiting = self._doubt, self._won, self._waiting
        before = len(waiting) + len(agreements)
        for gain in (1 + _STAKE * agreements).tolist():
            risked = doubt + 1  # the slip could also be at this symbol
            doubt = min(risked / gain, _MOST_DOUBT)
            won += math.log(risked / doubt)
            waiting.append(won + math.log(doubt) + _WIN)
            while waiting[0] < won:
                waiting.popleft()
        self._doubt, self._won = doubt, won
        return before - len(waiting)
