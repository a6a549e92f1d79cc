"""The per-user statistics z that every detector starts from, and a view of them for people."""

from typing import NamedTuple

import numpy as np

from .. import _kernels
from ..design import Model
from ..design.model import complex_rows, turned


def statistics(model: Model, weights: np.ndarray, *, cancels: bool) -> _kernels.Statistics:
    """From (2M, N) weights. `cancels` adds the N x N matrix that subtracting a user needs.

    Whitening takes the columns' unit norm away, so the weights are scaled to give it back.
    """
    scale = np.sqrt(np.einsum("in,in->n", weights, model.mixing))
    weights = weights / scale
    gram = None
    if cancels:
        gram = np.empty((model.users, model.rails, model.users), np.float32)
        for rail, its_weights in enumerate([weights, turned(weights)][: model.rails]):
            gram[:, rail] = np.matmul(
                model.mixing.T / scale[:, None], its_weights, dtype=np.float32
            )
    return _kernels.Statistics(weights, gram, model.gains * scale, scale, model.modulation.kernel)


class Shown(NamedTuple):
    """What one symbol's or one frame's decisions rest on."""

    values: np.ndarray  # (N,)
    threshold: float  # NaN for a method that has none
    unit: str


def estimated_gains(
    model: Model, weights: np.ndarray, cancels: bool, y: np.ndarray, decided: np.ndarray
) -> np.ndarray:
    """Each user's |r b| in one symbol, as `weights` see it. `cancels` the other decided users."""
    signal = model.signal(decided) * cancels
    left = (y.view(np.float32) - model.by_rail.mixing @ signal).view(complex)
    z = left @ complex_rows(weights).conj() / np.einsum("in,in->n", weights, model.mixing)
    return np.abs((z.real if model.rails == 1 else z) + model.by_user(signal))


def energies_over_noise(columns: np.ndarray, y: np.ndarray, users: np.ndarray) -> np.ndarray:
    """What each user adds to a frame's fit by `users`, over what noise adds to one dimension.

    `columns` and the rows of `y` are whitened, and both real or both complex.
    """
    separate = np.linalg.pinv(columns[:, users])
    estimates = separate @ y.T
    left = y.T - columns[:, users] @ estimates
    apart = columns - columns[:, users] @ (separate @ columns)
    energies = _energies(columns.conj().T @ left) / _energies(apart.T)
    energies[users] = _energies(estimates) / _energies(separate)
    return energies * (len(columns) - len(users)) / _energies(left).sum()


def _energies(rows: np.ndarray) -> np.ndarray:
    return np.sum(np.abs(rows) ** 2, axis=1)
