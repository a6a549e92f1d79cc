"""Estimates and removes a zero-IF receiver's I/Q imbalance, which adds w x* to its samples x.

The image ties each frequency to its negative. So does our own signal when its carrier is near zero.
So the tie is measured beyond the band that such a signal fills, mostly on the receiver's own noise.
"""

import math

import numpy as np
import scipy.fft

from ..waveform.air import AirFormat

BATCH = 64  # hops that are measured together; one batch shows an image 35 dB down

_PERIOD = 4096  # hops between batches, after the first few. The imbalance changes slowly
_LONGEST_AVERAGE = 8  # batches
_BAND_EDGE = 0.75  # chip rates from the centre, where the pulse's spectrum has ended
_LEAST_SHARE = 1e-3  # of the power; less than that out of band may be the pulse's own sidelobes
_SIGNIFICANT = 4  # standard errors. A smaller correction would add an image of its own
_LARGEST = 0.3  # 5 dB or 33 degrees. More is no imbalance: real samples give about 1
_SLOPE = 4 / 3  # of a pair's mean coherence, against w
_PAIR_VARIANCE = 2 / 3 * 1.94  # of its coherence; the window makes neighbours alike by 1.94


class ImbalanceCorrector:
    """`image` is the w that is being removed, or 0."""

    def __init__(self, air: AirFormat, hop: int) -> None:
        self._hop, self.image = hop, 0j
        self._window = np.sin(np.pi * np.arange(hop, dtype=np.float32) / hop) ** 2
        self._bins = range(math.ceil(_BAND_EDGE * hop / air.samples_per_chip), (hop + 1) // 2)
        self._hops = self._start = 0  # so far, and at the next batch
        self._coherences: list[complex] = []  # of the batch's hops so far
        self._estimate, self._weight = 0j, 0.0  # a mean, and the hops in it

    def correct(self, samples: np.ndarray) -> None:
        """Whole hops, in place."""
        hops = samples.reshape(-1, self._hop)
        while len(hops):
            measuring = self._hops >= self._start
            count = self._start + BATCH * measuring - self._hops
            part, hops = hops[:count], hops[count:]
            if self.image:
                part -= np.complex64(self.image) * part.conj()
            self._hops += len(part)
            if measuring:
                self._measure(part)
            if self._hops == self._start + BATCH:
                self._end_batch()

    def _measure(self, hops: np.ndarray) -> None:
        """Each pair of bins counts alike, so that no tone or pulse prevails."""
        with np.errstate(all="ignore"):
            spectra = scipy.fft.fft(hops * self._window, overwrite_x=True)
            squares = np.square(spectra.view(np.float32))
            each, first, stop = (
                squares[:, ::2] + squares[:, 1::2],
                self._bins.start,
                self._bins.stop,
            )
            upper, lower = np.s_[:, first:stop], np.s_[:, -first:-stop:-1]
            powers = each[upper] + each[lower]
            coherences = np.mean(spectra[upper] * spectra[lower] * (2 / powers), axis=1)
            shares = powers.sum(axis=1) / each.sum(axis=1)
        self._coherences += coherences[(shares > _LEAST_SHARE) & np.isfinite(coherences)].tolist()

    def _end_batch(self) -> None:
        self._start += min(max(self._start, BATCH), _PERIOD)
        if count := len(self._coherences):
            measured = self.image + sum(self._coherences) / count / _SLOPE
            self._weight = min(self._weight + count, _LONGEST_AVERAGE * BATCH)
            self._estimate += (measured - self._estimate) * count / self._weight
            error = math.sqrt(_PAIR_VARIANCE / (self._weight * len(self._bins))) / _SLOPE
            is_there = _SIGNIFICANT * error < abs(self._estimate) < _LARGEST
            self.image, self._coherences = self._estimate * is_there, []
