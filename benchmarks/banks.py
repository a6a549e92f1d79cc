"""The bank and the spreader on one core: by their structure, tap by tap, and as a full bank."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from gnuradio import rdmud
from gnuradio.rdmud import _kernels
from gnuradio.rdmud.design.hadamard import hadamard_factors
from gnuradio.rdmud.design.model import real_rows
from threadpoolctl import threadpool_limits

from .timing import Rate, Row, call_rate, compare

SYMBOLS, LENGTH = 512, 1023
MILLIONS = SYMBOLS * LENGTH / 1e6  # of chips in a call
DENSE, FULL = "the dense kernel", "a full Gold bank by Walsh-Hadamard transform"


def _rate(bank: _kernels.Bank, outputs: int, work: float = MILLIONS) -> Rate:
    chips = np.ones((SYMBOLS, LENGTH), np.complex64)
    return call_rate(partial(bank.correlate, chips, [np.empty((SYMBOLS, outputs), "c8")]), work)


def _ours(design: rdmud.Design) -> Rate:
    return _rate(design.bank, design.correlators)


def _dense(design: rdmud.Design, work: float = MILLIONS) -> Rate:
    bank = _kernels.Bank(real_rows(design.filters), design.quadrature)
    return _rate(bank, design.correlators, work)


def _full_banks(design: rdmud.Design) -> list[Rate]:
    """N real outputs, at each depth of the transform. The fastest is the peer."""
    ways = hadamard_factors(np.sign(design.signatures))
    return [_rate(_kernels.Bank(way.kernel(step=2)), design.users // 2) for way in ways]


def dense_kernel() -> Iterator[Row]:
    design = rdmud.Design()
    squares = [np.ones((size, size), np.float32) for size in (256, 512, 1024, 2048)]
    with threadpool_limits(1):
        mine, *products = compare(
            _dense(design, 4 * design.correlators * MILLIONS / 1e3),
            *(call_rate(lambda a=a: a @ a, 2 * len(a) ** 3 / 1e9) for a in squares),
        )
    best = max(products)
    yield Row("dense bank kernel", mine, "best float32 matrix product", best, "GFLOP/s", 0.6)


def structure() -> Iterator[Row]:
    for users, correlators, target in ((100, 18, 1), (1000, 180, 4)):
        designs = [rdmud.Design(users, correlators, codes) for codes in ("gold", "subspace")]
        gold, subspace, gold_dense, subspace_dense, *full = compare(
            *map(_ours, designs), *map(_dense, designs), *_full_banks(designs[0])
        )
        size = f"N={users}, M={correlators}"
        yield Row(f"Gold bank, {size}", gold, DENSE, gold_dense, "MS/s")
        yield Row(f"Gold bank, {size}", gold, FULL, max(full), "MS/s")
        yield Row(f"subspace bank, {size}", subspace, DENSE, subspace_dense, "MS/s", target)
        yield Row(f"subspace bank, {size}", subspace, FULL, max(full), "MS/s")
    for name, design in {
        "Gold bank, QPSK": rdmud.Design(modulation="qpsk"),
        "subspace bank, QPSK": rdmud.Design(codes="subspace", modulation="qpsk"),
        "bank of 32 tones": rdmud.Design(correlators=32, codes="subspace", max_delay=4),
    }.items():
        mine, dense = compare(_ours(design), _dense(design))
        yield Row(name, mine, DENSE, dense, "MS/s")


def spreading() -> Iterator[Row]:
    for name, design in {
        "subspace codes": rdmud.Design(codes="subspace"),
        "32 tones": rdmud.Design(correlators=32, codes="subspace", max_delay=4),
    }.items():
        symbols = rdmud.Traffic(design.users, 32).symbols(0, SYMBOLS)
        mine, added = compare(
            call_rate(partial(design.spreader, symbols), MILLIONS),
            call_rate(partial(design.modulation.spread, design.waveforms, symbols), MILLIONS),
        )
        yield Row(f"spreading 32 users, {name}", mine, "adding up waveforms", added, "MS/s")
