"""The receiver's view of a design, in real numbers: y = mixing @ (gains * b) + noise."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..signals.modulation import BPSK, Modulation
from .tones import Tones


def real_rows(matrix: np.ndarray) -> np.ndarray:
    """(M, n) complex to (2M, n) real, in the order in which complex outputs lie in memory."""
    return np.stack([matrix.real, matrix.imag], axis=1).reshape(-1, matrix.shape[1])


def complex_rows(matrix: np.ndarray) -> np.ndarray:
    return matrix[0::2] + 1j * matrix[1::2]


def turned(rows: np.ndarray) -> np.ndarray:
    """Real rows, times j."""
    return real_rows(1j * complex_rows(rows))


def on_both_rails(covariance: np.ndarray) -> np.ndarray:
    """The outputs' noise, when the bank takes the chips' quadrature rail too."""
    return covariance + turned(turned(covariance).T)


@dataclass(frozen=True, eq=False)
class Model:
    """Real noise through a complex A is not circular, so its two parts are kept apart."""

    mixing: np.ndarray  # (2M, N)
    covariance: np.ndarray  # (2M, 2M): of the noise, for sigma^2 = 1
    gains: np.ndarray  # (N,)
    modulation: Modulation = BPSK
    both_rails: bool = False  # of the chips enter the bank, as they must for any but BPSK
    tones: Tones | None = None  # what the correlators are, in a design with delays

    @property
    def users(self) -> int:
        return len(self.gains)

    @property
    def weakest_gain(self) -> float:
        return float(np.abs(self.gains).min())

    @cached_property
    def _spectrum(self) -> tuple[np.ndarray, np.ndarray]:
        """The directions that carry anything. Conjugate or real rows of A leave some empty."""
        variances, directions = np.linalg.eigh(self.covariance)
        kept = variances > 1e-11 * variances[-1]
        return np.sqrt(variances[kept]), directions[:, kept].T

    @property
    def rank(self) -> int:
        """How many independent real numbers a symbol's outputs hold."""
        return len(self._spectrum[0])

    @cached_property
    def whitening(self) -> np.ndarray:
        """(rank, 2M): turns the noise white, of variance sigma^2."""
        deviations, directions = self._spectrum
        return directions / deviations[:, None]

    @cached_property
    def colouring(self) -> np.ndarray:
        """(2M, 2M): the covariance's square root. It is the symmetric one, which is unique."""
        deviations, directions = self._spectrum
        return directions.T * deviations @ directions

    @cached_property
    def quadrature(self) -> "Model":
        """The bank on both rails. Columns 2n and 2n + 1 are user n's real and imaginary part."""
        mixing = np.stack([self.mixing, turned(self.mixing)], axis=2).reshape(len(self.mixing), -1)
        covariance = self.covariance if self.both_rails else on_both_rails(self.covariance)
        return Model(
            mixing, covariance, np.repeat(self.gains, 2), both_rails=True, tones=self.tones
        )

    @property
    def rails(self) -> int:
        """The real numbers in a user's symbol."""
        return self.modulation.rails

    @property
    def by_rail(self) -> "Model":
        """With a column for each of those."""
        return self if self.rails == 1 else self.quadrature

    def by_user(self, values: np.ndarray) -> np.ndarray:
        """(..., rails * N) real numbers, for the columns of `by_rail`, as (..., N) points."""
        return values if self.rails == 1 else values[..., 0::2] + 1j * values[..., 1::2]

    def signal(self, symbols: np.ndarray) -> np.ndarray:
        """(..., N) symbols to (..., rails * N) weights of the columns of `by_rail`."""
        points = self.modulation.values(symbols) * self.gains
        return points if self.rails == 1 else np.ascontiguousarray(points).view(float)

    @cached_property
    def complex_whitening(self) -> np.ndarray:
        """(complex rank, M): whitens the outputs of the bank on both rails."""
        variances, directions = np.linalg.eigh(complex_rows(self.quadrature.covariance[:, 0::2]))
        kept = variances > 1e-11 * variances[-1]
        return directions[:, kept].conj().T / np.sqrt(variances[kept, None])

    def matched(self, whiten: bool) -> np.ndarray:
        """(2M, N): the weights that correlate y with each column, after whitening if asked."""
        return self.whitening.T @ (self.whitening @ self.mixing) if whiten else self.mixing
