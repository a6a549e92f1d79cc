"""Chooses a threshold by minimising a model of Pe.

Given who is active, every statistic is Gaussian with a known mean, on one rail or on two. So the
chance of an error can be computed for each of many random patterns, which stays accurate where
errors are too rare to simulate. The statistics' noise is taken as independent.
"""

from collections.abc import Callable

import numpy as np

from ..design import Model
from ..design.model import complex_rows
from ..signals.traffic import Traffic

_ENTRIES = 2**18  # patterns times users
_LEAST_DEVIATION = 0.02  # of the weakest gain; without noise, this centres the threshold


def best_threshold(
    model: Model, weights: np.ndarray, feedback: bool, noise_variance: float, most: int
) -> float:
    """For statistics weights^T y, and `most` active users, which is the hardest case."""
    weights = weights / np.einsum("in,in->n", weights, model.mixing)  # estimates of r b
    variance = noise_variance * np.einsum("in,in->n", weights, model.covariance @ weights)
    deviation = np.sqrt(np.maximum(variance, (_LEAST_DEVIATION * model.weakest_gain) ** 2))
    traffic = Traffic(model.users, max(most, 1), modulation=model.modulation)
    symbols = traffic.symbols(0, min(_ENTRIES // model.users, 4096))
    sent = model.modulation.values(symbols) * model.gains

    def means(signal: np.ndarray) -> np.ndarray:
        if model.rails == 1:
            return signal @ model.mixing.T @ weights
        return signal @ complex_rows(model.mixing).T @ complex_rows(weights).conj()

    log_correct = (_with_feedback if feedback else _one_pass)(sent, means, deviation)
    low, high = 0.0, float(np.abs(model.gains).max())
    while high - low > 0.004 * model.weakest_gain + 0.002 * low:
        grid = np.linspace(low, high, 11)[1:-1]
        best = int(np.argmin([np.mean(-np.expm1(log_correct(value))) for value in grid]))
        low, high = grid[best] - (grid[1] - grid[0]), grid[best] + (grid[1] - grid[0])
    return (low + high) / 2


Means = Callable[[np.ndarray], np.ndarray]
LogCorrect = Callable[[float], np.ndarray]  # from a threshold, for each pattern


def _below(scores: np.ndarray) -> np.ndarray:
    from scipy.special import ndtr  # slow to import, and GRC waits for this module

    return ndtr(scores)


def _across(threshold: float, sizes: np.ndarray, deviation: np.ndarray) -> np.ndarray:
    """The chance that complex noise takes a statistic of that size across the threshold.

    This is Corazza and Ferrari's form of Marcum's Q function. It takes the slowly varying factor of
    Rice's density to be that at the threshold, and is quick enough for a million entries.
    """
    from scipy.special import i0e

    mean, edge = sizes / deviation, threshold / deviation
    bell = np.exp(-((mean - edge) ** 2) / 2)
    tail = np.sqrt(2 * np.pi) * mean * _below(-np.abs(mean - edge))
    return i0e(mean * edge) * np.where(mean < edge, tail + bell, np.maximum(tail - bell, 0))


def _inside(threshold: float, sizes: np.ndarray, deviation: np.ndarray, rails: int) -> np.ndarray:
    """The chance that a statistic of that size falls short of the threshold."""
    if rails == 1:
        return _below((threshold - sizes) / deviation)
    across = _across(threshold, sizes, deviation)
    return np.where(sizes < threshold, 1 - across, across)


def _log_none(chances: np.ndarray) -> np.ndarray:
    """The log of the chance that none of a row's independent events happens."""
    return np.log1p(-np.minimum(chances, 1 - 1e-15)).sum(axis=-1)


def _one_pass(sent: np.ndarray, means: Means, deviation: np.ndarray) -> LogCorrect:
    mean, active = means(sent), sent != 0
    if np.iscomplexobj(sent):  # a wrong point does not depend on the threshold, and is left out
        sizes = np.abs(mean)

        def log_right_users(threshold: float) -> np.ndarray:
            across = _across(threshold, sizes, deviation)
            return _log_none(np.where(active == (sizes < threshold), 1 - across, across))

        return log_right_users
    toward = np.where(active, mean * np.sign(sent), np.abs(mean))

    def log_correct(threshold: float) -> np.ndarray:
        wrong = _below(np.where(active, 1, -1) * (threshold - toward) / deviation)
        far_side = _below((-threshold - toward) / deviation) * ~active
        return _log_none(wrong + far_side)

    return log_correct


def _with_feedback(sent: np.ndarray, means: Means, deviation: np.ndarray) -> LogCorrect:
    """Wrong picks do not depend on the threshold, so only stopping early or late counts."""
    rows, rails = np.arange(len(sent)), 2 if np.iscomplexobj(sent) else 1
    users = np.nonzero(sent)[1].reshape(len(sent), -1)
    spread, gains = deviation[users], np.abs(sent[rows[:, None], users])
    steps, left = [], sent.copy()
    for _ in range(users.shape[1] - 1):
        sizes = np.where(left != 0, np.abs(means(left)), -1.0)
        steps.append(sizes[rows[:, None], users])
        left[rows, sizes.argmax(axis=1)] = 0

    def log_correct(threshold: float) -> np.ndarray:
        edge = threshold / deviation
        alarms = (2 * _below(-edge) if rails == 1 else np.exp(-(edge**2) / 2)) * (sent == 0)
        # Whoever the noise weakens most is picked last, with nobody left to interfere.
        total = _log_none(alarms) + _log_none(_inside(threshold, gains, spread, rails))
        for sizes in steps:
            weak = np.where(sizes < 0, 1, _inside(threshold, np.abs(sizes), spread, rails))
            total += _log_none(weak.prod(axis=1, keepdims=True))
        return total

    return log_correct
