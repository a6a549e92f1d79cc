"""Measures the noise in chips whose users lie on both rails, and so leave no rail to show it.

It correlates them with a few fixed waveforms that are orthogonal to the pilot and to every
signature. So it needs no decisions, and it does not matter who sends.
"""

from weakref import WeakKeyDictionary

import numpy as np
import scipy.linalg

from .. import _kernels
from ..design import Design
from ..design.model import real_rows
from ..design.randomness import stable_random
from ..waveform.air import AirFormat

_WAVEFORMS = 32  # one symbol then gives the noise within 18%, and a frame of 128 within 2%
_FEWEST = 4  # waveforms; with fewer, the median over symbols would be over 0.4 dB too low
_NOTHING = 1e-6  # an amplitude, against the 1 of a random waveform's chip

_probes: "WeakKeyDictionary[Design, NoiseProbe]" = WeakKeyDictionary()


class NoiseProbe:
    def __init__(self, air: AirFormat) -> None:
        design = air.design
        spanning = design.filters.conj() if design.has_complex_signatures else design.signatures
        used = np.vstack([spanning, air.code]).T
        free = stable_random(0, "codes").standard_normal((air.length, _WAVEFORMS))
        free = free - used @ scipy.linalg.lstsq(used, free, _NOTHING, lapack_driver="gelsy")[0]
        waveforms, sizes, _ = np.linalg.svd(free, full_matrices=False)
        self._count = np.count_nonzero(sizes > _NOTHING)
        if self._count < _FEWEST:
            raise ValueError(
                f"with complex chips, the receiver needs {_FEWEST} dimensions beside the codes and "
                f"the pilot to measure the noise in, and users={design.users} with code_length="
                f"{air.length} leave {self._count}: use longer codes, or codes='subspace'"
            )
        self._bank = _kernels.Bank(real_rows(waveforms[:, : self._count].conj().T), True)

    def measure(self, chips: np.ndarray) -> np.ndarray:
        """(T, L) chips to each symbol's sigma^2."""
        outputs = np.empty((len(chips), self._count), np.complex64)
        self._bank.correlate(chips, [outputs])
        return np.square(outputs.view(np.float32), dtype=float).mean(axis=1)


def noise_probe(air: AirFormat, apart: bool = False) -> NoiseProbe | None:
    """None for users in phase, unless they have phases of their own on antennas kept `apart`."""
    if not (air.design.quadrature or apart):
        return None
    if air.design not in _probes:
        _probes[air.design] = NoiseProbe(air)
    return _probes[air.design]
