"""Each user's own channel: a phase, a level and a small carrier offset."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import _kernels, checks
from .modulation import check_modulation

MAX_OFFSET = 0.5


@dataclass(frozen=True)
class UserChannels:
    """Makes the users separate radios that share only their timing.

    The channels are random, and a pure function of the traffic's seed, the user and the time.

    Args:
        phase: give each user a phase anywhere on the circle.
        spread_db: give each a level from 0 to this many dB above the design's gain.
        rayleigh: fade each user, with a mean power of 1.
        offset: give each a carrier offset of up to this share of the symbol rate, to either side.
    """

    phase: bool = True
    spread_db: float = 0.0
    rayleigh: bool = False
    offset: float = 0.0

    def __post_init__(self) -> None:
        vars(self).update(
            phase=checks.flag("phase", self.phase),
            spread_db=checks.number("spread_db", self.spread_db, 0, 100),
            rayleigh=checks.flag("rayleigh", self.rayleigh),
            offset=checks.number("offset", self.offset, 0, MAX_OFFSET),
        )

    def draw(self, seed: int, draws: Any, users: Any) -> tuple[np.ndarray, np.ndarray]:
        """The complex gains and the offsets of `users`, in the draws with these numbers."""
        # Words 0 and 1 of a seed key its traffic, and word 2 its noise.
        key = int(_kernels.random_words(checks.seed(seed), 3))
        draws, users = np.broadcast_arrays(np.uint64(draws), np.uint64(users))
        places = (draws << np.uint64(20) | users)[..., None] * np.uint64(4)
        words = _kernels.random_words(key, places + np.arange(4, dtype=np.uint64))
        uniform = ((words >> np.uint64(12)) + 0.5) * 2.0**-52
        turn, level, fade, offset = np.moveaxis(uniform, -1, 0)
        gains = 10 ** (level * self.spread_db / 20) * np.exp(2j * np.pi * turn * self.phase)
        if self.rayleigh:
            gains *= np.sqrt(-np.log(fade))
        return gains, (2 * offset - 1) * self.offset

    def apply(
        self, symbols: np.ndarray, first: int, hold: int, seed: int, modulation: Any = "bpsk"
    ) -> np.ndarray:
        """The points of (T, N) symbols from index `first` on, times the gain at the middle of each.

        The channels are drawn anew every `hold` symbols.
        """
        times, users = np.nonzero(symbols)
        draws, within = np.divmod(times + first, hold)
        gains, offsets = self.draw(seed, draws, users)
        faded = np.zeros(symbols.shape, np.complex64)
        modulation = check_modulation(modulation)
        points = modulation.values(modulation.checked("symbols", symbols[times, users]))
        faded[times, users] = points * gains * np.exp(2j * np.pi * offsets * within)
        return faded

    def spread(
        self,
        waveforms: np.ndarray,
        symbols: np.ndarray,
        first: int,
        hold: int,
        seed: int,
        modulation: Any = "bpsk",
    ) -> np.ndarray:
        """The same as (T, L) chips, in which each carrier turns within the symbol too."""
        faded, length = self.apply(symbols, first, hold, seed, modulation), waveforms.shape[1]
        chips = np.empty((len(symbols), length), np.complex64)
        angles = np.pi * (2 * np.arange(length, dtype=np.float32) + 1 - length) / length
        for draw in range(first // hold, -(-(first + len(symbols)) // hold)):
            rows = slice(max(draw * hold - first, 0), (draw + 1) * hold - first)
            users = np.flatnonzero(symbols[rows].any(axis=0))
            turns = np.outer(self.draw(seed, draw, users)[1].astype(np.float32), angles)
            turning = waveforms[users] * (np.cos(turns) + np.complex64(1j) * np.sin(turns))
            np.einsum("tn,nl->tl", faded[rows, users], turning, out=chips[rows])
        return chips


def check_channels(channels: Any) -> UserChannels | None:
    if channels is not None and not isinstance(channels, UserChannels):
        raise ValueError(
            f"channels must be an rdmud.UserChannels or None, got {checks.show(channels)}"
        )
    return channels
