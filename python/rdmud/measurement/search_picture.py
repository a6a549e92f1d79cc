"""Draws what the search for users without a pilot sees first, and whom the receiver then heard."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..reception.antennas import FrontEnds
from ..reception.signature_acquisition import SEARCHED, SignatureAcquisition
from .drawing import new_figure
from .radio_errors import RadioStatus

_COLUMNS = 128  # of the picture; each shows its strongest delay, so that no peak is lost
_FRONT_END_SYMBOLS = 16  # that the front end holds back at most


class SearchPicture:
    """It keeps the first samples of each antenna."""

    def __init__(self, search: SignatureAcquisition, carrier: float, antennas: int) -> None:
        self._search, self._carrier = search, carrier
        self._front_end = FrontEnds(search.air, search.sample_rate, carrier, antennas=antennas)
        self._wanted = search.samples + search.air.samples(_FRONT_END_SYMBOLS)

    def add(self, *samples: np.ndarray) -> None:
        self._front_end.add([own[: self._wanted - self._front_end.taken] for own in samples])

    def figure(self, radios: Sequence[RadioStatus]) -> Any:
        """None if the stream was too short for a search, or silent."""
        search, length = self._search, self._search.air.length
        if self._front_end.end < search.samples:
            return None
        samples, at = search.prepare(
            np.stack(self._front_end.between(0, search.samples)), self._carrier
        )
        if at is None:
            return None
        spectra, cells, peaks = search.spectra(samples, at, SEARCHED), [], []
        first = round(2 * at.position / at.chip_period) - 1  # the delay of cell 0, in half chips
        columns = np.arange(_COLUMNS) * 2 * length // _COLUMNS
        for row in range(len(search.offsets)):
            energies = search.named_energies(spectra, row)
            cells.append(np.maximum.reduceat(np.roll(energies.max(axis=0), first), columns))
            peaks.append(energies.max(axis=1))
        carriers = (self._carrier + search.offsets * search.sample_rate / math.tau) / 1e3

        figure, (left, right) = new_figure(2)
        delays = (np.arange(_COLUMNS) + 0.5) * length / _COLUMNS
        image = left.pcolormesh(delays, carriers, _decibels(np.array(cells)), cmap="Greys")
        figure.colorbar(image, label="energy over the mean, dB")
        left.set(xlabel="delay, chips", ylabel="carrier, kHz")
        left.set_title(f"The first {SEARCHED} symbols, with M={search.air.design.correlators}")
        for radio in radios:
            place = radio.delay, radio.frequency_offset / 1e3
            left.plot(*place, "o", color="C0", markerfacecolor="none", markersize=11)
            left.annotate(radio.users[0], place, (6, 6), textcoords="offset points", color="C0")
        best, heard = _decibels(np.max(peaks, axis=0)), [radio.users[0] for radio in radios]
        right.bar(np.arange(len(best)), best, color="0.75", label="not heard")
        right.bar(heard, best[heard], color="C0", label="heard")
        right.set(xlabel="user", ylabel="energy over the mean, dB", title="Each user's best cell")
        right.legend()
        return figure


def _decibels(energies: np.ndarray) -> np.ndarray:
    return 10 * np.log10(np.maximum(energies, 1))
