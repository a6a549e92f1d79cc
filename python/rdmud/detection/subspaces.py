"""Where a user's column can lie, whatever its gains and delays.

At one antenna that is the span of its delayed copies, which without delays is one line. The
antennas' outputs are stacked, and each has coefficients of its own.
"""

import math

import numpy as np

from ..design import Model
from ..design.model import complex_rows
from ..design.tones import Tones

MAX_OUTPUTS = 1024  # of all antennas. Each round inverts their covariance
MAX_PRODUCTS = 2**25  # of that inverse with the users' subspaces, which take 256 MB

_STEP = 1 / 8  # chips between the delays that are tried
_LEFT_OUT = 1e-4  # of any path's energy: what frame_fit.h does not take for a user
# Capon's diagonal loading, over the outputs' mean power. A frame has too few symbols to do without.
_LOADING = 0.3
_SQUARINGS = 6  # which leave a thousandth of a direction whose eigenvalue is a tenth less


class Subspaces:
    """All is in whitened outputs, of which an antenna has `rank`."""

    def __init__(self, model: Model, antennas: int) -> None:
        if antennas * (correlators := len(model.mixing) // 2) > MAX_OUTPUTS:
            raise ValueError(
                f"with antennas or delays it takes at most {MAX_OUTPUTS} outputs for a symbol, "
                f"got antennas={antennas} times correlators={correlators}"
            )
        self._whitening, self._columns = model.complex_whitening, complex_rows(model.mixing).T
        self.delays, self._responses = _paths(model.tones, self._columns.shape[1])
        directions = _principal_directions(self._responses)
        if model.users * antennas**2 * directions.size > MAX_PRODUCTS:
            raise ValueError(
                f"antennas={antennas} is too many for users={model.users} and "
                f"correlators={correlators}: use at most "
                f"{math.isqrt(MAX_PRODUCTS // (model.users * directions.size))}"
            )
        copies = self._columns[:, :, None] * directions
        self.bases = np.linalg.qr(self._whitening @ copies)[0]  # (N, rank, size), orthonormal
        self.users, self.rank, self.size = self.bases.shape
        self.norms = np.linalg.norm(self._columns @ self._whitening.T, axis=1)  # at a gain of 1

    def whitened(self, y: np.ndarray) -> np.ndarray:
        """(..., M) outputs to (..., rank)."""
        return (y.reshape(-1, y.shape[-1]) @ self._whitening.T).reshape(*y.shape[:-1], self.rank)

    def likeliest(self, y: np.ndarray) -> np.ndarray:
        """(T, antennas, rank) outputs to (N, antennas, rank) unit columns, by Capon's method.

        Each is the direction in its subspace that the inverse of y's covariance attenuates most.
        """
        antennas, size = y.shape[1], y.shape[1] * self.size
        stacked, bases = y.reshape(len(y), -1), self.bases.astype(np.complex64)
        covariance = stacked.T @ stacked.conj()
        loading = (_LOADING * covariance.diagonal().real.mean() or 1) * np.eye(len(covariance))
        # This is the identity less the scaled inverse, so the greatest eigenvalue is wanted.
        passed = np.linalg.solve(covariance + loading, covariance).astype(np.complex64)
        right = passed.reshape(-1, self.rank) @ bases.transpose(1, 0, 2).reshape(self.rank, -1)
        right = right.reshape(antennas, self.rank, antennas, self.users, self.size)
        right = right.transpose(3, 0, 1, 2, 4).reshape(self.users, antennas, self.rank, size)
        forms = bases.conj().transpose(0, 2, 1)[:, None] @ right
        best = _dominant_eigenvectors(forms.reshape(self.users, size, size))
        return best.reshape(self.users, antennas, self.size) @ self.bases.transpose(0, 2, 1)

    def fitted(self, y: np.ndarray, users: np.ndarray, waveforms: np.ndarray) -> np.ndarray:
        """The (K, antennas, rank) channels by which the (T, K) `waveforms` best explain y."""
        count, (symbols, antennas, _), bases = len(users), y.shape, self.bases[users]
        joined = bases.transpose(1, 0, 2).reshape(self.rank, count * self.size)
        shared = (waveforms.conj().T @ waveforms).repeat(self.size, 0).repeat(self.size, 1)
        normal = shared * (joined.conj().T @ joined) + _LEFT_OUT**2 * np.eye(len(shared))
        matched = (waveforms.conj().T @ y.reshape(symbols, -1)).reshape(count, *y.shape[1:])
        matched = (matched @ bases.conj()).transpose(0, 2, 1).reshape(len(normal), antennas)
        coefficients = np.linalg.solve(normal, matched).reshape(count, self.size, antennas)
        return (bases @ coefficients).transpose(0, 2, 1)

    def strongest_paths(
        self, users: np.ndarray, channels: np.ndarray, weights: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """(K,) delays and (K, antennas) gains. `weights` are those of the antennas' energies."""
        matched = (channels @ self._whitening.conj()) * self._columns[users, None].conj()
        gains = matched @ self._responses.conj() / self.norms[users, None, None] ** 2
        best = (weights @ np.abs(gains) ** 2).argmax(axis=1)
        return self.delays[best], gains[np.arange(len(users)), :, best]


def _paths(tones: Tones | None, correlators: int) -> tuple[np.ndarray, np.ndarray]:
    """The delays that a path may have, and what each multiplies the (M,) outputs by."""
    if tones is None:
        return np.zeros(1), np.ones((correlators, 1))
    steps = round(tones.reach / _STEP)
    delays = _STEP * np.arange(-steps, steps + 1)
    return delays, tones.response(delays)


def _principal_directions(responses: np.ndarray) -> np.ndarray:
    """The fewest that hold nearly all of every response."""
    directions = np.linalg.svd(responses, full_matrices=False)[0]
    held = np.cumsum(np.abs(directions.conj().T @ responses) ** 2, axis=0) / len(responses)
    return directions[:, : np.argmax(held.min(axis=1) > 1 - _LEFT_OUT) + 1]


def _dominant_eigenvectors(matrices: np.ndarray) -> np.ndarray:
    """Of (n, size, size) that have no negative eigenvalue. Squaring is far quicker than eigh."""
    matrices = matrices + np.finfo(np.float32).eps * np.eye(matrices.shape[1], dtype=np.float32)
    for _ in range(_SQUARINGS):
        matrices *= 1 / np.einsum("nii->n", matrices).real[:, None, None]
        matrices = matrices @ matrices
    vectors = matrices[np.arange(len(matrices)), :, np.einsum("nii->ni", matrices).real.argmax(1)]
    return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)
