"""Finds short pulses, such as a radar's or a spark's, for the front end to blank.

The power is measured in blocks of 16 chips, and compared with its running median. A median follows
a step at once, so a radio that starts is no pulse, however strong. Nor is anything that lasts for
half a symbol or for a hop of the front end.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..signals.traffic import Traffic
from ..waveform.air import AirFormat
from .frames import runs

_BLOCK_CHIPS = 16
_BLOCKS = 32  # in a hop
_LEAST_RATIO = 4  # over the median; noise and users with flat envelopes seldom reach 3
_MARGIN = 1.25  # on the ratio that the design's own signals are seen to reach
_TRIED_CHIPS = 2**15  # for each number of users
_SUSPECT = 1.12  # times a neighbour's power. A pulse that adds less to its hop does little harm


def _ratios(powers: np.ndarray, reach: int) -> np.ndarray:
    """Over the median of those within `reach`, along the last axis, less `reach` at each end."""
    windows = sliding_window_view(powers, 2 * reach + 1, axis=-1)
    with np.errstate(all="ignore"):
        return windows[..., reach] / np.partition(windows, reach)[..., reach]


def _own_ratio(air: AirFormat, reach: int) -> float:
    """Sums of Walsh codes have pulses of their own."""
    design, most = air.design, 1.0
    for active in (1, 2, 4, 8, 16):
        traffic = Traffic(design.users, min(active, design.users), modulation=design.modulation)
        chips = design.spread(traffic.symbols(0, max(_TRIED_CHIPS // air.length, 4))).ravel()
        powers = np.abs(chips[: len(chips) // _BLOCK_CHIPS * _BLOCK_CHIPS]) ** 2
        powers = powers.reshape(-1, _BLOCK_CHIPS).mean(axis=1) + air.pilot_gain**2 / air.length
        most = max(most, float(_ratios(powers, reach).max()))
    return most


def _least_ratio(air: AirFormat) -> float:
    """Tones fill only a share of the band. Their sum swells for longer, and echoes reshape it."""
    tones = air.design.model.tones
    return _LEAST_RATIO / (tones.count * tones.spacing / air.length if tones else 1)


class PulseDetector:
    def __init__(self, air: AirFormat, hop: int) -> None:
        self._hop, self._edges = hop, np.arange(_BLOCKS + 1) * hop // _BLOCKS
        self._reach = min(air.length // (2 * _BLOCK_CHIPS), _BLOCKS)
        self._ratio = max(_least_ratio(air), _MARGIN * _own_ratio(air, self._reach))
        self._before = np.zeros(_BLOCKS, np.float32)  # the last hop that was judged, as it came
        self._powers = np.zeros(3, np.float32)  # of that, and of the two after it

    def find(self, samples: np.ndarray, powers: np.ndarray) -> list[tuple[int, int]]:
        """The start and the stop of each pulse, in all hops but the last.

        `powers` are those of as many hops, and lie two hops later.
        """
        hops, powers = samples.reshape(-1, self._hop), np.concatenate([self._powers, powers])
        powers, self._powers = powers[:-1], powers[-3:]
        suspects = np.flatnonzero(powers[1:-1] > _SUSPECT * np.minimum(powers[:-2], powers[2:]))
        if not suspects.size:
            (self._before,) = self._block_powers(hops[-2:-1])
            return []
        needed = np.unique(np.append(suspects[:, None] + [-1, 0, 1], len(hops) - 2).clip(0))
        blocks = np.empty((len(hops) + 1, _BLOCKS), np.float32)  # row 0 is of the hop before
        blocks[0], blocks[needed + 1] = self._before, self._block_powers(hops[needed])
        self._before = blocks[-2]
        around = blocks[suspects[:, None] + np.arange(3)].reshape(-1, 3 * _BLOCKS)
        around = around[:, _BLOCKS - self._reach : 2 * _BLOCKS + self._reach]
        pulses = _ratios(around, self._reach) > self._ratio
        return [
            (int(hop * self._hop + self._edges[first]), int(hop * self._hop + self._edges[stop]))
            for hop, own in zip(suspects[pulses.any(axis=1)], pulses[pulses.any(axis=1)])
            for first, stop in runs(own)
        ]

    def _block_powers(self, hops: np.ndarray) -> np.ndarray:
        with np.errstate(all="ignore"):
            return np.add.reduceat(np.square(hops.view(np.float32)), 2 * self._edges[:-1], axis=1)
