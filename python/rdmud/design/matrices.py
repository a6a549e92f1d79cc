"""Measurement matrices A, of shape (correlators, users) with unit-norm columns."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
import scipy.fft

from .cache import cached
from .kerdock import kerdock
from .optimized import optimized
from .randomness import stable_random
from .signatures import unit_norm

_SWAPS = 2000
_RECIPE = 1  # part of the cached files' names: raise it when the swaps change


def dft_rows(rows: np.ndarray, users: int) -> np.ndarray:
    turns = np.outer(rows, np.arange(users)) % users / users
    return np.exp(2j * np.pi * turns) / np.sqrt(len(rows))


def _least_coherent(draws: np.ndarray, users: int, part: Callable) -> np.ndarray:
    """The columns' inner products are the DFT of the set of rows."""
    chosen = np.zeros((len(draws), users))
    np.put_along_axis(chosen, draws, 1.0, axis=1)
    worst = np.abs(part(scipy.fft.rfft(chosen)[:, 1:])).max(axis=1)
    # Rounding makes equal draws tie, whatever the machine's arithmetic.
    return draws[np.argmin(worst.round(8))]


@lru_cache(maxsize=2)  # GRC builds the design again on every edit
def _dft(correlators: int, users: int, seed: int) -> np.ndarray:
    """The best of many draws of rows, by the real coherence that the detectors see.

    Rows k and N - k tell a real signal the same thing, and rows 0 and N/2 have no imaginary part,
    so those are used only when the others have run out.
    """
    if correlators == users:
        return dft_rows(np.arange(users), users)
    random = stable_random(seed, "matrix")
    count = int(np.clip(2**21 // users, 256, 20000))
    lower = np.arange(1, (users + 1) // 2)
    real = np.array([0] if users % 2 else [0, users // 2])
    taken = np.empty(0, int)
    for pool in (lower, real, users - lower):
        if len(taken) + len(pool) >= correlators:
            break
        taken = np.concatenate([taken, pool])
    order = random.random_sample((count, len(pool))).argsort(axis=1)
    draws = np.hstack([np.tile(taken, (count, 1)), pool[order[:, : correlators - len(taken)]]])
    rows = _least_coherent(draws, users, np.real)

    # Mirroring a row keeps the real coherence, so it is free to lower the paper's complex one.
    mirror = (random.random_sample((count // 4, correlators)) < 0.5) & ~np.isin(users - rows, rows)
    rows = _least_coherent(np.where(mirror, -rows % users, rows), users, np.abs)
    return dft_rows(np.sort(rows), users)


def refined_dft(correlators: int, users: int, seed: int) -> np.ndarray:
    """For subspace codes, whose only loss is the coherence, so that a longer search pays."""
    if correlators >= (users - 1) // 2:  # every useful row is taken
        return _dft(correlators, users, seed)
    rows = cached(
        f"rows-{_RECIPE}-{correlators}x{users}-{seed}",
        lambda: _swapped_rows(correlators, users, seed),
        lambda rows: rows.size == np.isin(np.arange(1, users), rows).sum() == correlators,
    )
    return dft_rows(rows.ravel(), users)


def _swapped_rows(correlators: int, users: int, seed: int) -> np.ndarray:
    """Swaps one row at a time for the one that best cancels the largest inner products.

    The cost has their real parts, which most detectors see, and their sizes, which "blind" sees.
    """
    random = stable_random(seed, "matrix")
    rows = 1 + random.permutation((users - 1) // 2)[:correlators]
    rows = np.where(random.randint(0, 2, correlators), rows, users - rows)

    def cost_and_slope(rows: np.ndarray) -> tuple[float, np.ndarray]:
        products = scipy.fft.rfft(np.bincount(rows, minlength=users)) / np.sqrt(correlators)
        products[0] = 0
        real, size = 2 * products.real**2, products.real**2 + products.imag**2
        slope = 2 * real * real * real * products.real + size * size * size * products
        return float(np.vdot(slope, products).real), slope

    best, least = rows.copy(), np.inf
    for place in random.randint(0, correlators, _SWAPS):
        # Rounding makes equal choices tie, whatever the machine's arithmetic.
        harm = scipy.fft.irfft(cost_and_slope(np.delete(rows, place))[1], users).round(8)
        # The row that leaves is barred too, which takes the search out of a local minimum.
        harm[[0, users // 2 * (1 - users % 2)]] = harm[rows] = harm[users - rows] = np.inf
        rows[place] = harm.argmin()
        if (cost := cost_and_slope(rows)[0]) < least * (1 - 1e-9):
            best, least = rows.copy(), cost
    return np.sort(best)


def papers_dft(correlators: int, users: int) -> np.ndarray:
    """Rows as the paper chooses them: of 10^5 free draws, the one of least complex coherence."""
    random = stable_random(0, "matrix")
    batches = (random.random_sample((10**4, users)).argsort(axis=1) for _ in range(10))
    best = [_least_coherent(order[:, :correlators], users, np.abs) for order in batches]
    return dft_rows(np.sort(_least_coherent(np.array(best), users, np.abs)), users)


def _gaussian(correlators: int, users: int, seed: int) -> np.ndarray:
    entries = stable_random(seed, "matrix").standard_normal((correlators, users))
    return unit_norm(entries, "matrix", axis=0)


MATRICES: dict[str, Callable[[int, int, int], np.ndarray]] = {
    "dft": _dft,
    "gaussian": _gaussian,
    "kerdock": kerdock,
    "optimized": optimized,
}

# The conventional bank, whose filters are the signatures themselves. Its A is G, which is the one
# matrix whose columns are not of unit norm.
MATCHED = "matched"
MATRIX_NAMES = (*MATRICES, MATCHED)
