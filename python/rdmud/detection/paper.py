"""The paper's two detectors, written as it states them.

The methods "rdd" and "rddf" are these in vector code, and are tested against them. They are also
the model for a detector of your own: (T, M) outputs in, (T, N) symbols of -1, 0 and +1 out.
"""

import numpy as np

from ..design import Design


def rdd(design: Design, y: np.ndarray, active: int) -> np.ndarray:
    """Algorithm 1, the reduced-dimension decorrelating detector. `active` is K."""
    design.modulation.require_bpsk("the paper's rdd")
    a, r = design.matrix, design.gains
    symbols = np.zeros((len(y), design.users), np.int8)
    for outputs, b in zip(y, symbols):
        z = (a.conj().T @ outputs).real
        users = np.argsort(-np.abs(z) / np.linalg.norm(a, axis=0))[:active]  # the K largest
        b[users] = np.sign(r[users] * z[users])
    return symbols


def rddf(design: Design, y: np.ndarray, active: int) -> np.ndarray:
    """Algorithm 2, the reduced-dimension decision-feedback detector. `active` is K."""
    design.modulation.require_bpsk("the paper's rddf")
    a, r = design.matrix, design.gains
    norms = np.linalg.norm(a, axis=0)  # 1, but for the matched bank
    symbols = np.zeros((len(y), design.users), np.int8)
    for outputs, b in zip(y, symbols):
        for _ in range(active):
            z = (a.conj().T @ (outputs - a @ (r * b))).real  # of what the users so far leave
            user = np.argmax(np.where(b, -1, np.abs(z) / norms))  # the strongest of the others
            b[user] = np.sign(r[user] * z[user])
    return symbols
