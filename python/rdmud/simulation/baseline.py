"""What a full bank of N orthogonal users needs, computed without building one."""

import numpy as np
from scipy.special import ndtr

from ..measurement.full_bank import any_error, full_bank
from ..signals.modulation import BPSK, Modulation
from ..signals.user_channels import UserChannels

_STEP_DB = 0.05
_FADES_DB = np.arange(-120, 15, _STEP_DB)
_PEAKS = np.linspace(0, 9, 361)  # in units of sigma


def orthogonal_snr_db(
    gains: np.ndarray,
    active: int,
    target: float,
    channels: UserChannels | None,
    modulation: Modulation = BPSK,
) -> float | None:
    """The SNR at which taking the K largest of N independent outputs has Pe = `target`.

    That is right when every active user's output exceeds the largest silent one, with its own sign.
    The bank is told the phases, and the active users' levels are taken to be independent.
    With any modulation but BPSK, it is known only for users at one level, and is otherwise None.
    """
    levels_db, shares = _levels(gains, channels)
    if not modulation.is_bpsk and len(levels_db) > 1:
        return None
    peaks = np.append(0, (_PEAKS[1:] + _PEAKS[:-1]) / 2)

    def pe(snr_db: float) -> float:
        if not modulation.is_bpsk:
            return full_bank(len(gains), active, snr_db, modulation)[0]
        beaten = ndtr(peaks[:, None] - 10 ** ((snr_db + levels_db) / 20)) @ shares
        return any_error(active, len(gains) - active, 2 * ndtr(-_PEAKS), beaten)

    low, high = -30.0, 200.0
    while high - low > 0.01:
        middle = (low + high) / 2
        met = pe(middle) <= target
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
