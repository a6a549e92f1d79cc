"""Tells the silence after a burst from a link that has died.

A burst begins and ends with the pilot alone. So a gap is silence if the users just heard are absent
before it, and are too busy for that to be a pause in their traffic. In doubt, it is lost.
"""

import numpy as np

from ..design import Design
from ..waveform.bursts import TAIL

JUDGED = TAIL + 8  # the last symbols before a gap: the whole tail, and some of the users
LEADING = 16  # the first symbols of a lock, which in a burst are all of its lead-in

# Symbols of a tail that are confirmed: with a weak pilot, and with a clear one.
_SHORTEST_TAIL, _LONGEST_TAIL = 5, TAIL // 2
# Each is the ln of a likelihood ratio.
_HEARD = 4.0  # that a user was sending, beyond ln N for the choice among all
_TAIL_IDLE = 3.0  # that the tail alone must give, against the traffic going on
_BURST = 7.0  # with the lead-in: traffic pauses like that once in a thousand times

_LEAST_ACTIVITY = 1e-4  # of a user not heard: its noise hardly counts, but a clear symbol does
_LEAST_NOISE = 1e-6  # of a user's energy, which keeps the ratios finite


def sending_ratios(design: Design, chips: np.ndarray, noise: np.ndarray) -> np.ndarray:
    """(T, N): ln of the likelihood that a user sends, over that it is silent.

    From (T, L) chips, and sigma^2 for each symbol. A symbol with a NaN shows neither.
    """
    energies = design.gains**2
    noise = np.maximum(noise, _LEAST_NOISE * energies.min())[:, None]
    with np.errstate(invalid="ignore"):
        rails = chips if design.quadrature else np.ascontiguousarray(chips.real)
        matches = np.einsum("sl,nl->sn", rails, design.waveforms.conj())
        by_point = [
            ((matches * point.conjugate()).real - energies * abs(point) ** 2 / 2) / noise
            for point in design.modulation.points
        ]
        ratios = np.logaddexp.reduce(by_point) - np.log(len(by_point))
    return np.where(np.isfinite(ratios), ratios, 0)


def ends_burst(first: np.ndarray, last: np.ndarray) -> bool:
    """From the `sending_ratios` of a lock's first symbols, and of those before the gap."""
    if len(last) <= _LONGEST_TAIL:
        return False
    activity = _activity(last[:-_LONGEST_TAIL])
    idle = -_against_silence(last[-_LONGEST_TAIL:], activity).sum(axis=1)
    tail = np.cumsum(idle[::-1])[_SHORTEST_TAIL - 1 :].max()
    lead_in = max(-_against_silence(first, activity).sum(), 0)  # a lock may begin in mid-burst
    return bool(tail > _TAIL_IDLE and tail + lead_in > _BURST)


def _activity(ratios: np.ndarray) -> np.ndarray:
    """(N,): the likeliest share of the symbols in which each user sends."""
    symbols, users = ratios.shape
    shares = np.arange(1, symbols + 1) / (symbols + 1)
    fits = _against_silence(ratios, shares[:, None, None]).sum(axis=1)
    heard = fits.max(axis=0) > _HEARD + np.log(users)
    return np.where(heard, shares[fits.argmax(axis=0)], _LEAST_ACTIVITY)


def _against_silence(ratios: np.ndarray, activity: np.ndarray) -> np.ndarray:
    """The same ratios for users who send in only that share of the symbols."""
    return np.logaddexp(np.log1p(-activity), np.log(activity) + ratios)
