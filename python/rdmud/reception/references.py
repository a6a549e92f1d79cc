"""What a channel tracks: a code, and what is known of its signs.

All that differs between a radio with a pilot and a user without one is here and in the search.
"""

from typing import NamedTuple

import numpy as np

from ..waveform.air import AirFormat, Alignment
from ..waveform.counter import WINDOW, pilot_bits, read_counter


class Pilot:
    """A radio's pilot. It lies in quadrature to the users, and its signs carry a counter.

    Attributes:
        code: of unit energy, and `gain`, its amplitude among the design's chips.
        user: whose signature the code is.
        user_gain: that of the user whose SNR is reported.
    """

    has_counter = True
    pull_in = WINDOW  # symbols, after which read_count() may succeed
    user = None

    def __init__(self, air: AirFormat) -> None:
        self.air, self.code, self.gain = air, air.code, 1j * air.pilot_gain
        self.user_gain = air.design.model.weakest_gain

    def read_count(self, signs: np.ndarray) -> int | None:
        """The count at the first of `pull_in` received signs, if they show it."""
        counter = read_counter(signs)
        return counter[0] if counter else None

    def signs(self, first: int, count: int) -> np.ndarray:
        """Of the symbols from that count on: -1 or +1, or 0 where the channel must decide."""
        return pilot_bits(first, count)


class Signature:
    """One user's own code, as `Pilot` describes. Its signs are data, and the count is ours."""

    has_counter = False
    pull_in = 48  # the lock detector confirms the weakest signal that is found in about 25

    def __init__(self, air: AirFormat, user: int) -> None:
        self.air, self.user, waveform = air, user, air.design.waveforms[user]
        self.gain = self.user_gain = float(np.linalg.norm(waveform))
        self.code = waveform / np.float32(self.gain)

    def read_count(self, signs: np.ndarray) -> int:
        return 0

    def signs(self, first: int, count: int) -> np.ndarray:
        return np.zeros(count, np.float32)


Reference = Pilot | Signature


class Found(NamedTuple):
    """What a search hands to a new channel."""

    reference: Reference
    at: Alignment  # where it began
    fitted: int  # the symbols that this was fitted to
