"""Several antennas on one sample clock: a front end for each, and which of them are faulty."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..waveform.air import AirFormat
from .front_end import FrontEnd
from .status import InputLevel, Status

_LEAST_SNR = 0.1  # of an antenna's pilot: five deviations of what noise alone gives
_LEAST_SHARE = 0.01  # of the best antenna's SNR, as a receiver's crosstalk may bring
_NOISY = 4  # times the best antenna's noise; in a receiver's own channels it differs far less


class FrontEnds:
    """As a `FrontEnd`, with a list of samples in the place of each array."""

    def __init__(
        self, air: AirFormat, sample_rate: float, carrier: float, first: int = 0, antennas: int = 1
    ) -> None:
        self.sample_rate, self.carrier, self.antennas = sample_rate, carrier, antennas
        self._all = [FrontEnd(air, sample_rate, carrier, first) for _ in range(antennas)]
        self.padded_shares = self._all[0].padded_shares

    @property
    def taken(self) -> int:
        return self._all[0].taken

    @property
    def end(self) -> int:
        return self._all[0].end

    def add(self, samples: Sequence[np.ndarray]) -> None:
        for front_end, own in zip(self._all, samples, strict=True):
            front_end.add(own)

    def pad(self, count: int) -> None:
        for front_end in self._all:
            front_end.pad(count)

    def between(self, first: int, stop: int) -> list[np.ndarray]:
        return [front_end.between(first, stop) for front_end in self._all]

    def blanked_after(self, first: int) -> list[list[tuple[int, int]]]:
        return [front_end.blanked_after(first) for front_end in self._all]

    def forget(self, before: int) -> None:
        for front_end in self._all:
            front_end.forget(before)

    def level_at(self, sample: float) -> InputLevel:
        """The highest level, and the worst of each fault."""
        levels = [front_end.level_at(sample) for front_end in self._all]
        return InputLevel(
            max((level.level_db for level in levels if level.level_db is not None), default=None),
            max(level.clipping for level in levels),
            max((level.tones for level in levels), key=len),
            blanked=max(level.blanked for level in levels),
            image_db=max(
                (one.image_db for one in levels if one.image_db is not None), default=None
            ),
        )


def with_faulty_antennas(status: Status, radios: Sequence[Sequence[tuple[float, float]]]) -> Status:
    """From each radio's pilot SNR and noise on each antenna.

    An antenna with more gain has more noise too, but its SNR is no worse.
    """
    snrs, noises = np.sum(radios, axis=0).T
    best = snrs.argmax()
    noisy = (noises > _NOISY * noises[best]) & (snrs < snrs[best] / _NOISY)
    dead = snrs < min(max(_LEAST_SNR * len(radios), _LEAST_SHARE * snrs[best]), snrs[best])
    return replace(
        status,
        dead_antennas=tuple(np.flatnonzero(dead & ~noisy).tolist()),
        noisy_antennas=tuple(np.flatnonzero(noisy).tolist()),
    )
