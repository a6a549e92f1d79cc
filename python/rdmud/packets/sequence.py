"""What one user's sequence numbers prove to have been sent."""

import math
from collections import deque
from typing import NamedTuple

from .framing import SEQUENCES

# A user's packets that are remembered. A channel in holdover is at most 8 frames behind another,
# and a user starts at most one packet in a frame.
REMEMBERED = 32


class _Numbered(NamedTuple):
    number: int
    time: float
    arrived: bool
    first_lost: int  # it proved the loss of those from this one up to itself


class Losses:
    """Counts the fewest losses that explain the numbers.

    A number shows the loss of those between it and the nearest lower one that was sent before it,
    unless they come later. With no such one, the receiver has joined late or the sender has started
    again, and it shows nothing. A wrap may be such a start too, so no gap reaches back past 0.
    """

    def __init__(self) -> None:
        self.count = 0
        self._recent: deque[_Numbered] = deque(maxlen=REMEMBERED)

    def add(self, number: int, time: float, arrived: bool = True) -> None:
        """A packet was sent at this time. One that has not `arrived` is itself lost."""
        first_lost = number + 1
        if any(known.number == number and known.arrived for known in self._recent):
            arrived = True
        elif any(known.first_lost <= number <= known.number for known in self._recent):
            self.count -= arrived
        elif (step := self._step_to(number, time)) < SEQUENCES // 2:
            first_lost = max(number - step + 1, 0)
            self.count += max(number - first_lost + (not arrived), 0)
        self._recent.append(_Numbered(number, time, arrived, first_lost))

    def restart_clock(self) -> None:
        self._recent = deque((known._replace(time=-math.inf) for known in self._recent), REMEMBERED)

    def _step_to(self, number: int, time: float) -> int:
        steps = ((number - known.number) % SEQUENCES for known in self._recent if known.time < time)
        return min(steps, default=SEQUENCES)
