"""A few bins of a DFT, by a fold and a small FFT."""

import math
from collections.abc import Iterator

import numpy as np

from .factors import MOST_ENTRIES, Sparse


def fourier_matrices(bins: np.ndarray, length: int) -> list[Sparse] | None:
    """Steps of the orthonormal DFT, unless one is too large, as it is for a large prime length.

    This FFT decimates in frequency, and keeps only the branches that lead to a bin. Each step
    folds the series onto a fraction of its length, once for each class of bins: those that are
    equal modulo the product of the radices so far. The bins' spacing is the first radix, as it
    leaves a single class.
    """
    fold = math.gcd(length, *np.diff(bins).tolist())
    radices = [fold] * (fold > 1) + list(_radices(length // fold))
    modulus, classes, matrices = 1, np.zeros(1, int), []
    for radix in radices:
        before, size = length // modulus, length // modulus // radix
        finer = np.unique(bins % (modulus * radix)) if size > 1 else bins
        if len(finer) * before > MOST_ENTRIES:
            return None
        starts = before * np.searchsorted(classes, finer % modulus)
        shifts = size * np.arange(radix)
        columns = (starts[:, None] + np.arange(size)).reshape(-1, 1) + shifts
        turns = np.exp(-2j * np.pi / length * (np.outer(finer, shifts) % length)) / math.sqrt(radix)
        matrices.append(Sparse.by_rows(columns, turns.repeat(size, axis=0), before * len(classes)))
        modulus, classes = modulus * radix, finer
    return matrices


def _radices(number: int) -> Iterator[int]:
    """Its prime factors from the least, with twos in pairs."""
    for factor in (4, *range(2, number + 1)):
        while number % factor == 0:
            yield factor
            number //= factor
