"""Correlation with binary codes by a fast Walsh-Hadamard transform.

Divided by the first of them, the Gold codes of a family are shifts of one m-sequence, and those are
rows of a Hadamard matrix whose columns are in another order. So are GPS and Walsh codes.
The order is found from the chips, so a user's own table of such codes gains the same.
"""

from collections.abc import Iterator

import numpy as np

from .codes import walsh
from .factors import HADAMARD_LEVELS, Factors, Sparse

_MOST_DIRECT_LEVELS = 6  # of the transform that are summed for the wanted rows alone


def hadamard_factors(codes: np.ndarray) -> Iterator[Factors]:
    """Ways to multiply by (N, L) codes of +-1, if there are any.

    Where few rows are wanted, it is cheaper to leave the transform early and sum those directly.
    """
    most_bits = codes.shape[1].bit_length()
    if (found := _span(codes != codes[0], most_bits)) is None:
        return
    basis, rows = found
    columns = 2 ** np.arange(len(basis)) @ basis
    # Chips that share a column get further bits, which every row ignores.
    repeats = _earlier_equals(columns)
    further = int(repeats.max()).bit_length()
    places, rows, bits = columns << further | repeats, rows << further, len(basis) + further
    if bits > most_bits:
        return
    for passes, direct in enumerate(range(bits, -1, -HADAMARD_LEVELS)):
        if direct <= _MOST_DIRECT_LEVELS:
            size = 2**direct
            slots = (rows - rows % size)[:, None] + np.arange(size)
            signs = 1.0 - 2 * walsh(size, size)[rows % size]
            yield Factors(places, codes[0], passes, [Sparse.by_rows(slots, signs, 2**bits)])


def _span(bits: np.ndarray, most: int) -> tuple[np.ndarray, np.ndarray] | None:
    """A basis of the rows modulo 2, and each row's terms in it as bits. None past `most` terms."""
    left, sums = np.packbits(bits, axis=1), np.zeros(len(bits), int)
    basis: list[np.ndarray] = []
    while (remaining := np.flatnonzero(left.any(axis=1))).size:
        if len(basis) == most:
            return None
        pivot = left[remaining[0]].copy()
        basis.append(np.unpackbits(pivot, count=bits.shape[1]))
        byte, bit = divmod(int(basis[-1].argmax()), 8)
        holding = left[:, byte] & 128 >> bit > 0
        left[holding] ^= pivot
        sums[holding] |= 1 << len(basis) - 1
    return np.array(basis, int).reshape(-1, bits.shape[1]), sums


def _earlier_equals(values: np.ndarray) -> np.ndarray:
    order = values.argsort(kind="stable")
    counts = np.empty_like(order)
    counts[order] = np.arange(len(values)) - np.searchsorted(values[order], values[order])
    return counts
