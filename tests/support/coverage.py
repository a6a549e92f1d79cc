"""How well the 95% intervals of many seeded runs hold the rate of them all."""

import numpy as np
from gnuradio import rdmud
from scipy import signal, stats


def judged(rates):
    """The share that cover, and their mean width over what the spread between seeds calls for."""
    rates = [rate for rate in rates if rate.trials]
    true = sum(rate.errors for rate in rates) / sum(rate.trials for rate in rates)
    low, high = np.array([rate.interval() for rate in rates]).T
    called_for = 2 * 1.96 * np.std([rate.value for rate in rates], ddof=1)
    return np.mean((low <= true) & (true <= high)), np.mean(high - low) / called_for


def least_share(runs):
    """An interval that covers 95% falls below this in one table of 1,000."""
    return stats.binom.ppf(0.001, runs, 0.95) / runs


def link(design, method, active, hold, snr_db, symbols, seed, fade=None):
    """Sent and decided. In `fade` symbols, a Rayleigh gain loses all but 1/e of its past."""
    rng = np.random.default_rng(seed)
    sent = rdmud.Traffic(design.users, active, seed, hold=hold).symbols(0, symbols)
    chips = design.spread(sent).reshape(symbols, -1)
    if fade:
        pole, settling = np.exp(-1 / fade), 8 * fade
        white = rng.standard_normal((2, symbols + settling))
        gain = signal.lfilter([np.sqrt((1 - pole**2) / 2)], [1, -pole], white)[:, settling:]
        chips = chips * np.hypot(*gain)[:, None].astype(np.float32)
    y = design.correlate(
        chips + rng.standard_normal(chips.shape, np.float32) * 10 ** (-snr_db / 20)
    )
    # joint needs its users to stay for its frame.
    framing = {"frame_length": hold} if method == "joint" else {}
    count = active if isinstance(active, int) else len(active)
    return sent, rdmud.detect(design, y, method, active=count, **framing)
