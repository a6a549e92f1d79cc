"""The constellation after despreading: every user's matched filter, on both rails."""

import numpy as np

from ..waveform.air import AirFormat

_POINTS = 4096  # in a picture: 40 symbols of 100 users, which a plot draws in a few milliseconds


def symbols_shown(air: AirFormat) -> int:
    return max(_POINTS // air.design.users, 1)


def despread(air: AirFormat, chips: np.ndarray) -> np.ndarray:
    """(T, L) aligned chips to (T, N) points: a user's gain times their symbol, or 0 if silent.

    The pilot is taken out first, since no code is quite orthogonal to it.
    """
    quadrature = chips.imag - np.outer(chips.imag @ air.code, air.code)
    filters = air.design.waveforms.T
    return ((chips.real @ filters + 1j * (quadrature @ filters)) / air.design.gains).astype("c8")


def despread_user(air: AirFormat, chips: np.ndarray, user: int) -> np.ndarray:
    """Without a pilot, chips are aligned to one user alone. This gives that user's T points."""
    return (chips @ air.design.waveforms[user] / air.design.gains[user]).astype("c8")
