"""The error rates of a full bank of N orthogonal users, which are what M correlators aim at."""

import numpy as np

from ..signals.decision_regions import segments
from ..signals.modulation import BPSK, Modulation

# These two make the rates right to about 1%, in some hundredths of a second for 16-QAM.
_DIRECTIONS = 96
_BINS = 128  # of the metric
_REACH = 9  # deviations, beyond which a silent user's output never lies


def any_error(active: int, silent: int, above: np.ndarray, beaten: np.ndarray) -> float:
    """Pe: some active user has a wrong point, or lies below the largest of the silent ones.

    Args:
        above: the chance that a silent user's output exceeds each of some rising edges.
        beaten: the chance that an active user is wrong, or below the middle of the bin that ends at
            each edge. The first bin holds nothing, and counts only if no user is silent.
    """
    from scipy.stats import binom

    largest = -np.diff(binom.sf(0, silent, above), prepend=1)  # the chance of each bin
    return min(float(largest @ binom.sf(0, active, beaten.clip(0, 1))), 1.0)


def full_bank(
    users: int, active: int, snr_db: float, modulation: Modulation = BPSK
) -> tuple[float, float]:
    """Pe and BER of users at one level, when the K likeliest of N correlators win."""
    from scipy.stats import binom

    sending, idle = segments(modulation, _DIRECTIONS), segments(modulation, _DIRECTIONS, True)
    reach, silent = _REACH * 10 ** (-snr_db / 20), users - active
    ends = [idle.offset + idle.slope * d for d in (idle.near, idle.far.clip(None, reach))]
    reached = np.concatenate([end[idle.near < reach] for end in ends])
    metrics = np.linspace(reached.min(), reached.max(), 2 * _BINS + 1)  # edges and middles in turn
    above = idle.chances_by_metric(metrics, snr_db, True).sum(axis=1).clip(0, 1)

    # Weights of an active user's outcomes: any, the right point, and the share of right bits.
    wrong, right = sending.wrong_bits / modulation.bits, sending.wrong_bits == 0
    weights = np.column_stack([np.ones(len(wrong)), right, 1 - wrong])
    below = sending.chances_by_metric(metrics, snr_db, False) @ weights
    in_bin, below = np.diff(below[::2], axis=0, prepend=0), np.vstack([below[:1] / 2, below[1::2]])
    noise_above = np.append(1.0, above[1::2])  # the first bin is below any silent user's metric
    chances = sending.chances(snr_db)
    ser, ber = chances @ ~right, chances @ wrong

    pe = any_error(active, silent, above[::2], ser + np.append(0, below[1:, 1]))
    # BER: a bit is wrong in its point, or its user has K others above.
    peers = np.arange(active)[:, None]
    peers_above = binom.pmf(peers, active - 1, (1 - below[:, 0]).clip(0, 1))
    displaced = np.sum(peers_above * binom.sf(active - 1 - peers, silent, noise_above), axis=0)
    return pe, float(ber + in_bin[:, 2] @ displaced)
