"""Finds the users of a design with `max_delay` whose paths lie beyond the detector's reach.

A late user stays inside a bank of tones, and its paths add up to no one shift of its signature. So
the outputs' strong directions are compared with each user's span of delayed copies, for a range of
delays at a time (MUSIC). The tones repeat, and give a delay only within their period. The edges of
the user's symbols give the rest.
"""

import math

import numpy as np

from ..design import Design
from ..design.tones import Tones
from .status import OutOfStep

_PEAK_SHIFT = 0.7  # of the delay that the band resolves: how far two paths can push their peak out
_STEP = 0.1  # chips between the delays that a peak may have
_SIGNIFICANCE = 18  # -ln of the chance that a user who is not there seems to be
_LEAST_MISS = 0.01  # of a direction's energy, outside its user's span: noise and ISI leave as much
_STANDARD_ERRORS = 4
_FEWEST_SYMBOLS = 32  # whose spread gives a standard error
_MOST_CELLS = 2**20  # users times ranges times both spans' dimensions, which take about 0.1 s


def late_paths(design: Design, chips: np.ndarray, noise: float, span: float) -> OutOfStep | None:
    """From one antenna's (T, L) chips, with that `noise` on each rail. None if it cannot tell.

    Users more than `span` times weaker than the strongest are left out.
    """
    tones = design.model.tones
    if tones is None or len(chips) < _FEWEST_SYMBOLS:
        return None
    y = design.correlate(chips).astype(complex)
    powers, directions = np.linalg.eigh(y.T @ y.conj())
    edge = 2 * noise * (math.sqrt(len(y)) + math.sqrt(tones.count)) ** 2  # Marchenko and Pastur's
    strong = powers > max(edge, powers[-1] / span)
    powers, directions = powers[strong], directions[:, strong]
    columns = design.matrix.T * math.sqrt(tones.count)
    mixes = _mixes(tones, columns, directions) if strong.any() else {}
    if mixes is None:
        return None
    period, found = tones.length / tones.spacing, []
    reach = tones.reach + _PEAK_SHIFT * period / tones.count
    delays = np.arange(-period / 2, period / 2, _STEP)
    responses = tones.response(delays)
    for user, mix in mixes.items():
        delay = delays[np.abs((directions @ mix).conj() * columns[user] @ responses).argmax()]
        alone = (directions @ (mix / powers)).conj() @ design.filters  # it nulls the other users
        delay = _at_symbol_edges(chips * alone, delay + period * np.arange(tones.spacing))
        if abs(delay) > reach:
            found.append((user, round(delay, 1)))
    return tuple(found)


def _mixes(
    tones: Tones, columns: np.ndarray, directions: np.ndarray
) -> dict[int, np.ndarray] | None:
    """For each user who is there, the mix of the (M, count) `directions` that is its channel."""
    period, count = tones.length / tones.spacing, directions.shape[1]
    size = math.ceil(2 * tones.max_delay * tones.count / period) + 2  # Slepian's count, and edges
    centres = np.arange(0, period, tones.max_delay)
    miss = _chance_miss(tones.count, size, count)
    if miss < _LEAST_MISS or len(columns) * len(centres) * size * count > _MOST_CELLS:
        return None
    near = tones.response(np.linspace(-tones.max_delay, tones.max_delay, 2 * size))
    spans = tones.response(centres).T[:, None] * np.linalg.svd(near)[0][:, :size].T
    own = columns.conj()[:, :, None] * directions  # without each user's phases
    overlaps = spans.conj().reshape(-1, tones.count) @ own
    overlaps = overlaps.reshape(len(columns), len(centres), size, count)
    shares = np.linalg.eigvalsh(overlaps @ overlaps.conj().swapaxes(2, 3))[..., -1]
    return {
        user: np.linalg.svd(overlaps[user, shares[user].argmax()])[2][0].conj()
        for user in np.flatnonzero(shares.max(axis=1) > 1 - miss).tolist()
    }


def _chance_miss(dimensions: int, one: int, other: int) -> float:
    """The squared sine of an angle within which random subspaces of these sizes seldom come."""
    if (spare := dimensions - one - other + 1) < 1:
        return 0.0
    ways = math.comb(dimensions - one, other - 1) * math.comb(dimensions - other, one - 1)
    return math.exp(-(_SIGNIFICANCE + math.log(ways)) / spare)


def _at_symbol_edges(despread: np.ndarray, delays: np.ndarray) -> float:
    """The one of the `delays` from which sums over a symbol's length have the most energy.

    It is the first unless another clearly has more, since symbols that stay the same have no edges.
    """
    symbols, length = despread.shape
    starts = np.rint(delays).astype(int)[:, None] % length + length * np.arange(symbols)
    energies = np.abs(np.diff(despread.cumsum()[starts])) ** 2
    gained = energies[best := energies.sum(axis=1).argmax()] - energies[0]
    is_clear = gained.mean() > _STANDARD_ERRORS * gained.std() / math.sqrt(len(gained))
    return math.remainder(delays[best if is_clear else 0], length)
