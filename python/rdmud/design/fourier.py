"""Correlation with evenly spaced tones by a fold and a small FFT."""

import math
from collections.abc import Iterator

import numpy as np

from .factors import Factors, Sparse
from .tones import Tones


def fourier_factors(tones: Tones) -> Factors:
    """An FFT that decimates in frequency, and keeps only the branches that lead to a tone.

    Each step folds the series onto a fraction of its length, once for each class of bins: those
    that are equal modulo the product of the radices so far. The spacing's is first, as it leaves
    a single class.
    """
    length, fold = tones.length, math.gcd(tones.spacing, tones.length)
    radices = [fold] * (fold > 1) + list(_primes(length // fold))
    modulus, classes, matrices = 1, np.zeros(1, int), []
    for radix in radices:
        before, size = length // modulus, length // modulus // radix
        finer = np.unique(tones.bins % (modulus * radix)) if size > 1 else tones.bins
        starts = before * np.searchsorted(classes, finer % modulus)
        shifts = size * np.arange(radix)
        columns = (starts[:, None] + np.arange(size)).reshape(-1, 1) + shifts
        turns = np.exp(-2j * np.pi / length * (np.outer(finer, shifts) % length)) / math.sqrt(radix)
        matrices.append(Sparse.by_rows(columns, turns.repeat(size, axis=0), before * len(classes)))
        modulus, classes = modulus * radix, finer
    return Factors.of(*matrices)


def _primes(number: int) -> Iterator[int]:
    """Its prime factors, from the least."""
    for factor in range(2, number + 1):
        while number % factor == 0:
            yield factor
            number //= factor
