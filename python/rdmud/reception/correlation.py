"""What every acquisition does: correlates a code at all delays and carriers, and fits the carrier.

A *cell* is one delay and one carrier. They lie half a chip and half the symbol rate apart.
Samples, chips and spectra have a first axis for the antennas, whose energies are added.
"""

import math

import numpy as np
import scipy.fft
from numpy.lib.stride_tricks import sliding_window_view

from .. import _kernels
from ..waveform.air import AirFormat, Alignment

MAX_CELLS = 2**26  # frequencies times FFT length
PEAK_CELLS = 4  # cells to each side, in which a code matches itself
# Two pilots' correlation peaks merge within both of these.
RESOLUTION_CHIPS, RESOLUTION_CYCLES = 1.5, 1.0  # of delay, and of the carrier in a symbol

_MOST_DRIFT, _MOST_CLOCK_ERROR = 0.12, 5e-4  # chips in each symbol, and for short codes a share
_MOST_HALF_BINS = 16  # of the symbol rate, by which the coarse search may be off
_RECENTRING_GAIN = 2  # in power, that noise does not give another frequency
_PARTS = 8  # of a symbol, which tell a carrier from its aliases a symbol rate away
_CHANCE_COHERENCE = 2  # over sqrt(symbols), which noise alone exceeds once in seven
_CARRIER_STEPS = 25  # for each symbol that is fitted: the error is a fiftieth of a cycle over all


def parabola_top(values: np.ndarray, at: int | np.integer) -> float:
    """How far after `at` the parabola through it and its neighbours has its top."""
    if not 0 < at < len(values) - 1:
        return 0.0
    left, top, right = values[at - 1 : at + 2]
    return float((right - left) / max(4 * top - 2 * (left + right), 1e-30))


def despread(symbols: np.ndarray, code: np.ndarray) -> np.ndarray:
    """(..., L) chips to (...) correlations with a real code."""
    return _kernels.despread(symbols.reshape(-1, len(code)), code).reshape(symbols.shape[:-1])


def mean_power(values: np.ndarray) -> np.ndarray:
    """Along the last axis."""
    rails = values.view(np.float32)
    return np.einsum("...l,...l->...", rails, rails) / values.shape[-1]


def _levels(samples: np.ndarray) -> np.ndarray:
    """Each antenna's mean magnitude on a rail."""
    with np.errstate(over="ignore"):
        return np.abs(samples.view(np.float32)).mean(axis=1).astype(float)


class CellGrid:
    """The cells within `max_offset` Hz of a carrier, which up to `fitted` symbols then refine.

    Attributes:
        offsets: each row's carrier offset, in radians for each sample.
        most_drift: of the delay, in chips for each symbol.
    """

    def __init__(self, air: AirFormat, sample_rate: float, max_offset: float, fitted: int) -> None:
        self.air, self.sample_rate, self.max_offset = air, sample_rate, max_offset
        # At two samples a chip, twice a symbol's length makes each bin half the symbol rate.
        self.size = scipy.fft.next_fast_len(4 * air.length)
        step = 4 * np.pi / (self.size * air.samples_per_chip)
        bins = math.ceil(2 * np.pi * max_offset / sample_rate / step)
        if bins > self.size // 8 or (2 * bins + 1) * self.size > MAX_CELLS:
            most = min(self.size // 8, (MAX_CELLS // self.size - 1) // 2)
            raise ValueError(
                f"max_offset={max_offset:g} Hz is more than can be searched at sample_rate="
                f"{sample_rate:g}: at most {int(most * step * sample_rate / 2 / np.pi)} Hz"
            )
        self._bins, self.offsets = bins, step * np.arange(bins, -bins - 1, -1)
        self.most_drift = min(_MOST_DRIFT, _MOST_CLOCK_ERROR * air.length)
        self._edges = edges = np.arange(_PARTS + 1) * air.length // _PARTS
        self._cycles = np.linspace(-1, 1, _CARRIER_STEPS * fitted + 1)  # for each symbol
        self._within, self._between = (
            np.exp(-2j * np.pi * np.outer(self._cycles, times)).astype(np.complex64)
            for times in ((edges[:-1] + edges[1:] - 1) / (2 * air.length), np.arange(fitted))
        )
        self._reach = math.ceil(air.matched_filter.reach) + 1

    def samples_for(self, symbols: int) -> int:
        """With room for any delay, and for the matched filter."""
        return self.air.samples(symbols + 3) + 2 * self._reach

    def prepare(self, samples: np.ndarray, carrier: float) -> tuple[np.ndarray, Alignment | None]:
        """The antennas that are not all zero, at one level and without NaN; and a first alignment,
        if there are any. One antenna's samples need no first axis."""
        samples = np.atleast_2d(samples)
        if not np.isfinite(levels := _levels(samples)).all():
            levels = _levels(samples := np.nan_to_num(samples, posinf=0, neginf=0))
        if not (live := (levels > 1e-30) & (levels < 1e30)).any():
            return samples, None
        level, turn = float(levels[live].max()), math.tau * carrier / self.sample_rate
        if len(samples) > 1:
            samples = samples[live] * np.float32(level / levels[live, None])
        return samples, Alignment(self._reach, self.air.samples_per_chip, 0, turn, level)

    def chips(self, samples: np.ndarray, at: Alignment, count: int, shift: float = 0) -> np.ndarray:
        moved = at._replace(position=at.position + shift * at.chip_period)
        return np.array([self.air.matched_filter.filter(moved, own, count) for own in samples])

    def half_chips(self, samples: np.ndarray, at: Alignment, count: int) -> np.ndarray:
        """(antennas, 2 count): each chip, and the value half a chip later."""
        halves = [self.chips(samples, at, count, shift) for shift in (0, 0.5)]
        return np.stack(halves, axis=2).reshape(len(samples), -1)

    def symbols(self, samples: np.ndarray, at: Alignment, count: int) -> np.ndarray:
        """(antennas, count, L) chips."""
        return self.chips(samples, at, count * self.air.length).reshape(len(samples), count, -1)

    def spectra(self, samples: np.ndarray, at: Alignment, symbols: int) -> np.ndarray:
        """(antennas, symbols, size), each of two symbol times, which hold one of either sign."""
        length = self.air.length
        cells = self.half_chips(samples, at, (symbols + 1) * length)
        pairs = sliding_window_view(cells, 4 * length, axis=1)[:, :: 2 * length]
        return scipy.fft.fft(pairs, self.size)

    def replicas(self, codes: np.ndarray) -> np.ndarray:
        """(..., L) codes to (..., rows + size - 1). For row r's carrier, `spectra` are multiplied
        by the `size` values from r on."""
        spaced = np.zeros((*codes.shape[:-1], self.size), np.complex64)
        spaced[..., : 2 * self.air.length : 2] = codes
        around = np.arange(-self._bins, self.size + self._bins) % self.size
        return scipy.fft.fft(spaced).conj().take(around, -1)

    def recentred(
        self, samples: np.ndarray, at: Alignment, code: np.ndarray, count: int
    ) -> Alignment:
        """A code that began during the search is found at its delay, but off frequency."""
        length, chips = self.air.length, self.symbols(samples, at, count)
        most = min(_MOST_HALF_BINS, length // 4)
        near = scipy.fft.fft(chips * code, 2 * length)[..., np.arange(-most, most + 1)]
        power = np.sum(np.abs(near) ** 2, axis=(0, 1))
        best = int(np.argmax(power)) - most
        if not power.max() > _RECENTRING_GAIN * power[most]:
            return at
        return at._replace(
            carrier_offset=at.carrier_offset + math.pi * best / (length * at.chip_period)
        )

    def fit_carrier(
        self, samples: np.ndarray, at: Alignment, code: np.ndarray, count: int
    ) -> tuple[Alignment, float]:
        """Also returns the power that is coherent there, over the noise's.

        Squaring removes the signs, but cannot tell carriers half the symbol rate apart. The phase
        within each symbol does.
        """
        chips = self.symbols(samples, at, count)
        parts = np.add.reduceat(chips * code, self._edges[:-1], axis=2)
        matches = np.einsum("cp,asp->acs", self._within, parts) * self._between[:, :count]
        noise = float(mean_power(chips).mean())
        # The best antenna counts whole, and each other one by what noise would not give it.
        each = np.abs(np.mean(matches**2, axis=2))
        excess = np.sort(each, axis=0)[:-1] - _CHANCE_COHERENCE / math.sqrt(count) * noise
        coherent = each.max(axis=0) + excess.clip(0).sum(axis=0)
        best = int(np.argmax(coherent))
        change = math.tau * self._cycles[best] / (self.air.length * at.chip_period)
        at = at._replace(carrier_offset=at.carrier_offset + change)
        return at, float(coherent[best]) / noise if noise else 0.0
