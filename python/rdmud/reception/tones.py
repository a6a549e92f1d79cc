"""Finds tones in a radio's samples and takes them out.

The samples are cut into blocks of two hops, which overlap by one. The bins of a block's spectrum
that stand far above the rest are turned back into samples and subtracted. Nothing is tracked, so a
tone may drift, come and go. While there are no tones, few blocks are looked at and none is changed.

A design with `max_delay` sends evenly spaced lines of its own, on a carrier that is not yet known.
There a bin must also stand far above the bins that lie a whole number of spacings from it.
"""

import math

import numpy as np
import scipy.fft
import scipy.ndimage
from numpy.lib.stride_tricks import as_strided

from ..waveform.air import AirFormat

_HOP_CHIPS = 512  # so a tone takes about a thousandth of the band with it
_TONE = 20  # times the mean bin; in a block of 4096, noise reaches that once in 10^5
_SKIRT = 6  # times the mean bin: what goes with it
_OUT_OF_BAND = 1000  # the matched filter rejects at least this much there
_FLAT_BAND, _PASS_BAND = 0.4, 0.9  # chip rates from the centre: the signal's, and the filter's
_MOST_NAMED = 4  # tones in the status
_CHECK_EVERY = 128  # blocks; also how long the removal goes on after the last tone
_JUMP = 1.12  # in power from hop to hop, that asks for a look at once
_LINES_ABOVE = 1 / 8  # a design's lines are judged by the one that this share of them exceeds


def _peakiness(air: AirFormat) -> float:
    """How far the signal's own spectrum can stand out, in tones. It is large for Walsh codes."""
    pilot = np.abs(scipy.fft.rfft(air.code * air.pilot_gain)) ** 2
    most = pilot.max() / pilot.mean()
    transform = scipy.fft.fft if air.design.quadrature else scipy.fft.rfft
    users = 0 if air.design.max_delay else air.design.users  # lines are judged by each other
    for start in range(0, users, 256):
        power = np.abs(transform(air.design.waveforms[start : start + 256])) ** 2
        most = max(most, (power.max(axis=1) / (np.median(power, axis=1) + pilot.mean())).max())
    # The signs of the symbols in a block can line up.
    return float(2 * most * np.clip(2 * _HOP_CHIPS / air.length, 1, _TONE) / _TONE)


class _OwnLines:
    """An order statistic of the bins at each place between one of the design's lines and the next.

    There are `count` lines. `offsets` are the bins' frequencies, from the signal's centre.
    """

    def __init__(self, count: int, bins_apart: float, offsets: np.ndarray) -> None:
        places, ascending = math.ceil(bins_apart), np.argsort(offsets)
        period = max(bins_apart, 1)  # lines that are closer than bins merge into a band
        starts = np.rint(period * np.arange(len(offsets) // period)).astype(int)
        self._alike = ascending.take(np.arange(places)[:, None] + starts, mode="wrap")
        self._place = (np.argsort(ascending) % period).astype(int)
        self._rank = -math.ceil(_LINES_ABOVE * count * bins_apart / period)

    def mean_power(self, power: np.ndarray) -> np.ndarray:
        """What the signal and the noise may be expected to have in each bin."""
        levels = np.partition(power[:, self._alike], self._rank)[..., self._rank]
        levels = scipy.ndimage.maximum_filter1d(levels, 3, mode="wrap")  # places were rounded
        return levels[:, self._place] / np.float32(-math.log(_LINES_ABOVE))


class ToneRemover:
    """`centre` is where the signal lies, in cycles for each sample."""

    def __init__(self, air: AirFormat, centre: float) -> None:
        self.hop = scipy.fft.next_fast_len(math.ceil(_HOP_CHIPS * air.samples_per_chip), real=True)
        self._window = np.sin(np.pi * np.arange(2 * self.hop, dtype=np.float32) / 2 / self.hop) ** 2
        self._frequencies = scipy.fft.fftfreq(2 * self.hop)
        offsets = (self._frequencies - centre + 0.5) % 1 - 0.5
        distance, self._lines = np.abs(offsets) * air.samples_per_chip, None
        if lines := air.design.model.tones:
            bins_apart = 2 * self.hop * lines.spacing / air.symbol_samples
            self._lines = _OwnLines(lines.count, bins_apart, offsets)
        self._flat = np.flatnonzero(distance < _FLAT_BAND)[::2]
        # The mean bin is judged from a quantile, which tones do not move. When the signs of a short
        # code's symbols line up, its power gathers in a part of the bins, and the median misses it.
        share = 0.5 if air.length >= _HOP_CHIPS else 0.88
        self._rank = int(share * len(self._flat))
        self._scale = np.float32(max(_peakiness(air), 1) / -math.log(1 - share))
        self._tone = np.where(distance < _PASS_BAND, _TONE, _TONE * _OUT_OF_BAND).astype(np.float32)
        self._block = self._until = 0  # the next block, and the first that need not be cleaned
        self._power = math.inf
        self._tail: np.ndarray | None = None  # the tones in the second half of the last block

    def _spectra(self, blocks: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The spectra, and their power over that of the mean bin."""
        with np.errstate(all="ignore"):  # silence and NaN hold no tones
            spectra = scipy.fft.fft(blocks * self._window, overwrite_x=True)
            power = np.square(spectra.real) + np.square(spectra.imag)
            floor = np.partition(power[:, self._flat], self._rank)[:, self._rank, None]
            mean = floor * self._scale
            power /= np.maximum(mean, self._lines.mean_power(power)) if self._lines else mean
        return spectra, power

    def _has_tones(self, power: np.ndarray) -> np.ndarray:
        """What fills half a band is no tone: it may be the signal, tuned to the wrong place."""
        narrow = np.count_nonzero(power > _SKIRT, axis=-1) < _HOP_CHIPS
        return (power > self._tone).any(axis=-1) & narrow

    def tones_in(self, block: np.ndarray) -> list[float]:
        """The strongest few, in cycles for each sample."""
        (power,), found = self._spectra(block[None])[1], list[float]()
        if not self._has_tones(power):
            return found
        while len(found) < _MOST_NAMED and power[peak := power.argmax()] > 1.5 * _TONE:
            found.append(float(self._frequencies[peak]))
            distance = np.abs((np.arange(len(power)) - peak + self.hop) % len(power) - self.hop)
            power[power < 4 * power[peak] / np.maximum(distance - 1.0, 1) ** 4] = 0  # its skirt
        return sorted(found)

    def remove(self, samples: np.ndarray, powers: np.ndarray) -> None:
        """`powers` are those of the new hops, and `samples` has the hop before them too.

        It works in place, and leaves the last hop for the next call.
        """
        hops = samples.reshape(-1, self.hop)
        blocks = as_strided(hops, (len(hops) - 1, 2 * self.hop), hops.strides, writeable=False)
        first, self._block = self._block, self._block + len(powers)
        due = (powers > _JUMP * np.append(self._power, powers[:-1])) | (
            np.arange(first, self._block) % _CHECK_EVERY == 1
        )
        self._power, at = float(powers[-1]), 0
        while at < len(blocks):
            if first + at >= self._until:
                start = self._first_with_tones(blocks, due, at)
                if start != at and self._tail is not None:
                    hops[at] -= self._tail
                    self._tail = None
                if start is None:
                    return
                at, self._until = start, first + start + 1
            stop = min(self._until - first, len(blocks))
            self._subtract(blocks[at:stop], hops[at:stop], first + at)
            at = stop

    def _first_with_tones(self, blocks: np.ndarray, due: np.ndarray, at: int) -> int | None:
        looked = at + np.flatnonzero(due[at:])
        if not looked.size:
            return None
        found = looked[self._has_tones(self._spectra(blocks[looked])[1])]
        return int(found[0]) if found.size else None

    def _subtract(self, blocks: np.ndarray, hops: np.ndarray, first: int) -> None:
        spectra, power = self._spectra(blocks)
        found = np.flatnonzero(self._has_tones(power))
        if found.size:
            self._until = first + int(found[-1]) + 1 + _CHECK_EVERY
        tones = scipy.fft.ifft(np.where(power > _SKIRT, spectra, 0), overwrite_x=True)
        hops -= tones[:, : self.hop]
        hops[1:] -= tones[:-1, self.hop :]
        if self._tail is not None:
            hops[0] -= self._tail
        self._tail = tones[-1, self.hop :]
