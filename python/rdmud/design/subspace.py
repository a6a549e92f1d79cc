"""Signatures designed with the matrix, so that they lie wholly in the space that the bank sees."""

from functools import cached_property

import numpy as np

from .model import complex_rows, real_rows
from .randomness import stable_random
from .signatures import Signatures, check_sizes

SUBSPACE = "subspace"
DEFAULT_LENGTH = 1023


class SubspaceSignatures(Signatures):
    """Each user's column of A, as a mix of the bank's own (2M, L) real filters."""

    def __init__(self, matrix: np.ndarray, filters: np.ndarray) -> None:
        self._mixing, self.filters = real_rows(matrix), filters
        self.users, self.length = matrix.shape[1], filters.shape[1]
        self.binary, self.scale = False, 1.0

    @classmethod
    def from_matrix(cls, matrix: np.ndarray, length: int, seed: int) -> "SubspaceSignatures":
        filters, mixing = _waveforms(len(matrix), length, seed), real_rows(matrix)
        energies, directions = np.linalg.eigh(mixing @ mixing.T)
        # Real or conjugate rows of A leave directions that would let in nothing but noise.
        unused = directions[:, energies < 1e-11 * energies[-1]]
        return cls(matrix, filters - unused @ (unused.T @ filters))

    @cached_property
    def table(self) -> np.ndarray:  # type: ignore[override]
        """Made only for a transmitter: detectors and sweeps do without it."""
        return self._mixing.T @ self.filters

    def correlate(self, filters: np.ndarray) -> np.ndarray:
        return filters @ self.filters.T @ self._mixing


class ComplexSubspaceSignatures(SubspaceSignatures):
    """Each user's complex column of A, laid on the conjugates of the bank's M complex filters.

    A real signature that is turned by a phase leaves half of its energy outside the bank. These
    leave none.
    """

    is_complex = True

    @classmethod
    def from_matrix(cls, matrix: np.ndarray, length: int, seed: int) -> "SubspaceSignatures":
        return cls(matrix, _waveforms(len(matrix), length, seed) / np.sqrt(2))

    @cached_property
    def table(self) -> np.ndarray:  # type: ignore[override]
        return complex_rows(self._mixing).T @ complex_rows(self.filters).conj()

    def correlate(self, filters: np.ndarray) -> np.ndarray:
        own = complex_rows(self.filters).conj().T
        return real_rows(complex_rows(filters) @ own @ complex_rows(self._mixing))


def checked_length(users: int, correlators: int, length: int | None) -> int:
    length = length or max(DEFAULT_LENGTH, 2 * correlators)
    check_sizes(users, length)
    if length < 2 * correlators:
        raise ValueError(
            f"code_length={length} is too short for correlators={correlators}: subspace codes "
            f"need two chips for each correlator, so at least {2 * correlators} chips"
        )
    return length


def _waveforms(correlators: int, length: int, seed: int) -> np.ndarray:
    """(2M, L), orthonormal. The chips are dealt out at random, each to one correlator.

    A correlator's taps have evenly spaced phases, which makes its real and imaginary part
    orthogonal for any number of chips. Their random signs make the spectrum flat. As no two
    correlators share a chip, their amplitudes never add up to a peak.
    """
    random = stable_random(seed, "codes")
    turn, owner = np.divmod(random.permutation(length), correlators)
    chips = np.bincount(owner)[owner]
    taps = np.exp(1j * np.pi * (turn / chips + random.randint(0, 2, length))) * np.sqrt(2 / chips)
    filters = np.zeros((correlators, length), complex)
    filters[owner, np.arange(length)] = taps
    return real_rows(filters)
