"""The kernel that decides frames, for users whose columns are given."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .. import _kernels, checks
from ..signals.modulation import BPSK, Modulation
from .settings import Settings

MAX_ACTIVE = 256
_USUAL_MOST = 32  # active users for each antenna, unless told
_SPARE_PICKS = 2  # so that an early wrong pick can be dropped again


class ActiveRange(NamedTuple):
    """How many users a frame may have."""

    fewest: int
    most: int
    explored: int  # users to pick before the weakest are dropped again

    @classmethod
    def of(cls, settings: Settings, rank: int, usual: int) -> "ActiveRange":
        """`rank` is how many users' columns can be independent."""
        if settings.active is not None:
            why = "least squares needs a dimension for each"
            count = checks.integer("active", settings.active, 0, min(rank, MAX_ACTIVE), why)
            return cls(count, count, min(count + _SPARE_PICKS, rank))
        usual = min(usual, _USUAL_MOST * settings.antennas, MAX_ACTIVE)
        most = usual if settings.max_active is None else settings.max_active
        why = "one dimension must be left to show the noise"
        checks.integer("max_active", most, 0, min(rank - 1, MAX_ACTIVE), why)
        return cls(0, most, min(most + _SPARE_PICKS, rank - 1))

    def within(self, most: int) -> "ActiveRange":
        return ActiveRange(*(min(count, most) for count in self))


def frame_rule(
    mixing: np.ndarray,
    whitening: np.ndarray,
    gains: np.ndarray,
    modulation: Modulation,
    frame_length: int,
    active: ActiveRange,
    significance: Sequence[float] | None = None,
    subspace: int = 1,
) -> _kernels.FrameRule:
    """The arrays are as in a `Model`, and the rest as in frames.h. With no `significance`, it is
    blind."""
    weights, ones = whitening.T @ (whitening @ mixing), np.ones(len(whitening))
    scale = np.sqrt(np.einsum("in,in->n", weights, mixing))
    return _kernels.FrameRule(
        _kernels.Statistics(weights / scale, None, gains * scale, scale, BPSK.kernel),
        _kernels.Statistics(whitening.T, None, ones, ones, BPSK.kernel),
        (mixing / scale).T,
        modulation.kernel,
        significance is None,
        frame_length,
        *active,
        significance or [],
        subspace,
    )
