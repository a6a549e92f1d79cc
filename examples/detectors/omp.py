"""Orthogonal matching pursuit as a detector: `rdmud sweep --method omp.py:omp`.

It fits the users' amplitudes by least squares, so of their gains it needs only the signs.
"""

import numpy as np
from gnuradio.rdmud import Design


def omp(design: Design, y: np.ndarray, active: int) -> np.ndarray:
    a = np.vstack([design.matrix.real, design.matrix.imag])  # real, since the symbols are
    a = a / np.linalg.norm(a, axis=0)
    y = np.hstack([y.real, y.imag])[:, :, None]  # all T symbols at once
    users = np.zeros((len(y), 0), int)
    amplitudes, residual = np.zeros((len(y), 0, 1)), y
    for _ in range(active):
        scores = np.abs(residual[:, :, 0] @ a)
        np.put_along_axis(scores, users, -1, axis=1)
        users = np.column_stack([users, scores.argmax(axis=1)])
        columns = a.T[users].swapaxes(1, 2)  # (T, 2M, users so far)
        amplitudes = np.linalg.pinv(columns) @ y
        residual = y - columns @ amplitudes
    symbols = np.zeros((len(y), design.users), np.int8)
    np.put_along_axis(symbols, users, np.sign(amplitudes[:, :, 0] * design.gains[users]), axis=1)
    return symbols
