"""Whether the users arrive at the design's gains, as most detectors take for granted."""

import numpy as np

from ..design import Model
from .mismatches import Finding, Mismatch
from .noise_level import SYMBOLS, estimate_noise

_FAR_OFF = 2.0  # times the design's amplitude, or its inverse
_FAR_OFF_QAM = 1.5  # the same for points of several energies: 16-QAM's level 3 then falls to a 2
_FITS = 2.0  # times the energy that free amplitudes leave; chance stays far below, over 16 symbols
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
    y, decided = y[busy].view(np.float32), decided[busy]
    strongest, amplitudes = _strongest(model, y)
    if model.modulation.has_one_energy:
        level, far_off = float(np.median(amplitudes)), _FAR_OFF
    else:
        usual = _usual_amplitude(model, decided, strongest)
        level, far_off = float(amplitudes.mean() / usual), _FAR_OFF_QAM
    if 1 / far_off <= level <= far_off:
        return 1.0
    if not model.modulation.has_one_energy and _fits(model, y, decided):
        return 1.0  # the data favour the inner points, or the outer
    if level > 1 and not _explains(model, y, decided):
        return None  # it is strong noise, or too many users
    return level


def _columns(model: Model) -> np.ndarray:
    return model.by_rail.mixing * model.by_rail.gains


def _outputs(model: Model, symbols: np.ndarray) -> np.ndarray:
    return model.signal(symbols) @ model.by_rail.mixing.T


def _strongest(model: Model, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """In each symbol, the user who matches best, and their amplitude over their gain."""
    columns = _columns(model)
    matches, norms = model.by_user(y @ columns), np.linalg.norm(columns[:, :: model.rails], axis=0)
    users = np.abs(matches / norms).argmax(axis=1)
    return users, np.abs(matches[np.arange(len(y)), users] / norms[users] ** 2)


def _usual_amplitude(model: Model, decided: np.ndarray, strongest: np.ndarray) -> float:
    """The strongest user's mean, if those users sent random points at the design's level."""
    sending = decided != 0
    sending[np.arange(len(decided)), strongest] |= ~sending.any(axis=1)
    points = np.random.default_rng(0).choice(model.modulation.symbols, decided.shape)
    return float(_strongest(model, _outputs(model, points * sending))[1].mean())


def _fits(model: Model, y: np.ndarray, decided: np.ndarray) -> bool:
    """Whether the points decided, at the true gains, leave little more than any others would."""
    rounding = np.finfo(np.float32).eps * np.sum(y**2, dtype=float)
    left = np.sum((y - _outputs(model, decided)) ** 2)
    return bool(decided.any() and left < _FITS * _least_left(model, y, decided) + rounding)


def _least_left(model: Model, y: np.ndarray, decided: np.ndarray) -> float:
    """The energy that a least-squares fit of the users decided leaves."""
    columns, left = _columns(model), 0.0
    for outputs, row in zip(y, decided.repeat(model.rails, axis=1)):
        own = columns[:, row != 0]
        left += np.sum((outputs - own @ np.linalg.lstsq(own, outputs, rcond=None)[0]) ** 2)
    return left


def _has_a_user(model: Model, y: np.ndarray) -> np.ndarray:
    """For each symbol, whether some user stands clear of the noise, at whatever level."""
    weights = model.by_rail.matched(whiten=True)
    energies = np.sum(weights * model.by_rail.mixing, axis=0)[:: model.rails]
    least = (2 * np.log(model.users) + _CLEAR) * estimate_noise(model, y).variance * energies
    return np.any(np.abs(model.by_user(y.view(np.float32) @ weights)) ** 2 > least, axis=1)


def _explains(model: Model, y: np.ndarray, decided: np.ndarray) -> bool:
    """Whether the users decided leave under half of what the best picks would leave of noise."""
    left, picks = _least_left(model, y, decided), model.rails * np.count_nonzero(decided) / len(y)
    each = 2 * np.log(model.rails * model.users) / model.rank
    return bool(left < np.sum(y**2, dtype=float) * max(1 - each, 0) ** picks / 2)


def level_warning(level: float) -> Finding | None:
    if level == 1:
        return None
    # A signature of another design, or noise alone, also matches the best user a little.
    return (Mismatch.LEVEL if level > 1 else Mismatch.LEVEL_OR_CODES).finding(level)
