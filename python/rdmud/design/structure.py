"""Chooses how to compute a design's bank and its chips: tap by tap, or by their structure."""

from collections.abc import Iterable, Iterator

import numpy as np

from .. import _kernels
from .factors import Factors, Sparse
from .fourier import fourier_matrices
from .hadamard import hadamard_factors
from .model import Model, complex_rows, real_rows
from .signatures import Signatures
from .tones import Tones

# In the unit of Factors.cost.
_WAVEFORM_COST = 2  # of adding one float of a user's waveform
_OUTPUT_COST = 16  # of writing one float that factors have made


def subspace_factors(filters: np.ndarray, tones: Tones | None) -> Iterator[Factors]:
    """The (M, L) filters: tones, or a tap on each chip, or two if rows of A are conjugate."""
    if tones and (steps := fourier_matrices(tones.bins, tones.length)):
        yield Factors.of(*steps)
    elif taps := Sparse.of(filters):
        yield Factors.of(taps)


def binary_factors(signatures: Signatures, weights: np.ndarray) -> Iterator[Factors]:
    """The conventional bank by a transform, and then the (2M, N) weights of its outputs."""
    if not signatures.binary or not (full_banks := list(hadamard_factors(signatures.table))):
        return
    for mixing in _mixings(weights * signatures.scale):
        for full in full_banks:
            yield full._replace(matrices=[*full.matrices, *mixing])


def _mixings(weights: np.ndarray) -> Iterator[list[Sparse]]:
    """As they are; and by an FFT if they hold few bins, as DFT rows on Gold codes do."""
    if mixing := Sparse.of(weights):
        pairs = np.arange(len(weights)).reshape(-1, 2)
        yield [mixing, Sparse.by_rows(pairs, np.array([1, 1j]), pairs.size)]
    spectra = Sparse.of(np.fft.ifft(complex_rows(weights), norm="ortho"))
    if spectra and len(spectra.values) <= len(weights):
        bins, columns = np.unique(spectra.columns, return_inverse=True)
        if steps := fourier_matrices(bins, weights.shape[1]):
            yield [*steps, spectra._replace(shape=(spectra.shape[0], len(bins)), columns=columns)]


def fastest_bank(filters: np.ndarray, ways: Iterable[Factors], both_rails: bool) -> _kernels.Bank:
    """The (M, L) filters as they are, or by one of these ways to factor them."""
    rails, taps = 1 + both_rails, real_rows(filters)
    # The dense kernel leaves out rows of zeros, and takes a complex product as three real ones.
    cost = np.count_nonzero(taps.any(axis=1)) * filters.shape[1] * (1.5 if both_rails else 1)
    best = min((way.in_real_numbers(rails) for way in ways), key=lambda f: f.cost, default=None)
    if best and best.cost < cost:
        return _kernels.Bank(best.kernel(step=2 // rails))
    return _kernels.Bank(taps, both_rails)


class Spreader:
    """Adds up the active users' waveforms, unless there is a cheaper way for so many of them.

    Subspace codes have one: add up the users' columns of A, and run the bank's factors backwards.
    Each symbol takes its own way, so that its chips do not depend on the symbols beside it.
    """

    def __init__(self, waveforms: np.ndarray, model: Model, bank: Factors | None) -> None:
        self._waveforms, self._modulation = waveforms, model.modulation
        self._most_added = model.users
        if bank:
            rails = 1 + model.both_rails
            forwards = bank.in_real_numbers(rails).matrices
            backwards = Factors.of(*(matrix.transposed() for matrix in forwards[::-1]))
            floats = rails * waveforms.shape[1]
            self._most_added = int((backwards.cost / floats + _OUTPUT_COST) / _WAVEFORM_COST)
        if self._most_added < model.users:
            self._synthesis = backwards.kernel()
            columns = (model.mixing * model.gains).T
            self._columns = np.ascontiguousarray(columns, np.float32).view(waveforms.dtype)

    def __call__(self, symbols: np.ndarray) -> np.ndarray:
        """(T, N) int8 symbols to (T, L) chips."""
        spread = self._modulation.spread
        if self._most_added >= len(self._waveforms):
            return spread(self._waveforms, symbols)
        few = (symbols != 0).sum(axis=1, dtype=np.int16) <= self._most_added
        if few.all():
            return spread(self._waveforms, symbols)
        outputs = spread(self._columns, symbols).view(np.float32)
        chips = self._synthesis.multiply(outputs).view(self._waveforms.dtype)
        chips[few] = spread(self._waveforms, symbols[few])
        return chips
