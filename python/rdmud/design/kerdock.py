"""Kerdock matrices over Z4: M mutually unbiased bases, whose coherence is 1/sqrt(M)."""

import numpy as np

from .codes import m_sequence

SIZES = tuple(2**degree for degree in range(2, 11))


def usual_size(users: int) -> int:
    """16 correlators, or the nearest size that suits this many users."""
    suitable = [size for size in SIZES if size <= users <= size**2]
    return min(suitable, key=lambda size: abs(size - 16), default=SIZES[0])


def kerdock(correlators: int, users: int, seed: int) -> np.ndarray:
    """The first `users` of the M^2 columns j^(x'Px + 2 b'x) / sqrt(M), basis by basis.

    Each basis has its own binary matrix P: zero, or a Hankel matrix of an m-sequence. Any two of
    those differ by a nonsingular one, which is what makes their bases unbiased.
    """
    if correlators not in SIZES:
        raise ValueError(
            f"correlators={correlators} has no Kerdock matrix: it must be a power of two from "
            f"{SIZES[0]} to {SIZES[-1]}, such as {usual_size(users)}"
        )
    if users > correlators**2:
        raise ValueError(
            f"users={users} is more than the {correlators**2} that a Kerdock matrix with "
            f"correlators={correlators} can serve: use {usual_size(users)} correlators"
        )
    places = np.arange(correlators.bit_length() - 1)
    sequence = m_sequence(len(places))
    x = np.arange(correlators)[:, None] >> places & 1
    linear = 2 * x @ x.T
    matrix = np.empty((correlators, users), complex)
    for basis, first in enumerate(range(0, users, correlators)):
        p = sequence[(basis + places[:, None] + places) % len(sequence)] * (basis > 0)
        powers = np.einsum("mi,ij,mj->m", x, p, x)[:, None] + linear[:, : users - first]
        matrix[:, first : first + correlators] = np.array([1, 1j, -1, -1j])[powers % 4]
    return matrix / np.sqrt(correlators)
