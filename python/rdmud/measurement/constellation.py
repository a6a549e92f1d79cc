"""The constellation after despreading: every user's matched filter, on both rails."""

import numpy as np

from ..detection import detect
from ..reception.noise_probe import noise_probe
from ..waveform.air import AirFormat

_POINTS = 4096  # in a picture: 40 symbols of 100 users, which a plot draws in a few milliseconds


def symbols_shown(air: AirFormat) -> int:
    return max(_POINTS // air.design.users, 1)


def despread(air: AirFormat, chips: np.ndarray) -> np.ndarray:
    """(T, L) aligned chips to (T, N) points: a user's gain times their symbol, or 0 if silent.

    The pilot is taken out first, since no code is quite orthogonal to it. Complex chips
    come without it, and lose the other users' likeliest points: those would blur a dense
    constellation.
    """
    design = air.design
    if probe := noise_probe(air):
        noise = float(np.median(np.nan_to_num(probe.measure(chips), posinf=0)))
        decided = detect(design, design.correlate(chips), "search", noise_variance=noise)
        left = (chips - design.spread(decided)) @ design.waveforms.conj().T / design.gains
        return (left + design.modulation.values(decided) * design.gains).astype("c8")
    quadrature = chips.imag - np.outer(chips.imag @ air.code, air.code)
    filters = air.design.waveforms.T
    return ((chips.real @ filters + 1j * (quadrature @ filters)) / air.design.gains).astype("c8")


def despread_user(air: AirFormat, chips: np.ndarray, user: int) -> np.ndarray:
    """Without a pilot, chips are aligned to one user alone. This gives that user's T points."""
    return (chips @ air.design.waveforms[user] / air.design.gains[user]).astype("c8")
