"""Tells a wiring mistake from a noisy link."""

import numpy as np
import scipy.fft

from ..signals.modulation import BPSK, Modulation
from .mismatches import Finding, Mismatch

_SIGNIFICANT = 6.0  # standard deviations; chance reaches it once in 10^9 lags


def misalignment(
    sent: np.ndarray, decided: np.ndarray, modulation: Modulation = BPSK
) -> Finding | None:
    """Why two (T, N) streams do not seem to belong together, or None if they do."""
    for name, symbols in (("sent", sent), ("decided", decided)):
        if not modulation.holds(symbols):
            return Mismatch.OTHER_MODULATION.finding(name, modulation)
    count = len(sent)
    shared = np.flatnonzero(sent.any(axis=0) & decided.any(axis=0))
    bits = min(np.count_nonzero(sent), np.count_nonzero(decided))
    if bits < 64:
        return None
    points = np.array(modulation.points)
    centred = (points - points.mean()) / points.std()  # or unrelated symbols would seem to agree
    rails = np.column_stack([centred.real, centred.imag][: modulation.rails]).astype(np.float32)
    first, second = (
        modulation.look_up(rails, x[:, shared]).reshape(count, -1) for x in (sent, decided)
    )
    if np.vdot(first, second) > bits / 2:
        return None

    def correlation(a: np.ndarray, b: np.ndarray) -> np.ndarray:
        """Entry k compares b[t + k] with a[t]; negative k wraps around."""
        spectra = [scipy.fft.rfft(x, 2 * count, axis=0) for x in (a, b)]
        return scipy.fft.irfft((spectra[0].conj() * spectra[1]).sum(axis=1), 2 * count)

    # Where both streams have a user active, unrelated signs agree half the time.
    meetings = np.maximum(correlation(first**2, second**2), 1)
    scores = correlation(first, second) / np.sqrt(meetings)
    best = int(np.argmax(scores))
    if best and scores[best] > max(_SIGNIFICANT, 2 * scores[0]):
        lag = best if best < count else best - 2 * count
        return Mismatch.MISALIGNED.finding(abs(lag), "behind" if lag > 0 else "ahead of")
    if scores[0] < -_SIGNIFICANT:
        return Mismatch.INVERTED.finding()
    if scores[0] < 2.5 and bits >= 512:
        return Mismatch.CHANCE.finding()
    return None
