"""A bank of evenly spaced tones. A delay only turns their phases, so a late user stays in it."""

import math
from dataclasses import dataclass

import numpy as np

# Of the chip rate: the part of the band that a pulse with a roll-off of 0.35 passes unchanged.
FLAT_BAND = 0.65
# A path this share of a symbol late brings in as much of the previous symbol, since there is no
# cyclic prefix. That costs up to 0.5 dB.
_LATEST = 1 / 32
_USERS_APART = 4  # whose delayed copies the bank must have room for
_NARROWEST = 3  # times less than the flat band that the tones may fill, for the sake of a fold


@dataclass(frozen=True)
class Tones:
    """Correlator m is bin `bins[m]` of the DFT of a symbol's `length` chips, over sqrt(length)."""

    first: int  # the lowest bin; those below the carrier are negative
    spacing: int  # in bins. If it divides `length`, a fold and a small DFT give the outputs
    count: int
    length: int
    max_delay: int  # in chips, either way

    @classmethod
    def choose(cls, count: int, length: int, max_delay: int) -> "Tones":
        """Centred, with the carrier between two tones, because a radio leaks at its carrier."""
        check_room(count, length, max_delay)
        widest = int(FLAT_BAND * length / count)
        folding = [s for s in range(max(widest // _NARROWEST, 1), widest + 1) if length % s == 0]
        spacing = max(folding, default=widest)
        return cls(spacing // 2 - spacing * (count // 2), spacing, count, length, max_delay)

    @property
    def bins(self) -> np.ndarray:
        """(M,), in cycles for each symbol."""
        return self.first + self.spacing * np.arange(self.count)

    @property
    def reach(self) -> int:
        """Chips either way from a receiver's clock, which may follow the first path or the last."""
        return 2 * self.max_delay

    @property
    def filters(self) -> np.ndarray:
        """(M, L), orthonormal."""
        return self.response(np.arange(self.length)) / np.sqrt(self.length)

    def response(self, delays: np.ndarray) -> np.ndarray:
        """(M, delays): what a path so many chips late multiplies each output by."""
        return np.exp(-2j * np.pi / self.length * (np.outer(self.bins, delays) % self.length))


def fewest_tones(max_delay: int) -> int:
    """A user's delayed copies span a dimension, and one more for each delay that is resolved."""
    return math.ceil(_USERS_APART * (1 + 2 * max_delay * FLAT_BAND))


def check_room(count: int, length: int, max_delay: int) -> None:
    if max_delay > _LATEST * length:
        raise ValueError(
            f"max_delay={max_delay} is too much of a symbol of code_length={length}: use at most "
            f"{int(_LATEST * length)}, or at least {math.ceil(max_delay / _LATEST)} chips"
        )
    if count < fewest_tones(max_delay):
        raise ValueError(
            f"correlators={count} is too few for max_delay={max_delay}, since each user's delayed "
            f"copies fill several of them: use correlators={fewest_tones(max_delay)} or more"
        )
    if count > FLAT_BAND * length:
        raise ValueError(
            f"code_length={length} is too short for correlators={count}: with max_delay each is a "
            f"tone, and they need at least {math.ceil(count / FLAT_BAND)} chips"
        )
