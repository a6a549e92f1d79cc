"""A converter of few bits on each correlator's real and imaginary output."""

from functools import cache
from typing import Any

import numpy as np

from .. import checks

MAX_BITS = 16  # float32 outputs would show little more


def check_bits(name: str, bits: Any) -> int:
    return checks.integer(name, bits, 1, MAX_BITS)


@cache
def best_step(bits: int) -> float:
    """Of a uniform quantiser, for the least mean square error on a Gaussian of unit variance."""
    from scipy.optimize import minimize_scalar  # slow to import, and GRC waits for this module
    from scipy.special import ndtr

    def error(step: float) -> float:
        edges = np.append(step * np.arange(2 ** (bits - 1)), 40)
        levels, density = edges[:-1] + step / 2, np.exp(-(edges**2) / 2) / np.sqrt(2 * np.pi)
        return float(1 + 2 * (levels**2 @ np.diff(ndtr(edges)) + 2 * levels @ np.diff(density)))

    most = 2.0 ** (4 - bits)  # which spans 8 deviations to each side
    return float(
        minimize_scalar(error, bounds=(0, most), method="bounded", options={"xatol": 1e-5 * most}).x
    )


def converted(mixing: np.ndarray) -> np.ndarray:
    """(2M,): the real outputs that need a converter. A real correlator has only one."""
    sizes = np.abs(mixing).max(axis=1)
    return sizes > 1e-9 * sizes.max()


def quantise(values: np.ndarray, bits: int, rms: Any) -> np.ndarray:
    """Mid-rise, with the best step for that `rms`, which may be an array. NaN stays NaN."""
    step, top = np.maximum(np.float32(best_step(bits) * rms), np.float32(1e-30)), 2 ** (bits - 1)
    with np.errstate(over="ignore"):
        return (np.floor(values / step).clip(-top, top - 1) + np.float32(0.5)) * step
