"""An independent Monte Carlo model of the paper's link: no chips, and none of the package's code.

N=100 users with unit gains, Gold codes of 1023 chips, and DFT rows.
"""

import functools
import itertools

import numpy as np

USERS, LENGTH = 100, 1023


def dft(rows):
    return np.exp(2j * np.pi * np.outer(rows, np.arange(USERS)) / USERS) / np.sqrt(len(rows))


def random_rows(correlators):
    return np.random.default_rng(correlators).choice(np.arange(1, 50), correlators, replace=False)


def symbol_errors(rows, detector, active, variance, trials):
    """How many of `trials` symbol times "rdd", "rddf" or "ml" gets wrong."""
    rng, a = np.random.default_rng(99), dft(rows)
    a = np.vstack([a.real, a.imag])
    gram = np.eye(USERS) * (1 + 1 / LENGTH) - 1 / LENGTH
    values, vectors = np.linalg.eigh(a @ np.linalg.inv(gram) @ a.T)
    root = vectors[:, values > 1e-9] * np.sqrt(values[values > 1e-9])
    errors, batch, each = 0, 1000, np.arange(1000)[:, None]
    if detector == "ml":
        patterns = _every_pattern(active)
        white = np.linalg.pinv(root)
        clean = white @ a @ patterns.T
        # The nearest pattern has the largest y . clean - |clean|^2 / 2, which is one product.
        clean = np.vstack([clean, -(clean**2).sum(axis=0) / 2]).astype(np.float32)
    for _ in range(trials // batch):
        sent = np.zeros((batch, USERS))
        users = rng.random((batch, USERS)).argpartition(active, axis=1)[:, :active]
        sent[each, users] = rng.choice([-1, 1], users.shape)
        y = sent @ a.T + rng.normal(0, np.sqrt(variance), (batch, root.shape[1])) @ root.T
        if detector == "ml":
            seen = np.c_[y @ white.T, np.ones(batch)].astype(np.float32)
            parts = np.split(seen, 20)  # so that the scores stay in the cache
            decided = patterns[np.concatenate([(part @ clean).argmax(axis=1) for part in parts])]
        else:
            decided = np.zeros_like(sent)
            for _ in range(active):
                z = (y - (detector == "rddf") * decided @ a.T) @ a * (decided == 0)
                best = np.abs(z).argmax(axis=1)[:, None]
                decided[each, best] = np.sign(z[each, best])
        errors += np.any(decided != sent, axis=1).sum()
    return int(errors)


@functools.cache
def _every_pattern(active):
    choices = list(
        itertools.product(
            itertools.combinations(range(USERS), active), itertools.product([-1, 1], repeat=active)
        )
    )
    patterns = np.zeros((len(choices), USERS))
    for row, (users, signs) in zip(patterns, choices):
        row[list(users)] = signs
    return patterns
