"""Finds the pilot in a stretch of samples, with nothing known of its timing, carrier or level."""

import math
from collections.abc import Sequence

import numpy as np
import scipy.fft
import scipy.sparse
from numpy.lib.stride_tricks import sliding_window_view

from .. import _kernels
from ..waveform.air import AirFormat, Alignment
from .correlation import (
    PEAK_CELLS,
    RESOLUTION_CHIPS,
    RESOLUTION_CYCLES,
    CellGrid,
    despread,
    mean_power,
    parabola_top,
)

SEARCHED = 8  # symbols whose power is added up in the coarse search
REFINED = 16  # the symbols after those, which confirm its best guess and sharpen it

_MARGIN = 4  # chips that the refinement looks to each side, to take in near echoes
_COARSE_ERROR = 1.3  # chips: half a cell, and the drift over the coarse search
_DELAYS, _DRIFT_STEPS = np.linspace(-3, 3, 97), 12  # tried in the refinement: chips; to each side
_LEAST_COHERENCE = 2.5  # the pilot's power over the noise's; noise alone reaches about 1.6
_DRIFTED = 0.5  # of the symbol rate, to each side: where a warming crystal may have begun
_FIRST_FITTED = 6  # symbols at a pilot's start, in which even a warming carrier hardly moves
_PULL_IN = 0.04  # of the symbol rate: a carrier error that the frequency loop takes up unharmed
_LEAST_LEAD = 25  # the pilot's power over that at other delays; a sidelobe reaches about 18


class Cells:
    """A search's `energies`, (2L, carriers). The first delay is `at`'s."""

    def __init__(self, energies: np.ndarray, at: Alignment, carriers: np.ndarray) -> None:
        self._energies, self._at, self._carriers = energies, at, carriers
        self._length = len(energies) // 2

    def strongest(self) -> Alignment:
        """At the first symbol after those searched."""
        delay, row = divmod(int(self._energies.argmax()), len(self._carriers))
        position = self._at.position + (delay / 2 + SEARCHED * self._length) * self._at.chip_period
        return self._at._replace(position=position, carrier_offset=float(self._carriers[row]))

    def clear_delay(self, pilot: Alignment) -> None:
        """On every carrier."""
        self._energies[self._delays_near(pilot, PEAK_CELLS / 2)] = 0

    def clear_peak(self, pilot: Alignment) -> None:
        """The cells in which another pilot could not be told from that one."""
        radians = (self._carriers - pilot.carrier_offset) * self._length * pilot.chip_period
        near = abs(radians) < math.tau * RESOLUTION_CYCLES
        self._energies[self._delays_near(pilot, RESOLUTION_CHIPS)[:, None], near] = 0

    def _delays_near(self, pilot: Alignment, chips: float) -> np.ndarray:
        """Within so many chips, in the middle of the search."""
        period, symbol = self._at.chip_period, self._length * pilot.chip_period
        middle = self._at.position + SEARCHED // 2 * self._length * period
        delay = (pilot.position - middle) % symbol / period
        cells = np.arange(math.ceil(2 * (delay - chips)), math.floor(2 * (delay + chips)) + 1)
        return cells % len(self._energies)


def _sum_along_lines(drifts: np.ndarray) -> scipy.sparse.csr_matrix:
    """From each symbol's powers, a quarter of a chip apart, to their sum for each drift and delay.

    It interpolates between the powers, and holds the outermost.
    """
    symbols, quarters = np.arange(REFINED), 8 * _MARGIN
    delays = _DELAYS[:, None] + drifts[:, None, None] * (symbols + 0.5 - REFINED / 2)
    places = (4 * (delays + _MARGIN)).clip(0, quarters - 1).reshape(-1, REFINED)
    below = np.minimum(places.astype(int), quarters - 2)
    weights = np.hstack([below + 1 - places, places - below])
    columns = np.hstack([below, below + 1]) + np.tile(quarters * symbols, 2)
    starts = 2 * REFINED * np.arange(len(places) + 1)
    shape = len(places), REFINED * quarters
    return scipy.sparse.csr_matrix((weights.ravel(), columns.ravel(), starts), shape)


class Acquisition(CellGrid):
    """It searches `max_offset` Hz to either side of a carrier."""

    def __init__(self, air: AirFormat, sample_rate: float, max_offset: float) -> None:
        super().__init__(air, sample_rate, max_offset, REFINED)
        self._replica, self.samples = self.replicas(air.code), self.samples_for(SEARCHED + REFINED)
        self._drifts = np.linspace(-self.most_drift, self.most_drift, 2 * _DRIFT_STEPS + 1)
        self._sum_along = _sum_along_lines(self._drifts)

    def find(self, samples: np.ndarray, carrier: float) -> Alignment | None:
        """Takes `self.samples` samples. The estimate is for the first of the refined symbols."""
        cells = self.search(samples, carrier)
        return self.confirm(samples, cells.strongest()) if cells else None

    def search(self, samples: np.ndarray, carrier: float) -> Cells | None:
        """The first half of `find`. None if the samples are all zero."""
        samples, at = self.prepare(samples, carrier)
        if at is None:
            return None
        spectra = self.spectra(samples, at, SEARCHED).reshape(-1, self.size)
        # Each counts against its own power, as a radio may be subtracted from only some of them.
        spectra /= np.sqrt(np.maximum(mean_power(spectra), np.finfo("f").tiny))[:, None]
        energies = _kernels.pilot_cells(spectra, self._replica, 2 * self.air.length)
        return Cells(energies, at, at.carrier_offset + self.offsets)

    def confirm(self, samples: np.ndarray, cell: Alignment) -> Alignment | None:
        """The second half. Radios may have been subtracted from the samples since the first."""
        samples, blind = self.prepare(samples, 0)
        if blind is None:
            return None
        at = self.recentred(samples, cell._replace(gain=blind.gain), self.air.code, REFINED // 4)
        at = self._refine_timing(samples, at)
        at, coherence = self.fit_carrier(samples, at, self.air.code, REFINED)
        return at if coherence > _LEAST_COHERENCE and self._stands_out(samples, at) else None

    def rewound(self, antennas: Sequence[np.ndarray], first: int, at: Alignment) -> Alignment:
        """`at`, moved back to where that pilot began in these samples, which start at `first`."""
        length, at = self.air.length, at._replace(position=at.position - first)
        samples, _ = self.prepare(np.array(antennas), 0)
        most = int(at.position / (at.chip_period * length)) - 1
        early = at._replace(position=at.position - most * length * at.chip_period)
        chips = self.symbols(samples, early, most + REFINED)
        turns = np.exp(2j * np.pi * np.outer([0, -_DRIFTED, _DRIFTED], np.arange(length) / length))
        matches = np.einsum("asl,cl->acs", chips, np.complex64(turns * self.air.code))
        powers, noise = np.sum(np.abs(matches) ** 2, 0), mean_power(chips).mean(axis=0)
        powers[1:] -= 2 * math.sqrt(len(chips)) * noise  # or noise would have three tries
        power = np.nan_to_num(powers.max(axis=0) - (len(chips) - 1) * noise)
        # The start is where the pilot stands highest, in sum, above a third of its later power.
        level = np.median(power[most:])
        excess = np.minimum(power[:most], level) - level / 3
        start = int(np.argmin(np.append(0, np.cumsum(excess))))
        at = at._replace(position=early.position + start * length * at.chip_period)
        return self._as_it_began(samples, at)._replace(position=first + at.position)

    def _as_it_began(self, samples: np.ndarray, at: Alignment) -> Alignment:
        """A crystal that warms may have had another carrier then."""
        fitted, coherence = self.fit_carrier(samples, at, self.air.code, _FIRST_FITTED)
        cycles = abs(fitted.carrier_offset - at.carrier_offset) * self.air.symbol_samples / math.tau
        return fitted if coherence > 2 * _LEAST_COHERENCE and cycles > _PULL_IN else at

    def _refine_timing(self, samples: np.ndarray, at: Alignment) -> Alignment:
        """The straight line, of delay against time, along which the pilot is strongest."""
        length, count = self.air.length, REFINED * self.air.length
        power = np.empty((REFINED, 2 * _MARGIN, 4))
        for quarter in range(4):
            chips = self.chips(samples, at, count + 2 * _MARGIN, quarter / 4 - _MARGIN)
            rows = sliding_window_view(chips, length + 2 * _MARGIN - 1, axis=1)[:, :count:length]
            matches = [_kernels.despread(own, self.air.code) for own in rows]
            power[..., quarter] = np.sum(np.abs(matches) ** 2, axis=0)
        if not power.any():  # as in a gap that was padded
            return at
        along = (self._sum_along @ power.ravel()).reshape(len(self._drifts), len(_DELAYS))
        # The drift is that which makes the whole profile sharpest: echoes can make its top flat.
        sharpness = np.sum((np.diff(along) / power.max()) ** 2, axis=1)
        best = int(np.argmax(sharpness))
        step = self.most_drift / _DRIFT_STEPS
        drift = float(self._drifts[best]) + step * parabola_top(sharpness, best)
        starts = _DELAYS - drift * REFINED / 2
        start = starts[np.argmax(along[best] * (np.abs(starts) < _COARSE_ERROR))]
        return at._replace(
            position=at.position + start * at.chip_period,
            chip_period=at.chip_period * (1 + drift / length),
        )

    def _stands_out(self, samples: np.ndarray, at: Alignment) -> bool:
        """A strong pilot outside the search has sidelobes inside it, but no one of them leads."""
        code = self.air.code
        chips = self.symbols(samples, at, REFINED)
        together = np.einsum("as,asl->al", despread(chips, code).conj(), chips)
        power = np.abs(scipy.fft.ifft(scipy.fft.fft(together) * scipy.fft.fft(code).conj())) ** 2
        means = np.median(power, axis=1) / math.log(2)
        return bool(np.any(power[:, 0] > min(_LEAST_LEAD, len(code) / 4) * means))
