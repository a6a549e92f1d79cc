"""Errors that noise does not explain, which shows once a pilot has measured the noise."""

import math

import numpy as np

from ..design import Design
from ..detection.registry import detect
from ..signals.noise import variance_at_snr
from .mismatches import Finding, Mismatch

MARGIN_DB = 3  # for the synchroniser's loss, and the error of its estimate of the SNR
SYMBOLS = 256  # that are simulated, and the fewest that are judged: Pe is then known within 0.1

_EXCESS = 0.5  # in Pe, which leaves room for a fade, and for a plainer method than RDDF
_MOSTLY = 0.9  # the share of the bits that are right, where they count as coming through


def simulated_decisions(design: Design, sent: np.ndarray, snr_db: float) -> np.ndarray:
    """RDDF's, of (T, N) symbols, when it is told their K and the SNR is MARGIN_DB lower."""
    model = design.model
    deviation = math.sqrt(variance_at_snr(model.weakest_gain, snr_db - MARGIN_DB))
    noise = np.random.default_rng(0).normal(0, deviation, (len(sent), len(model.mixing)))
    rails = model.signal(sent) @ model.by_rail.mixing.T + noise @ model.colouring
    y, counts = rails.astype(np.float32).view(np.complex64), np.count_nonzero(sent, axis=1)
    decided = np.zeros_like(sent)
    for count in np.unique(counts[counts > 0]).tolist():
        decided[counts == count] = detect(design, y[counts == count], "rddf", active=count)
    return decided


def excess_errors(
    design: Design, sent: np.ndarray, decided: np.ndarray, snr_db: float
) -> Finding | None:
    """Of two aligned (T, N) streams, whose SNR was never under `snr_db`."""
    if len(sent) < SYMBOLS or (pe := _pe(sent, decided)) < _EXCESS:
        return None
    latest = sent[-SYMBOLS:]
    if pe < _pe(latest, simulated_decisions(design, latest, snr_db)) + _EXCESS:
        return None
    bits = np.count_nonzero(sent, axis=0)
    right = np.count_nonzero((sent == decided) & (sent != 0), axis=0)
    if (
        right.sum() >= _MOSTLY * bits.sum()
        and _pe(sent != 0, (sent != 0) | (decided != 0)) > _EXCESS
    ):
        return Mismatch.EXTRA_USERS.finding(snr_db)
    listed = np.flatnonzero(bits)
    missing = listed[right[listed] < _MOSTLY * bits[listed]]
    if np.all(bits[listed] == len(sent)) and 0 < len(missing) < len(listed):
        return Mismatch.MISSING_USERS.finding(", ".join(f"user {user}" for user in missing))
    return Mismatch.UNEXPLAINED.finding(pe, snr_db)


def _pe(sent: np.ndarray, decided: np.ndarray) -> float:
    return float(np.any(sent != decided, axis=1).mean())
