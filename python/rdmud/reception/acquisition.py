"""Finds the pilot in a stretch of samples, with nothing known of its timing, carrier or level."""

import math
from typing import Any

import numpy as np
import scipy.fft
from numpy.lib.stride_tricks import sliding_window_view

from ..waveform.air import AirFormat, Alignment

SEARCHED = 8  # symbols whose power is added up in the coarse search
REFINED = 16  # the symbols after those, which confirm its best guess and sharpen it
MAX_CELLS = 2**26  # frequencies times FFT length

_FINALISTS = 6  # frequencies that get all the symbols of the coarse search
_MOST_HALF_BINS = 16  # of the symbol rate, by which the coarse search may be off
_RECENTRING_GAIN = 2  # in power, that noise does not give another frequency
_MARGIN = 4  # chips that the refinement looks to each side, to take in near echoes
_COARSE_ERROR = 1.3  # chips: half a cell, and the drift over the coarse search
_MOST_DRIFT, _MOST_CLOCK_ERROR = 0.12, 5e-4  # chips in each symbol, and for short codes a share
_DELAYS, _DRIFT_STEPS = np.linspace(-3, 3, 97), 12  # tried in the refinement: chips; to each side
_PARTS = 8  # of a symbol, which tell a carrier from its aliases a symbol rate away
_CYCLES = np.linspace(-1, 1, 401)  # carrier offsets that are tried, in cycles for each symbol
_LEAST_COHERENCE = 2.5  # the pilot's power over the noise's; noise alone reaches about 1.6
_LEAST_LEAD = 25  # the pilot's power over that at other delays; a sidelobe reaches about 18


class Acquisition:
    """It searches `max_offset` Hz to either side of a carrier."""

    def __init__(self, air: AirFormat, sample_rate: float, max_offset: float) -> None:
        self.air, self.sample_rate, self.max_offset = air, sample_rate, max_offset
        # At two samples a chip, twice a symbol's length makes each bin half the symbol rate.
        self._size = scipy.fft.next_fast_len(4 * air.length)
        self._bin = 4 * np.pi / (self._size * air.samples_per_chip)  # radians for each sample
        bins = math.ceil(2 * np.pi * max_offset / sample_rate / self._bin)
        if bins > self._size // 8 or (2 * bins + 1) * self._size > MAX_CELLS:
            most = min(self._size // 8, (MAX_CELLS // self._size - 1) // 2)
            raise ValueError(
                f"max_offset={max_offset:g} Hz is more than can be searched at sample_rate="
                f"{sample_rate:g}: at most {int(most * self._bin * sample_rate / 2 / np.pi)} Hz"
            )
        replica = np.zeros(self._size, np.complex64)
        replica[: 2 * air.length : 2] = air.code
        spectrum = np.tile(scipy.fft.fft(replica).conj(), 3)
        # Row r is the replica moved up by (bins - r) bins.
        shifted = sliding_window_view(spectrum, self._size)
        self._replicas = shifted[self._size - bins : self._size + bins + 1]
        self._bins = bins
        self._edges = edges = np.arange(_PARTS + 1) * air.length // _PARTS
        times = np.arange(REFINED)[:, None] + (edges[:-1] + edges[1:] - 1) / (2 * air.length)
        self._rotations = np.exp(-2j * np.pi * _CYCLES[:, None, None] * times).astype(np.complex64)
        self._reach = math.ceil(air.matched_filter.reach) + 1
        self.samples = air.samples(SEARCHED + REFINED + 3) + 2 * self._reach

    def find(self, samples: np.ndarray, carrier: float) -> Alignment | None:
        """Takes `self.samples` samples. The estimate is for the first of the refined symbols."""
        samples, blind = self.prepare(samples, carrier)
        if blind is None:
            return None
        coarse = self._recentre(samples, self._search(samples, blind))
        return self._refine_carrier(samples, self._refine_timing(samples, coarse))

    def prepare(self, samples: np.ndarray, carrier: float) -> tuple[np.ndarray, Alignment | None]:
        """The samples without NaN, and a first alignment unless they are all zero."""
        if not np.isfinite(samples.view(np.float32)).all():
            samples = np.nan_to_num(samples, posinf=0, neginf=0)
        level = float(np.abs(samples[:: math.ceil(self.air.samples_per_chip)]).mean(dtype=float))
        turn = math.tau * carrier / self.sample_rate
        blind = Alignment(self._reach, self.air.samples_per_chip, 0, turn, level)
        return samples, blind if 1e-30 < level < 1e30 else None

    def chips(self, samples: np.ndarray, at: Alignment, count: int, shift: float = 0) -> np.ndarray:
        moved = at._replace(position=at.position + shift * at.chip_period)
        return self.air.matched_filter.filter(moved, samples, count)

    def rewound(self, samples: np.ndarray, first: int, at: Alignment) -> Alignment:
        """`at`, moved back to where that pilot began in `samples`, which start at `first`."""
        length, at = self.air.length, at._replace(position=at.position - first)
        most = int(at.position / (at.chip_period * length)) - 1
        early = at._replace(position=at.position - most * length * at.chip_period)
        chips = self.chips(samples, early, (most + REFINED) * length).reshape(-1, length)
        power = np.nan_to_num(np.abs(np.einsum("sl,l->s", chips, self.air.code)) ** 2)
        # The start is where the pilot stands highest, in sum, above a third of its later power.
        level = np.median(power[most:])
        excess = np.minimum(power[:most], level) - level / 3
        start = int(np.argmin(np.append(0, np.cumsum(excess))))
        return at._replace(position=first + early.position + start * length * at.chip_period)

    def _search(self, samples: np.ndarray, at: Alignment) -> Alignment:
        """The strongest cell over half chips and half symbol rates."""
        length = self.air.length
        halves = [self.chips(samples, at, (SEARCHED + 1) * length, shift) for shift in (0, 0.5)]
        # Two symbols always hold one whole one, whose sign does not matter.
        pairs = sliding_window_view(np.stack(halves, axis=1).ravel(), 4 * length)[:: 2 * length]
        spectra = scipy.fft.fft(pairs, self._size)

        def power(symbols: np.ndarray, row: int) -> np.ndarray:
            matches = scipy.fft.ifft(symbols * self._replicas[row], overwrite_x=True)
            rails = matches[:, : 2 * length].view(np.float32)
            squares = np.einsum("sl,sl->l", rails, rails)
            return squares[0::2] + squares[1::2]

        # Half the symbols are enough to rule out most frequencies.
        early = [power(spectra[: SEARCHED // 2], row).max() for row in range(len(self._replicas))]
        rows = np.argsort(early)[-_FINALISTS:].tolist()
        cells = np.array([power(spectra, row) for row in rows])
        best, lag = np.unravel_index(cells.argmax(), cells.shape)
        frequency = self._bins - rows[best]
        position = at.position + (lag / 2 + SEARCHED * length) * at.chip_period
        return at._replace(
            position=float(position), carrier_offset=at.carrier_offset + frequency * self._bin
        )

    def _recentre(self, samples: np.ndarray, at: Alignment) -> Alignment:
        """A pilot that began during the search is found at its delay, but off frequency."""
        length, count = self.air.length, REFINED // 4
        chips = self.chips(samples, at, count * length).reshape(count, length)
        power = np.sum(np.abs(scipy.fft.fft(chips * self.air.code, 2 * length)) ** 2, axis=0)
        near = np.arange(-min(_MOST_HALF_BINS, length // 4), min(_MOST_HALF_BINS, length // 4) + 1)
        best = int(near[np.argmax(power[near])])
        if not power[best] > _RECENTRING_GAIN * power[0]:
            return at
        return at._replace(
            carrier_offset=at.carrier_offset + math.pi * best / (length * at.chip_period)
        )

    def _refine_timing(self, samples: np.ndarray, at: Alignment) -> Alignment:
        """The straight line, of delay against time, along which the pilot is strongest."""
        length, count = self.air.length, REFINED * self.air.length
        power = np.empty((REFINED, 2 * _MARGIN, 4))
        for quarter in range(4):
            chips = self.chips(samples, at, count + 2 * _MARGIN, quarter / 4 - _MARGIN)
            for lag in range(2 * _MARGIN):
                symbols = chips[lag : lag + count].reshape(REFINED, length)
                power[:, lag, quarter] = np.abs(np.einsum("sl,l->s", symbols, self.air.code)) ** 2
        delays = np.arange(8 * _MARGIN) / 4 - _MARGIN
        most = min(_MOST_DRIFT, _MOST_CLOCK_ERROR * length)
        middles, drifts = _DELAYS, np.linspace(-most, most, 2 * _DRIFT_STEPS + 1)[:, None]
        along: Any = sum(
            np.interp(
                middles + drifts * (symbol + 0.5 - REFINED / 2), delays, power[symbol].ravel()
            )
            for symbol in range(REFINED)
        )
        # The drift is that which makes the whole profile sharpest: echoes can make its top flat.
        sharpness = np.sum((np.diff(along) / power.max()) ** 2, axis=1)
        best = int(np.argmax(sharpness))
        drift = float(drifts[best, 0])
        if 0 < best < len(drifts) - 1:  # the top of a parabola through its neighbours
            left, top, right = sharpness[best - 1 : best + 2]
            drift += float(
                most / _DRIFT_STEPS * (right - left) / max(4 * top - 2 * (left + right), 1e-30)
            )
        starts = middles - drift * REFINED / 2
        start = starts[np.argmax(along[best] * (np.abs(starts) < _COARSE_ERROR))]
        return at._replace(
            position=at.position + start * at.chip_period,
            chip_period=at.chip_period * (1 + drift / length),
        )

    def _refine_carrier(self, samples: np.ndarray, at: Alignment) -> Alignment | None:
        """Squaring removes the pilot's signs."""
        length = self.air.length
        chips = self.chips(samples, at, REFINED * length).reshape(REFINED, length)
        parts = np.add.reduceat(chips * self.air.code, self._edges[:-1], axis=1)
        matches = np.einsum("csp,sp->cs", self._rotations, parts)
        squares = np.mean(matches**2, axis=1)
        best = int(np.argmax(np.abs(squares)))
        if not abs(squares[best]) > _LEAST_COHERENCE * np.mean(np.abs(chips) ** 2):
            return None
        at = at._replace(
            carrier_offset=at.carrier_offset + 2 * np.pi * _CYCLES[best] / (length * at.chip_period)
        )
        return at if self._stands_out(samples, at) else None

    def _stands_out(self, samples: np.ndarray, at: Alignment) -> bool:
        """A strong pilot outside the search has sidelobes inside it, but no one of them leads."""
        code = self.air.code
        chips = self.chips(samples, at, REFINED * len(code)).reshape(REFINED, -1)
        together = np.einsum("s,sl->l", np.einsum("sl,l->s", chips, code).conj(), chips)
        power = np.abs(scipy.fft.ifft(scipy.fft.fft(together) * scipy.fft.fft(code).conj())) ** 2
        return bool(power[0] > min(_LEAST_LEAD, len(code) / 4) * np.median(power) / math.log(2))
