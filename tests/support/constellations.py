"""Detection among a constellation's points, in plain complex arithmetic. Symbols are k + 1."""

import functools
import itertools

import numpy as np
from gnuradio import rdmud

NAMES = ("qpsk", "8psk", "16qam")
LOPSIDED = (1, 2 + 1j, -1.5j, -2 + 0.5j)  # with no symmetry, and of several energies


@functools.cache
def subspace(modulation):
    return rdmud.Design(codes="subspace", modulation=modulation)


def random_design(seed, modulation, users=21, correlators=7):
    """A complex matrix, correlated codes, and gains that are unequal and of both signs."""
    rng, shape = np.random.default_rng(seed), (correlators, users)
    return rdmud.Design(
        codes="random",
        code_length=users + 30,
        matrix=rng.normal(size=shape) + 1j * rng.normal(size=shape),
        gains=rng.uniform(0.7, 1.6, users) * rng.choice([-1, 1], users),
        seed=seed,
        modulation=modulation,
    )


def traffic(design, active, count, hold=1):
    return rdmud.Traffic(design.users, active, hold=hold, modulation=design.modulation).symbols(
        0, count
    )


def values(design, symbols):
    return np.append(0, design.points)[symbols]


def receive(design, sent, snr_db, turns=1):
    """y through noisy chips and the correlating filters. `turns` multiply the users' points."""
    chips = (values(design, sent) * turns * design.gains) @ design.signatures
    noise = np.random.default_rng(0).standard_normal((len(chips), 2 * design.code_length))
    chips = chips + np.abs(design.gains).min() * 10 ** (-snr_db / 20) * noise.view(complex)
    return (chips @ design.filters.T).astype(np.complex64)


def whitened(design, y):
    """A and y, with noise of the chips' own variance."""
    w = np.linalg.inv(np.linalg.cholesky(design.filters @ design.filters.conj().T))
    return w @ design.matrix, y @ w.T


def nearest(design, estimates):
    return 1 + np.abs(np.asarray(estimates)[..., None] - design.points).argmin(axis=-1)


def greedy(design, ys, feedback, active=None, threshold=None, whiten=False, fit=None):
    """RDD and RDDF. `fit(columns, y)` estimates the points of the users picked so far."""
    a, ys = whitened(design, ys) if whiten else (design.matrix, ys)
    norms, r = np.linalg.norm(a, axis=0), design.gains
    decisions = np.zeros((len(ys), design.users), np.int8)
    for y, b in zip(ys, decisions):
        for _ in range(active or design.users):
            gains = a.conj().T @ (y - feedback * a @ (r * values(design, b))) / norms**2
            allowed = (b == 0) & (feedback or np.abs(gains) > (threshold or 0))
            n = np.argmax(np.where(allowed, np.abs(gains) * norms, -1))
            if not allowed[n] or abs(gains[n]) <= (threshold or 0):
                break
            b[n] = nearest(design, gains[n] / r[n])
            if fit:
                b[b != 0] = nearest(design, fit((a * r)[:, b != 0], y))
    return decisions


def brute_force(design, ys, sizes, variance=0.0):
    """With `variance`, every number of users in `sizes` is as likely as any other."""
    rows, penalties = [], []
    for size in sizes:
        first = len(rows)
        for users in itertools.combinations(range(design.users), size):
            for symbols in itertools.product(range(1, len(design.points) + 1), repeat=size):
                rows.append(np.zeros(design.users, np.int8))
                rows[-1][list(users)] = symbols
        penalties += [2 * variance * np.log(len(rows) - first)] * (len(rows) - first)
    a, ys = whitened(design, ys)
    means = values(design, np.array(rows)) * design.gains @ a.T
    distances = np.sum(np.abs(means) ** 2, axis=1) - 2 * (ys @ means.conj().T).real
    return np.array(rows)[np.argmin(distances + penalties, axis=1)]
