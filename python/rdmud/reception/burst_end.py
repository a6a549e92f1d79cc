"""Tells the silence after a burst from a link that has died.

A burst ends with TAIL symbols of the pilot alone, of which about half are confirmed. So a gap is
silence if the pilot was alone just before it, and had users before that. In doubt, it is lost.
"""

import numpy as np

from ..design import Design
from ..waveform.bursts import TAIL

JUDGED = TAIL + 8  # the last symbols before a gap: the whole tail, and some of the users

_ALONE = 5  # of them that must be without users; a weak pilot confirms no more of a tail
_SURE = 3.0  # ln of the likelihood ratio that each of the two findings needs
_LEAST_NOISE = 1e-6  # of a user's energy, which keeps the ratios finite


def ends_burst(design: Design, chips: np.ndarray, noise: np.ndarray) -> bool:
    """From the (T, L) chips before a gap, and sigma^2 for each symbol."""
    energies = design.gains**2
    noise = np.maximum(noise, _LEAST_NOISE * energies.min())[:, None]
    matches = np.abs(chips.real @ design.waveforms.T)
    with np.errstate(invalid="ignore"):  # a NaN shows neither
        # For each symbol, ln of: one user or other sends, against nobody does.
        sending = np.logaddexp.reduce((matches - energies / 2) / noise, axis=1)
        sending -= np.log(2 * design.users)
        before = np.logaddexp.reduce(sending[:-_ALONE])
    return bool(sending[-_ALONE:].sum() < -_SURE and before > _SURE)
