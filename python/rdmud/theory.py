"""The paper's performance guarantees, for a given design.

`real=True` uses the real coherence in place of the paper's mu. The proofs need no more than that,
since the detectors see only real parts, and the conditions then hold more often.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.linalg
from scipy.special import ndtr

from . import checks
from .design import Design, check_design, check_independent
from .design.model import real_rows
from .signals import decision_regions
from .signals.modulation import check_modulation
from .signals.noise import checked_variance


@dataclass(frozen=True)
class Guarantee:
    """A bound on Pe, or the reason why there is none."""

    holds: bool
    condition: str  # with the design's numbers in it
    bound: float | None = None
    thresholds: tuple[float, float] | None = None  # the open range that RDDt or RDDFt needs

    def __bool__(self) -> bool:
        return self.holds

    def __str__(self) -> str:
        if not self.holds:
            return f"no guarantee: {self.condition} fails"
        if self.bound == 1:
            return "no guarantee at this SNR: the bound is above 1"
        between = ""
        if self.thresholds:
            between = " for a threshold between {:.3g} and {:.3g}".format(*self.thresholds)
        return f"Pe <= {self.bound:.3g}{between}"


def coherence(design: Design, *, real: bool = False) -> float:
    """mu, the largest inner product between two columns of A."""
    return check_design(design).real_coherence if real else check_design(design).coherence


def welch_bound(correlators: int, users: int, *, real: bool = False) -> float:
    """The least coherence that any M x N matrix can have. Real coherence has 2M dimensions."""
    dimensions = checks.integer("correlators", correlators, 1) * (2 if real else 1)
    if checks.integer("users", users, 1) <= dimensions:
        return 0.0
    return math.sqrt((users - dimensions) / (dimensions * (users - 1)))


def dft_coherence_bound(correlators: int, users: int, c: float) -> tuple[float, float]:
    """Lemma 1: (bound, p). Random DFT rows have coherence below the bound with chance above p."""
    logarithm = 2 * math.log(checks.integer("users", users, 1)) + checks.positive("c", c)
    bound = math.sqrt(4 * logarithm / checks.integer("correlators", correlators, 1))
    return bound, max(0.0, 1 - 2 * math.exp(-c))


def noise_amplification(design: Design, *, real: bool = False) -> np.ndarray:
    """(N,): the variance of a_n^H w over sigma^2, or with `real` that of its real part."""
    model = check_design(design).model
    parts = [design.matrix] if real else [design.matrix, 1j * design.matrix]
    stacked = map(real_rows, parts)
    return np.sum([np.einsum("in,in->n", a, model.covariance @ a) for a in stacked], axis=0)


def _gram(design: Design) -> np.ndarray:
    check_design(design).modulation.require_bpsk("the paper's theory")
    return check_independent(design, "the paper's theory").gram


def _smallest_eigenvalue(design: Design) -> float:
    return float(scipy.linalg.eigvalsh(_gram(design), subset_by_index=(0, 0))[0])


def _worst_deviation(design: Design, noise_variance: float) -> float:
    """sigma sqrt(lambda_max(G^-1) max_n a_n^H A A^H a_n), which no statistic's noise exceeds."""
    least, a = _smallest_eigenvalue(design), design.matrix
    if not np.allclose(np.linalg.norm(a, axis=0), 1):
        raise ValueError(f"the guarantees need columns of unit norm, which {design!r} lacks")
    spread = np.einsum("mn,mn->n", a.conj(), a @ a.conj().T @ a).real.max()
    return math.sqrt(checked_variance(noise_variance) * spread / least)


def snr_min(design: Design, noise_variance: float) -> float:
    """r_min^2 / (sigma^2 lambda_max(G^-1)), as a ratio."""
    signal = check_design(design).model.weakest_gain ** 2 * _smallest_eigenvalue(design)
    return signal / noise_variance if checked_variance(noise_variance) else math.inf


def tau(design: Design, noise_variance: float, alpha: float = 1.0) -> float:
    """The level that all the statistics' noise stays under, except with Theorem 1's chance."""
    logarithm = (1 + checks.positive("alpha", alpha)) * math.log(check_design(design).users)
    return _worst_deviation(design, noise_variance) * math.sqrt(2 * logarithm)


def _margin(design: Design, method: str, active: int, real: bool) -> tuple[float, str]:
    """The left side of Theorem 1's condition, and how the paper writes it."""
    mu, sizes = coherence(design, real=real), np.abs(design.gains)
    checks.integer("users", design.users, 2)
    checks.integer("active", active, 1, design.users, "the number of users")
    rival, name = (sizes.min(), "r_min") if "f" in method else (sizes.max(), "r_max")
    margin = float(sizes.min() - (2 * active - 1) * mu * rival)
    return margin, f"r_min - (2K - 1) mu {name} = {margin:.3g}"


def theorem(
    design: Design,
    method: str,
    active: int,
    noise_variance: float,
    alpha: float = 1.0,
    *,
    real: bool = False,
) -> Guarantee:
    """Theorem 1, for "rdd", "rddt", "rddf" or "rddft". With a threshold, `active` is the most."""
    method = checks.choice("method", method, ("rdd", "rddt", "rddf", "rddft"))
    margin, text = _margin(design, method, active, real)
    level = tau(design, noise_variance, alpha)
    condition = f"{text} >= 2 tau = {2 * level:.3g}"
    if margin < 2 * level or margin <= 0:
        return Guarantee(False, condition)
    mu, sizes = coherence(design, real=real), np.sort(np.abs(design.gains))
    thresholds = None
    if method == "rddt":
        leak = mu * sizes[-1]
        thresholds = float(active * leak + level), float(sizes[0] - (active - 1) * leak - level)
    elif method == "rddft":  # the worst case is that the weakest users are the active ones
        weakest = sizes[: int(active)] * (1 - np.arange(active) * mu)
        thresholds = level, float(weakest.min() - level)
    bound = design.users**-alpha / math.sqrt(math.pi * (1 + alpha) * math.log(design.users))
    return Guarantee(True, condition, bound, thresholds)


def error_bound(
    design: Design, method: str, active: int, noise_variance: float, *, real: bool = False
) -> Guarantee:
    """Corollary 1, for "rdd" or "rddf": the theorem at its best alpha. It is capped at 1."""
    margin, text = _margin(design, checks.choice("method", method, ("rdd", "rddf")), active, real)
    deviation = _worst_deviation(design, noise_variance)
    if margin <= 0:
        return Guarantee(False, f"{text} > 0")
    half = (margin / deviation) ** 2 / 2 if deviation else math.inf  # SNR_min beta / 2
    bound = 2 * design.users / math.sqrt(math.pi * half) * math.exp(-half / 4)
    return Guarantee(True, f"{text} > 0", min(bound, 1.0))


def noiseless(design: Design, method: str, active: int, *, real: bool = False) -> Guarantee:
    """Corollary 2: whether "rdd" or "rddf" makes no errors at all without noise."""
    return error_bound(design, method, active, 0.0, real=real)


def decorrelator_ber(design: Design, noise_variance: float) -> np.ndarray:
    """(N,): each user's bit error rate through the full decorrelator, with all known active."""
    deviation = np.sqrt(checked_variance(noise_variance) * np.diag(np.linalg.inv(_gram(design))))
    with np.errstate(divide="ignore"):
        return ndtr(-np.abs(design.gains) / deviation)


def single_user_ber(modulation: Any, ebn0_db: float) -> float:
    """The textbook's BER of one user who is known to send, in white noise, for any modulation."""
    modulation = check_modulation(modulation)
    snr_db = checks.number("ebn0_db", ebn0_db, -100, 300) + modulation.snr_over_ebn0_db
    return decision_regions.single_user_ber(modulation, snr_db)


def decorrelator_bound(design: Design, noise_variance: float) -> float:
    """The union bound N Q(sqrt(SNR_min)) on that decorrelator's Pe."""
    return min(1.0, float(ndtr(-math.sqrt(snr_min(design, noise_variance)))) * design.users)
