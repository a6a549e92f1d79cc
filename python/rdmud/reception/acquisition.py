"""Finds the pilot in a stretch of samples, with nothing known of its timing, carrier or level."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import scipy.fft

from ..waveform.air import AirFormat, Alignment
from .correlation import PEAK_WIDTH, CellGrid, parabola_top

SEARCHED = 8  # symbols whose power is added up in the coarse search
REFINED = 16  # the symbols after those, which confirm its best guess and sharpen it

_FINALISTS = 6  # frequencies that get all the symbols of the coarse search
_MARGIN = 4  # chips that the refinement looks to each side, to take in near echoes
_COARSE_ERROR = 1.3  # chips: half a cell, and the drift over the coarse search
_DELAYS, _DRIFT_STEPS = np.linspace(-3, 3, 97), 12  # tried in the refinement: chips; to each side
_LEAST_COHERENCE = 2.5  # the pilot's power over the noise's; noise alone reaches about 1.6
_DRIFTED = 0.5  # of the symbol rate, to each side: where a warming crystal may have begun
_FIRST_FITTED = 6  # symbols at a pilot's start, in which even a warming carrier hardly moves
_PULL_IN = 0.04  # of the symbol rate: a carrier error that the frequency loop takes up unharmed
_LEAST_LEAD = 25  # the pilot's power over that at other delays; a sidelobe reaches about 18


class Acquisition(CellGrid):
    """It searches `max_offset` Hz to either side of a carrier."""

    def __init__(self, air: AirFormat, sample_rate: float, max_offset: float) -> None:
        super().__init__(air, sample_rate, max_offset, REFINED)
        self._replicas, self.samples = self.replicas(air.code), self.samples_for(SEARCHED + REFINED)

    def find(
        self, samples: np.ndarray, carrier: float, ignored: Sequence[Alignment] = ()
    ) -> Alignment | None:
        """Takes `self.samples` samples. The estimate is for the first of the refined symbols.

        It does not look at the delays of the `ignored`, which it has found in the same samples.
        """
        samples, blind = self.prepare(samples, carrier)
        if blind is None:
            return None
        coarse = self.recentred(
            samples, self._search(samples, blind, ignored), self.air.code, REFINED // 4
        )
        timed = self._refine_timing(samples, coarse)
        at, coherence = self.fit_carrier(samples, timed, self.air.code, REFINED)
        return at if coherence > _LEAST_COHERENCE and self._stands_out(samples, at) else None

    def rewound(self, samples: np.ndarray, first: int, at: Alignment) -> Alignment:
        """`at`, moved back to where that pilot began in `samples`, which start at `first`."""
        length, at = self.air.length, at._replace(position=at.position - first)
        samples, _ = self.prepare(samples, 0)
        most = int(at.position / (at.chip_period * length)) - 1
        early = at._replace(position=at.position - most * length * at.chip_period)
        chips = self.symbols(samples, early, most + REFINED)
        turns = np.exp(2j * np.pi * np.outer([0, -_DRIFTED, _DRIFTED], np.arange(length) / length))
        matches = np.einsum("asl,cl->acs", chips, np.complex64(turns * self.air.code))
        powers, noise = np.sum(np.abs(matches) ** 2, 0), np.mean(np.abs(chips) ** 2, axis=(0, 2))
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

    def _search(
        self, samples: np.ndarray, at: Alignment, ignored: Sequence[Alignment]
    ) -> Alignment:
        """The strongest cell."""
        spectra, wanted = self.spectra(samples, at, SEARCHED), np.ones(2 * self.air.length, bool)
        for other in ignored:
            cell = round(2 * (other.position - at.position) / at.chip_period)
            wanted[(cell + np.arange(-PEAK_WIDTH, PEAK_WIDTH + 1)) % len(wanted)] = False
        # Half the symbols are enough to rule out most frequencies.
        early = [
            self.energy(spectra[:, : SEARCHED // 2], replica)[wanted].max()
            for replica in self._replicas
        ]
        rows = np.argsort(early)[-_FINALISTS:].tolist()
        cells = np.array([self.energy(spectra, self._replicas[row]) for row in rows]) * wanted
        best, lag = np.unravel_index(cells.argmax(), cells.shape)
        position = at.position + (lag / 2 + SEARCHED * self.air.length) * at.chip_period
        carrier_offset = at.carrier_offset + float(self.offsets[rows[best]])
        return at._replace(position=float(position), carrier_offset=carrier_offset)

    def _refine_timing(self, samples: np.ndarray, at: Alignment) -> Alignment:
        """The straight line, of delay against time, along which the pilot is strongest."""
        length, count = self.air.length, REFINED * self.air.length
        power = np.empty((REFINED, 2 * _MARGIN, 4))
        for quarter in range(4):
            chips = self.chips(samples, at, count + 2 * _MARGIN, quarter / 4 - _MARGIN)
            for lag in range(2 * _MARGIN):
                symbols = chips[:, lag : lag + count].reshape(-1, REFINED, length)
                matches = np.einsum("asl,l->as", symbols, self.air.code)
                power[:, lag, quarter] = np.sum(np.abs(matches) ** 2, axis=0)
        if not power.any():  # as in a gap that was padded
            return at
        delays = np.arange(8 * _MARGIN) / 4 - _MARGIN
        most = self.most_drift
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
        drift = float(drifts[best, 0]) + most / _DRIFT_STEPS * parabola_top(sharpness, best)
        starts = middles - drift * REFINED / 2
        start = starts[np.argmax(along[best] * (np.abs(starts) < _COARSE_ERROR))]
        return at._replace(
            position=at.position + start * at.chip_period,
            chip_period=at.chip_period * (1 + drift / length),
        )

    def _stands_out(self, samples: np.ndarray, at: Alignment) -> bool:
        """A strong pilot outside the search has sidelobes inside it, but no one of them leads."""
        code = self.air.code
        chips = self.symbols(samples, at, REFINED)
        together = np.einsum("as,asl->al", np.einsum("asl,l->as", chips, code).conj(), chips)
        power = np.abs(scipy.fft.ifft(scipy.fft.fft(together) * scipy.fft.fft(code).conj())) ** 2
        means = np.median(power, axis=1) / math.log(2)
        return bool(np.any(power[:, 0] > min(_LEAST_LEAD, len(code) / 4) * means))
