"""Gaussian noise over a constellation's decision regions, by Craig's method.

Noise goes further than r with the chance exp(-r^2 / 2 sigma^2), in any direction. So along a ray,
each region's share is exact, and only the directions are sampled.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from .modulation import Modulation

_DIRECTIONS = 720  # for the textbook's curve, which is then right to four digits
_FIRST_DIRECTION = 0.4142  # of a step, so that no ray runs along a boundary


class Segments(NamedTuple):
    """The pieces into which the regions cut the rays. All fields have one entry for each.

    A place's *metric* is Re(z conj(p)) - |p|^2 / 2 for its nearest point p. It is sigma^2 times the
    log-likelihood ratio of that point against silence.
    """

    near: np.ndarray  # the distances at which it begins and ends
    far: np.ndarray
    offset: np.ndarray  # its metric is offset + slope * distance
    slope: np.ndarray
    wrong_bits: np.ndarray  # in its region's label, against that of the point where its ray starts
    share: float  # of each ray, among all

    def chances(self, snr_db: float) -> np.ndarray:
        return self.share * (_beyond(self.near, snr_db) - _beyond(self.far, snr_db))

    def chances_by_metric(self, metrics: np.ndarray, snr_db: float, above: bool) -> np.ndarray:
        """(metrics, segments): of falling in each with a metric above those, or else below."""
        cut = _beyond(
            ((metrics[:, None] - self.offset) / self.slope).clip(self.near, self.far), snr_db
        )
        inner, outer = _beyond(self.near, snr_db) - cut, cut - _beyond(self.far, snr_db)
        return self.share * np.where((self.slope > 0) == above, outer, inner)


def _beyond(distances: np.ndarray, snr_db: float) -> np.ndarray:
    return np.exp(-(distances**2) / 2 * 10 ** (snr_db / 10))


@lru_cache(maxsize=16)
def segments(modulation: Modulation, directions: int, silent: bool = False) -> Segments:
    """Of the rays from each point or, for a `silent` user, from 0."""
    points, bits = np.array(modulation.points), modulation.label_bits
    turns = (np.arange(directions) + _FIRST_DIRECTION) / directions
    slopes = (np.exp(2j * np.pi * turns)[:, None] * points.conj()).real
    faster = slopes[:, :, None] - slopes[:, None]  # how each point gains on each other one
    inverse = np.divide(1, faster, out=np.zeros_like(faster), where=faster != 0)
    origins, found = np.zeros(1) if silent else points, []
    for sent, origin in enumerate(origins):
        offsets = (origin * points.conj()).real - modulation.energies / 2
        crossings = (offsets - offsets[:, None]) * inverse
        near = crossings.max(axis=2, where=faster > 0, initial=0)
        far = crossings.min(axis=2, where=faster < 0, initial=np.inf)
        ray, label = np.nonzero(near < far)
        wrong = np.sum(bits[label] != bits[sent], axis=1)
        found.append((near[ray, label], far[ray, label], offsets[label], slopes[ray, label], wrong))
    near, far, offset, slope, wrong = map(np.concatenate, zip(*found))
    return Segments(near, far, offset, slope, wrong, 1 / (directions * len(origins)))


def single_user_ber(modulation: Modulation, snr_db: float) -> float:
    """Of one user who is known to send, decided by the nearest point."""
    rays = segments(modulation, _DIRECTIONS)
    return float(rays.chances(snr_db) @ rays.wrong_bits) / modulation.bits
