"""The algorithms as the paper states them, one symbol at a time, in float64."""

import itertools

import numpy as np
import scipy.linalg
from gnuradio import rdmud


def random_design(seed, users=None, correlators=None):
    """Odd sizes, a complex matrix, and gains that are unequal and of both signs."""
    rng = np.random.default_rng(seed)
    users = users or int(rng.integers(9, 50))
    shape = (correlators or int(rng.integers(4, 9)), users)
    return rdmud.Design(
        codes="random",
        code_length=users + int(rng.integers(8, 60)),
        matrix=rng.normal(size=shape) + 1j * rng.normal(size=shape),
        gains=rng.uniform(0.7, 1.6, users) * rng.choice([-1, 1], users),
        seed=seed,
    )


def receive(design, sent, variance, seed=0):
    """y through noisy chips and the correlating filters."""
    chips = (sent * design.gains) @ design.signatures
    chips += np.random.default_rng(seed).normal(0, np.sqrt(variance), chips.shape)
    return (chips @ design.filters.T).astype(np.complex64)


def whitened(design, y):
    """A and y in 2M real dimensions, with white noise."""
    a = np.vstack([design.matrix.real, design.matrix.imag])
    values, vectors = scipy.linalg.eigh(a @ np.linalg.inv(design.gram) @ a.T)
    keep = values > 1e-9
    w = (vectors[:, keep] / np.sqrt(values[keep])).T
    return w @ a, np.hstack([y.real, y.imag]) @ w.T


def greedy(design, ys, feedback, active=None, threshold=None, whiten=False, symbols=None):
    """RDD and RDDF. `symbols(a, support, y)` replaces the sign decisions on the support."""
    a, ys = whitened(design, ys) if whiten else (design.matrix, ys)
    norms, r = np.linalg.norm(a, axis=0), design.gains
    decisions = np.zeros((len(ys), design.users), np.int8)
    for y, b in zip(ys, decisions):
        support = []
        for _ in range(design.users if active is None else active):
            z = (a.conj().T @ (y - a @ (r * b) if feedback else y)).real
            strength = np.abs(z) / norms
            strength[support] = -1
            if threshold is not None and not feedback:
                strength[np.abs(z) / norms**2 <= threshold] = -1
            n = int(np.argmax(strength))
            if strength[n] < 0 or (threshold is not None and strength[n] / norms[n] <= threshold):
                break
            support.append(n)
            b[n] = np.sign(r[n] * z[n])
            if symbols:
                b[support] = symbols(a, support, y)
    return decisions


def assert_same_decisions(got, expected):
    """float32 may break a near tie the other way, which is rarer than one symbol in 300."""
    assert got.shape == expected.shape and got.dtype == np.int8
    assert np.any(got != expected, axis=1).sum() <= len(got) // 300


def random_word(key, index):
    x = (key + (index + 1) * 0x9E3779B97F4A7C15) % 2**64
    x = (x ^ x >> 30) * 0xBF58476D1CE4E5B9 % 2**64
    x = (x ^ x >> 27) * 0x94D049BB133111EB % 2**64
    return x ^ x >> 31


def least_squares(design):
    def symbols(a, support, y):
        return np.sign(design.gains[support] * (np.linalg.pinv(a[:, support]) @ y).real)

    return symbols


def mmse(design, variance):
    def symbols(a, support, y):
        ar = a[:, support] * design.gains[support]
        noise = variance * a @ np.linalg.inv(design.gram) @ a.conj().T
        return np.sign((ar.conj().T @ np.linalg.pinv(ar @ ar.conj().T + noise) @ y).real)

    return symbols


def patterns(users, sizes):
    """Every b with one of these numbers of active users."""
    rows = []
    for size in sizes:
        for support in itertools.combinations(range(users), size):
            for signs in itertools.product((-1, 1), repeat=size):
                rows.append(np.zeros(users, np.int8))
                rows[-1][list(support)] = signs
    return np.array(rows)


def likeliest(design, ys, candidates, penalty=0.0):
    a, ys = whitened(design, ys)
    means = candidates * design.gains @ a.T
    return candidates[[np.argmin(np.sum((y - means) ** 2, axis=1) + penalty) for y in ys]]
