"""What a full bank of N orthogonal users needs, computed without building one."""

import numpy as np
from scipy.special import ndtr

from ..signals.user_channels import UserChannels

_STEP_DB = 0.05
_FADES_DB = np.arange(-120, 15, _STEP_DB)
_PEAKS = np.linspace(0, 9, 361)  # in units of sigma


def orthogonal_snr_db(
    gains: np.ndarray, active: int, target: float, channels: UserChannels | None
) -> float:
    """The SNR at which taking the K largest of N independent outputs has Pe = `target`.

    That is right when every active user's output exceeds the largest silent one, with its own sign.
    The bank is told the phases, and the active users' levels are taken to be independent.
    """
    levels_db, shares = _levels(gains, channels)
    below = (2 * ndtr(_PEAKS) - 1) ** (len(gains) - active)
    chances = np.diff(below, prepend=0)  # of where the largest silent output lies
    peaks = np.append(0, (_PEAKS[1:] + _PEAKS[:-1]) / 2)
    low, high = -30.0, 200.0
    while high - low > 0.01:
        middle = (low + high) / 2
        beaten = ndtr(peaks[:, None] - 10 ** ((middle + levels_db) / 20)) @ shares
        met = chances @ (1 - (1 - beaten) ** active) <= target
        low, high = (low, middle) if met else (middle, high)
    return (low + high) / 2


def _levels(gains: np.ndarray, channels: UserChannels | None) -> tuple[np.ndarray, np.ndarray]:
    """An active user's levels above the weakest gain, and how likely each is. Decibels add."""
    above_db = 20 * np.log10(np.abs(gains) / np.abs(gains).min())
    shares, lowest = np.bincount(np.rint(above_db / _STEP_DB).astype(int)).astype(float), 0.0
    if channels is not None:
        shares = np.convolve(shares, np.ones(1 + round(channels.spread_db / _STEP_DB)))
        if channels.rayleigh:
            powers = 10 ** (_FADES_DB / 10)
            shares, lowest = np.convolve(shares, powers * np.exp(-powers)), _FADES_DB[0]
    return lowest + _STEP_DB * np.arange(len(shares)), shares / shares.sum()
