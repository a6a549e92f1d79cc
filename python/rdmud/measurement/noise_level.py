"""The noise in the bank's outputs, as what orthogonal matching pursuit leaves of them.

It needs neither the gains nor a detector's decisions, so it can check what those rely on.
"""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from ..design import Model

SYMBOLS = 64  # in one measurement; with a single real output, chance halves it once in 3,000 times

_MOST_PICKS = 8  # users fitted to a symbol, which bounds the cost
_DIMENSIONS_PER_PICK = 4  # so that most of the noise is left
_CALIBRATION_SYMBOLS = 256  # of noise alone, which show what the picks take of it
_FLAT = 1.25  # times the least residual: further picks then take only noise
_CLEANEST = 0.1  # the share of symbols in which a few users are surely all found
_TOO_HIGH = 2.0  # times the most that the noise can be: beyond chance
_TOO_LOW = 8.0  # times below the least that it can be; picks spent on users raise that

_calibrations: WeakKeyDictionary[Model, np.ndarray] = WeakKeyDictionary()


class NoiseEstimate(NamedTuple):
    variance: float  # sigma^2, if the picks have found all the users
    most: float  # that sigma^2 can be, however many users there are
    least: float  # that it can be, if the picks have found all the users in the cleanest symbols


def estimate_noise(model: Model, y: np.ndarray) -> NoiseEstimate:
    """From (T, M) finite outputs."""
    model = model.by_rail  # so a complex symbol takes two picks
    if model not in _calibrations:
        noise = np.random.default_rng(0).standard_normal((_CALIBRATION_SYMBOLS, model.rank))
        _calibrations[model] = _residuals(model, noise)
    left = _residuals(model, y.view(np.float32) @ model.whitening.T)
    alone = _calibrations[model]
    bounds = left.mean(axis=1) / alone.mean(axis=1)
    typical = np.median(left, axis=1) / np.median(alone, axis=1)
    users = int(np.argmax(typical <= _FLAT * typical.min()))
    return NoiseEstimate(
        variance=float(np.median(left[users]) / (model.rank - users)),
        most=float(bounds.min()),
        least=float(np.quantile(left[-1], _CLEANEST) / np.quantile(alone[-1], _CLEANEST)),
    )


def noise_gain(model: Model, y: np.ndarray, stated: float, max_active: int | None) -> float:
    """The noise in `y` over the `stated` variance, if they cannot be the same, and otherwise 1.

    Many users look like noise, so a variance is found too low only if there can be but few.
    """
    noise = estimate_noise(model, y)
    sparse = max_active is not None and 2 * model.rails * max_active <= _picks(model)
    wrong = stated > _TOO_HIGH * noise.most or (sparse and noise.least > _TOO_LOW * stated)
    return noise.variance / stated if wrong and stated and noise.variance else 1.0


def _picks(model: Model) -> int:
    return min(model.rank // _DIMENSIONS_PER_PICK, _MOST_PICKS)


def _residuals(model: Model, whitened: np.ndarray) -> np.ndarray:
    """(picks + 1, T): the energy left of (T, rank) outputs after each number of picks."""
    columns = _normalised((model.whitening @ model.mixing).T)
    left, energies = whitened, [np.sum(whitened**2, axis=1)]
    basis: list[np.ndarray] = []
    for _ in range(_picks(model)):
        picked = columns[np.abs(left @ columns.T).argmax(axis=1)]
        for earlier in basis:
            picked = _without(picked, earlier)
        basis.append(_normalised(picked))
        left = _without(left, basis[-1])
        energies.append(np.sum(left**2, axis=1))
    return np.array(energies)


def _without(rows: np.ndarray, directions: np.ndarray) -> np.ndarray:
    return rows - directions * np.sum(rows * directions, axis=1, keepdims=True)


def _normalised(rows: np.ndarray) -> np.ndarray:
    return rows / np.maximum(np.linalg.norm(rows, axis=1, keepdims=True), np.finfo(float).tiny)
