"""Approximate message passing as a detector: `rdmud sweep --method amp.py:amp`.

Its prior is ternary: a user sends +1 or -1 at the design's gain, or is silent. The theory of AMP is
for large random matrices. At these sizes it needs `damping`, the share of each estimate that stays.
"""

import numpy as np
from gnuradio.rdmud import Design
from scipy.special import softmax

SYMBOLS = np.array([-1, 0, 1])[:, None, None]


def amp(
    design: Design, y: np.ndarray, active: int, rounds: int = 30, damping: float = 0.4
) -> np.ndarray:
    a = np.vstack([design.matrix.real, design.matrix.imag])  # real, since the symbols are
    norms = np.linalg.norm(a, axis=0)
    a, y = a / norms, np.hstack([y.real, y.imag])
    levels = SYMBOLS * design.gains * norms  # (3, 1, N)
    share = np.clip(active / design.users, 1e-9, 1 - 1e-9)
    log_prior = np.log(np.where(SYMBOLS, share / 2, 1 - share))
    rank = np.linalg.matrix_rank(a)
    estimate, residual = np.zeros((len(y), design.users)), y
    for _ in range(rounds):
        noise = (residual**2).sum(axis=1, keepdims=True) / rank + 1e-12
        observed = estimate + residual @ a  # as if each user were alone in that noise
        posterior = softmax(log_prior - (observed - levels) ** 2 / (2 * noise), axis=0)
        mean = (posterior * levels).sum(axis=0)
        variance = (posterior * (levels - mean) ** 2).sum(axis=0)
        onsager = variance.sum(axis=1, keepdims=True) / (rank * noise)
        estimate = damping * estimate + (1 - damping) * mean
        residual = damping * residual + (1 - damping) * (y - mean @ a.T + onsager * residual)
    log_odds = np.abs(observed * levels[2]) - levels[2] ** 2 / 2  # of being active, times the noise
    users = np.argsort(-log_odds, axis=1)[:, :active]
    chosen = np.zeros(observed.shape, bool)
    np.put_along_axis(chosen, users, True, axis=1)
    return np.sign(observed * design.gains) * chosen
