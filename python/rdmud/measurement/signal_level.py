"""Whether the users arrive at the design's gains, as most detectors take for granted."""

import numpy as np

from ..design import Model
from .mismatches import Finding, Mismatch
from .noise_level import SYMBOLS, estimate_noise

_FAR_OFF = 2.0  # times the design's amplitude, or its inverse
_CLEAR = 16.0  # squared deviations, above those of the best pick of noise alone


def signal_level(model: Model, y: np.ndarray, decided: np.ndarray) -> float | None:
    """The strongest user's amplitude over its gain, if that is far off, and otherwise 1.

    None if too few of the (T, M) outputs had a user to tell.
    """
    finite = np.isfinite(y).all(axis=1)
    y, decided = y[finite], decided[finite]
    busy = decided.any(axis=1)
    if np.count_nonzero(busy) < SYMBOLS // 4 <= len(y):  # a weak signal is decided as silence
        busy = _has_a_user(model, y)
    if np.count_nonzero(busy) < SYMBOLS // 4:
        return None
    y, columns = y[busy].view(np.float32), model.by_rail.mixing * model.by_rail.gains
    decided = decided[busy].repeat(model.rails, axis=1)
    matches, norms = model.by_user(y @ columns), np.linalg.norm(columns[:, :: model.rails], axis=0)
    strongest = np.abs(matches / norms).argmax(axis=1)
    amplitudes = matches[np.arange(len(y)), strongest] / norms[strongest] ** 2
    level = float(np.median(np.abs(amplitudes)))
    if level > _FAR_OFF and not _explains(columns, y, decided, model.rank):
        return None  # it is strong noise, or too many users
    return 1.0 if 1 / _FAR_OFF <= level <= _FAR_OFF else level


def _has_a_user(model: Model, y: np.ndarray) -> np.ndarray:
    """For each symbol, whether some user stands clear of the noise, at whatever level."""
    weights = model.by_rail.matched(whiten=True)
    energies = np.sum(weights * model.by_rail.mixing, axis=0)[:: model.rails]
    least = (2 * np.log(model.users) + _CLEAR) * estimate_noise(model, y).variance * energies
    return np.any(np.abs(model.by_user(y.view(np.float32) @ weights)) ** 2 > least, axis=1)


def _explains(columns: np.ndarray, y: np.ndarray, decided: np.ndarray, rank: int) -> bool:
    """Whether the users decided leave under half of what the best picks would leave of noise."""
    left = 0.0
    for outputs, row in zip(y, decided):
        own = columns[:, row != 0]
        left += np.sum((outputs - own @ np.linalg.lstsq(own, outputs, rcond=None)[0]) ** 2)
    picks, each = np.count_nonzero(decided) / len(y), 2 * np.log(columns.shape[1]) / rank
    return bool(left < np.sum(y**2, dtype=float) * max(1 - each, 0) ** picks / 2)


def level_warning(level: float) -> Finding | None:
    if level == 1:
        return None
    # A signature of another design, or noise alone, also matches the best user a little.
    return (Mismatch.LEVEL if level > 1 else Mismatch.LEVEL_OR_CODES).finding(level)
