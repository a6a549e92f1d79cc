"""Each user's own channel: a phase, a level, a small carrier offset and paths."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.fft

from .. import _kernels, checks
from ..limits import MAX_ANTENNAS, MAX_CODE_LENGTH, MAX_USERS
from .modulation import check_modulation

MAX_OFFSET = 0.5
MAX_PATHS = 64

_TAIL = 32  # chips of a delay's sinc that are kept, to each side


@dataclass(frozen=True)
class UserChannels:
    """Makes the users separate radios that share only their timing.

    The channels are random, and a pure function of the traffic's seed, the user and the time.
    Antennas share a user's level, offset and delays. Each has phases and fading of its own.

    Args:
        phase: give each user a phase anywhere on the circle.
        spread_db: give each a level from 0 to this many dB above the design's gain.
        rayleigh: fade each user, with a mean power of 1.
        offset: give each a carrier offset of up to this share of the symbol rate, to either side.
        delay_spread: each path is up to this many chips early or late.
        paths: of each user, with Gaussian gains of one mean power. Without `rayleigh`, they are
            scaled together so that the user keeps its level. With no delay they are one.
    """

    phase: bool = True
    spread_db: float = 0.0
    rayleigh: bool = False
    offset: float = 0.0
    delay_spread: float = 0.0
    paths: int = 1

    def __post_init__(self) -> None:
        vars(self).update(
            phase=checks.flag("phase", self.phase),
            spread_db=checks.number("spread_db", self.spread_db, 0, 100),
            rayleigh=checks.flag("rayleigh", self.rayleigh),
            offset=checks.number("offset", self.offset, 0, MAX_OFFSET),
            delay_spread=checks.number("delay_spread", self.delay_spread, 0, MAX_CODE_LENGTH),
            paths=checks.integer("paths", self.paths, 1, MAX_PATHS),
        )

    def __repr__(self) -> str:
        """It names delays only if there are any, since stored progress is known by it."""
        hidden = () if self.delay_spread else ("delay_spread", "paths")
        shown = (f"{name}={value!r}" for name, value in vars(self).items() if name not in hidden)
        return f"UserChannels({', '.join(shown)})"

    def draw(
        self, seed: int, draws: Any, users: Any, antenna: int = 0
    ) -> tuple[np.ndarray, np.ndarray]:
        """The complex gains and the offsets of `users`, in the draws with these numbers.

        Several paths each fade in `filtered`, and so not here.
        """
        turn, level, fade, offset = _uniform(seed, 0, draws, users)
        if antenna:
            turn, _, fade, _ = _uniform(seed, antenna, draws, users)
        turn = turn if self.phase or antenna else 0
        gains = 10 ** (level * self.spread_db / 20) * np.exp(2j * np.pi * turn)
        if self.rayleigh and not (self.delay_spread and self.paths > 1):
            gains *= np.sqrt(-np.log(fade))
        return gains, (2 * offset - 1) * self.offset

    def filtered(
        self,
        spectra: np.ndarray,
        frequencies: np.ndarray,
        seed: int,
        draws: Any,
        users: Any,
        antenna: int = 0,
    ) -> np.ndarray:
        """The `users`' (..., F) spectra after their paths. `frequencies` are in cycles a chip."""
        response = np.zeros(spectra.shape, np.complex64)
        for path in range(1, self.paths + 1):
            delays = (2 * _uniform(seed, 0, draws, users, path)[1] - 1) * self.delay_spread
            turn, _, fade, _ = _uniform(seed, antenna, draws, users, path)
            gains = np.sqrt(-np.log(fade) / self.paths) * np.exp(2j * np.pi * turn)
            late = _phasors(-2 * np.pi * delays[..., None] * frequencies)
            response += late if self.paths == 1 else gains[..., None] * late
        arriving = spectra * response
        if not self.rayleigh:
            sent, arrived = (np.linalg.norm(s, axis=-1, keepdims=True) for s in (spectra, arriving))
            arriving *= sent / arrived
        return arriving

    def apply(
        self,
        symbols: np.ndarray,
        first: int,
        hold: int,
        seed: int,
        modulation: Any = "bpsk",
        antenna: int = 0,
    ) -> np.ndarray:
        """The points of (T, N) symbols from index `first` on, times the gain at the middle of each.

        The channels are drawn anew every `hold` symbols. Delays and paths are left out.
        """
        times, users = np.nonzero(symbols)
        draws, within = np.divmod(times + first, hold)
        antenna = checks.integer("antenna", antenna, 0, MAX_ANTENNAS - 1)
        gains, offsets = self.draw(seed, draws, users, antenna)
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
        antenna: int = 0,
    ) -> np.ndarray:
        """The same as (T, L) chips, with the paths. Each carrier turns within a symbol too.

        A path runs into the next symbol or the previous one. Silence is taken to lie around these.
        """
        faded = self.apply(symbols, first, hold, seed, modulation, antenna)
        length = waveforms.shape[1]
        margin = self.margin(length)
        chips = np.empty((len(symbols), length + 2 * margin), np.complex64)
        angles = np.pi * (2 * np.arange(-margin, length + margin) + 1 - length) / length
        for draw in range(first // hold, -(-(first + len(symbols)) // hold)):
            rows = slice(max(draw * hold - first, 0), (draw + 1) * hold - first)
            users = np.flatnonzero(symbols[rows].any(axis=0))
            arriving = waveforms[users]
            if margin:
                spectra = scipy.fft.fft(np.pad(arriving, [(0, 0), (margin, margin)]))
                frequencies = scipy.fft.fftfreq(len(angles))
                spectra = self.filtered(spectra, frequencies, seed, draw, users, antenna)
                arriving = scipy.fft.ifft(spectra)
            turning = arriving * _phasors(np.outer(self.draw(seed, draw, users)[1], angles))
            np.einsum("tn,nl->tl", faded[rows, users], turning, out=chips[rows])
        own = chips[:, margin : margin + length]
        own[1:, :margin] += chips[:-1, margin + length :]
        own[:-1, length - margin :] += chips[1:, :margin]
        return own

    def margin(self, length: int) -> int:
        """The chips by which a symbol of this length runs into each of its neighbours."""
        checks.number("delay_spread", self.delay_spread, 0, length / 2)
        return min(math.ceil(self.delay_spread) + _TAIL, length) if self.delay_spread else 0


def _uniform(seed: int, antenna: int, draws: Any, users: Any, path: int = 0) -> np.ndarray:
    """(4, ...) numbers between 0 and 1. Paths count from 1, and 0 is for all of a user's."""
    # Words 0 and 1 of a seed key its traffic. Each antenna then has one for noise, and this one.
    key = int(_kernels.random_words(checks.seed(seed), 3 + 2 * antenna))
    draws, users = np.broadcast_arrays(np.uint64(draws), np.uint64(users))
    places = draws << np.uint64(20) | users + np.uint64(path * MAX_USERS)
    places = places[..., None] * np.uint64(4)
    words = _kernels.random_words(key, places + np.arange(4, dtype=np.uint64))
    return np.moveaxis(((words >> np.uint64(12)) + 0.5) * 2.0**-52, -1, 0)


def _phasors(angles: np.ndarray) -> np.ndarray:
    """NumPy has vector code for these two, and none for a complex exponential."""
    angles = angles.astype(np.float32)
    return np.cos(angles) + np.complex64(1j) * np.sin(angles)


def check_channels(channels: Any) -> UserChannels | None:
    if channels is not None and not isinstance(channels, UserChannels):
        raise ValueError(
            f"channels must be an rdmud.UserChannels or None, got {checks.show(channels)}"
        )
    return channels
