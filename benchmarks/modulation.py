"""What each constellation costs: in speed against BPSK, and in SNR against a full bank."""

import math
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from gnuradio import rdmud
from gnuradio.rdmud.simulation.baseline import orthogonal_snr_db

from .kernels import kernel
from .timing import Row, call_rate, compare

SYMBOLS = 2**13
TARGET_PE, TARGET_BER = 0.01, 0.001
MOST_DB = 30


def _received(design: rdmud.Design) -> np.ndarray:
    chips = design.spread(rdmud.Traffic(100, modulation=design.modulation).symbols(0, SYMBOLS))
    noise = np.random.default_rng(0).standard_normal((SYMBOLS, 2 * 1023), np.float32)
    return design.correlate(chips + 0.05 * noise.view(np.complex64))


def speed() -> Iterator[Row]:
    designs = [rdmud.Design(modulation=name) for name in ("bpsk", "qpsk", "16qam")]
    outputs, unit = list(map(_received, designs)), "M symbols/s"
    for method, target in (("rddf", 0.5), ("search", None)):
        bpsk, qpsk, qam = compare(
            *(call_rate(kernel(d, method, y), SYMBOLS / 1e6) for d, y in zip(designs, outputs))
        )
        yield Row(f"{method} kernel, QPSK", qpsk, "BPSK", bpsk, unit, target)
        yield Row(f"{method} kernel, 16-QAM", qam, "BPSK", bpsk, unit)


def _snr_for(target: float, rate_at: Callable[[float], float], low: float) -> str:
    """Between the two half decibels on either side, where the rate's logarithm is straight."""
    above = math.nan
    for snr_db in np.arange(math.floor(low), MOST_DB, 0.5):
        if (rate := rate_at(snr_db)) < target:
            return f"{snr_db - 0.5 * math.log(target / rate) / math.log(above / rate):.1f} dB"
        above = rate
    return f"over {MOST_DB} dB"


def _rate(measure: str, snr_db: float, **settings: object) -> float:
    (point,) = rdmud.sweep(snr_db=snr_db, codes="subspace", max_errors=2000, workers=1, **settings)
    return getattr(point.counts, measure).value


def errors() -> Iterator[str]:
    yield "| modulation | K | full bank | `search` | `rddf` |\n|---|---|---|---|---|"
    for name, active in (("bpsk", 2), ("qpsk", 2), ("qpsk", 4), ("8psk", 2), ("16qam", 2)):
        modulation = rdmud.Design(modulation=name).modulation
        full = orthogonal_snr_db(np.ones(100), active, TARGET_PE, None, modulation)
        ours = partial(_rate, "pe", modulation=name, active=active)
        cells = [
            _snr_for(TARGET_PE, partial(ours, method=m), full - 0.5) for m in ("search", "rddf")
        ]
        yield f"| {name} | {active} | {full:.1f} dB | {' | '.join(cells)} |"
    told = {"method": "blind", "active": 4, "max_active": 16, "channels": rdmud.UserChannels()}
    for quadrature in (False, True):
        needed = _snr_for(TARGET_BER, partial(_rate, "ber", quadrature=quadrature, **told), 9)
        yield f"\nblind with K=4 and quadrature={quadrature} has a BER of {TARGET_BER} at {needed}"
