"""An error-rate curve measured on a stream: its points, the full bank's beside it, and its file."""

import csv
import io
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..files.outputs import Kind, first_bytes
from ..signals.noise import SNR_OVER_EBN0_DB
from ..version import __version__
from .counts import Counts

FORMAT = "gr-rdmud curve"
VERSION = 1


class CurvePoint(NamedTuple):
    setting: float
    snr_db: float | None  # measured, or else implied by the setting
    counts: Counts


def snr_of(key: str, setting: float) -> float | None:
    return {"snr_db": setting, "ebn0_db": setting + SNR_OVER_EBN0_DB}.get(key)


def active_in(points: Sequence[CurvePoint]) -> int:
    """The mean number of active users, rounded."""
    total = sum((point.counts for point in points), Counts())
    return round(total.bits / max(total.symbols, 1))


def full_bank(users: int, active: int, snr_db: float) -> tuple[float, float]:
    """Pe and BER of N orthogonal users at one level, when the K largest of N correlators win."""
    from scipy.special import ndtr
    from scipy.stats import binom, norm

    mean, silent = 10 ** (snr_db / 20), users - active
    step = 0.01
    x = np.arange(step / 2, min(mean, 40) + 9, step)  # an active user's output, in deviations
    chances, inverted = norm.pdf(x - mean) * step, ndtr(-mean)
    noise_above = 2 * ndtr(-x)
    # Pe: the weakest active user has the wrong sign, or is at x with some silent user above.
    weakest = active * chances * ndtr(mean - x) ** (active - 1)
    outdone = binom.sf(0, silent, noise_above)
    pe = binom.sf(0, active, inverted) + weakest @ outdone
    # BER: a user has the wrong sign, or is at x with K others above.
    peers = np.arange(active)[:, None]
    peers_above = binom.pmf(peers, active - 1, ndtr(mean - x) + ndtr(-mean - x))
    displaced = np.sum(peers_above * binom.sf(active - 1 - peers, silent, noise_above), axis=0)
    return float(pe), float(inverted + chances @ displaced)


def encoded(points: Sequence[CurvePoint], key: str, users: int) -> bytes:
    rows, active = [], active_in(points)
    for setting, snr_db, counts in points:
        known = snr_db is not None and active > 0
        pe, ber = full_bank(users, active, snr_db or 0.0) if known else (None, None)
        rows.append(
            {"format": FORMAT, "format_version": VERSION, "gr_rdmud": __version__}
            | {"stepped": key, "setting": setting, "snr_db": snr_db, **counts.as_dict()}
            | {"full_bank_pe": pe, "full_bank_ber": ber}
        )
    text = io.StringIO()
    writer = csv.DictWriter(text, list(rows[0]))
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue().encode()


def _is_curve(path: Path) -> bool:
    return f"\n{FORMAT},".encode() in first_bytes(path)


CURVE = Kind("a curve", _is_curve)
