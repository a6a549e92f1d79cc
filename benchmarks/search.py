"""The search for users without a pilot: its cost and reach for each M, and the tracking's speed."""

import tempfile
import time
from collections.abc import Iterator
from functools import partial

import numpy as np
from gnuradio import blocks
from gnuradio.rdmud.reception.references import Signature
from gnuradio.rdmud.reception.signature_acquisition import SignatureAcquisition
from gnuradio.rdmud.waveform.air import AirFormat

from support import sky

from .timing import Row, call_rate, compare

RATE, MAX_OFFSET = 4e6, 5e3
TRIALS, MOST_MISSED = 20, 2


def _finds(search: SignatureAcquisition, cn0: int, seed: int) -> bool:
    """Whether one search finds a lone user."""
    (sender,) = sky.satellites(seed, [cn0])
    samples = sky.sky([sender], 0.16, RATE, seed)
    return any(
        search.confirm(samples[search.samples :], Signature(search.air, user), carrier)
        for user, carrier in search.propose(samples, 0)
        if user == sender.user
    )


def _weakest(search: SignatureAcquisition, cn0: int) -> int:
    """The first C/N0 from that one up at which it finds nine users in ten."""
    missed = 0
    for seed in range(TRIALS):
        if (missed := missed + (not _finds(search, cn0, seed))) > MOST_MISSED:
            return _weakest(search, cn0 + 1)
    return cn0


def _search(correlators: int) -> SignatureAcquisition:
    return SignatureAcquisition(
        AirFormat(sky.gps(correlators), RATE / sky.CHIP_RATE), RATE, MAX_OFFSET
    )


def _rates(*searches: SignatureAcquisition) -> list[float]:
    noise = sky.sky([], 0.03, RATE)
    return compare(*(call_rate(partial(search.propose, noise, 0), 1) for search in searches))


def speed() -> Iterator[Row]:
    reduced, full = _rates(_search(8), _search(32))
    yield Row("search with no pilot, M=8", reduced, "all 32 GPS codes", full, "searches/s")


def what_m_buys() -> Iterator[str]:
    yield "| M | one search | against M=32 | weakest user found |\n|---|---|---|---|"
    sizes = 32, 16, 8, 4
    searches = list(map(_search, sizes))
    rates, cn0 = _rates(*searches), 33
    for size, search, rate in zip(sizes, searches, rates):
        cn0 = _weakest(search, cn0)
        yield f"| {size} | {1e3 / rate:.0f} ms | {rates[0] / rate:.2f} | {cn0} dB-Hz |"


def live() -> Iterator[str]:
    """With the default carrier search, whose first rounds the stream waits for."""
    yield "| M | held | cores in use | speed, against real time |\n|---|---|---|---|"
    seconds, senders = 30, sky.satellites(0, np.linspace(42, 50, 12))
    with tempfile.NamedTemporaryFile() as file:
        for part in sky.sky_parts(senders, seconds, RATE):
            file.write(part.data)
        file.flush()
        for size in (8, 32):
            began = np.array([time.perf_counter(), time.process_time()])
            radios, _ = sky.receive_sky(blocks.file_source(8, file.name), RATE, size, 30e3)
            clock, processor = [time.perf_counter(), time.process_time()] - began
            held = sum(radio.symbols > 970 * seconds for radio in radios.values())
            yield f"| {size} | {held} | {processor / seconds:.2f} | {seconds / clock:.2f} x |"
