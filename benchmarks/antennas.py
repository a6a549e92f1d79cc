"""blind with several antennas and with delays, beside a receiver that is told the channels."""

import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from gnuradio import blocks, gr, rdmud

from support import multipath, uplink
from support.flowgraphs import chip_source

from . import release
from .flowgraphs import transmitted
from .timing import ROUNDS, Row

BATCH, FRAMES = 20, 30  # frames in a scene, and on the air
OFFSET = 0.02  # of the symbol rate: the most that a carrier is off
# Antennas, paths for each user (0 for Rayleigh gains and no delay), K, SNR in dB, and frames.
CASES = [(4, 0, 32, 14, 400), (8, 0, 64, 12, 200), (1, 3, 8, 12, 800), (4, 0, 0, 14, 10_000)]


def _timed(design: rdmud.Design, scene: multipath.Scene) -> tuple[np.ndarray, float]:
    start = time.process_time()
    return rdmud.detect(design, scene.y, "blind"), time.process_time() - start


def errors() -> Iterator[str]:
    yield (
        "| antennas | paths | K | SNR at each | frames | BER | told the channels | missed users "
        "| false users | processor time for a frame |"
    )
    yield "|---" * 10 + "|"
    for antennas, paths, active, snr_db, frames in CASES:
        design, totals, seconds = multipath.design_for(paths), np.zeros((2, 4), int), 0.0
        for seed in range(frames // BATCH):
            scene = multipath.scene(design, BATCH, active, snr_db, antennas, paths, seed, OFFSET)
            decided, took = _timed(design, scene)
            both = decided, multipath.told_the_channels(scene) if active else scene.sent
            totals += [multipath.errors(design, scene.sent, each) for each in both]
            seconds += took
        ours, told = (multipath.Errors(*row) for row in totals)
        rates = [f"{e.ber:.2g} ({e.wrong} bits)" if active else "" for e in (ours, told)]
        yield (
            f"| {antennas} | {paths or 1} | {active} | {snr_db} dB | {frames} "
            f"| {' | '.join(rates)} | {ours.missed} | {ours.false} "
            f"| {1e3 * seconds / frames:.1f} ms |"
        )


def _receive(receiver: Any, design: rdmud.Design, antennas: np.ndarray) -> tuple[float, float]:
    """Its speed against real time, and the cores that it would use live."""
    top, seconds = gr.top_block(), antennas.shape[1] / uplink.RATE
    for port, samples in enumerate(antennas):
        top.connect(chip_source(samples), (receiver, port))
    top.connect(receiver, blocks.null_sink(design.users))
    clock, processor = time.perf_counter(), time.process_time()
    top.run()
    clock, processor = time.perf_counter() - clock, time.process_time() - processor
    if receiver.status.symbols < 0.9 * antennas.shape[1] / (2 * design.code_length):
        raise RuntimeError(f"the receiver was not locked: {receiver.status}")
    return seconds / clock, processor / seconds


def _row(what: str, make: Callable[[], Any], design: rdmud.Design, antennas: np.ndarray) -> str:
    speed, cores = np.median([_receive(make(), design, antennas) for _ in range(ROUNDS)], axis=0)
    return f"| {what} | {len(antennas)} | {cores:.2f} | {speed:.2f} x |"


def cost() -> Iterator[str]:
    """The whole Receiver, at 1 Mchip/s and two samples a chip."""
    yield "| senders | antennas | cores in use | against real time |\n|---|---|---|---|"
    design = rdmud.Design()
    samples = uplink.on_air(design, [3], FRAMES, 30, 8)
    for count in (1, 2, 4, 8):
        settings = {"pilot_db": uplink.PILOT_DB, "antennas": count, "verbose": False}
        make = partial(rdmud.receiver, design, uplink.RATE, 2, **settings)
        yield _row("one radio", make, design, samples[:count])
    for active, snr_db, antennas, paths in (24, 14, 4, 0), (8, 13, 1, 3):
        design, users = multipath.design_for(paths), list(range(active))
        samples = uplink.on_air(design, users, FRAMES, snr_db, antennas, paths)
        what = f"{active} on one clock" + f", {paths} paths each" * bool(paths)
        yield _row(what, partial(uplink.receiver, design, users, antennas), design, samples)


def one_antenna() -> Iterator[Row]:
    symbols = 20_000
    old, new = release.decode_with_both(transmitted(rdmud.Design(), symbols), symbols, 0, 9)
    if min(old["symbols"], new["symbols"]) < 0.99 * symbols:
        raise RuntimeError(f"a receiver was not locked: {old}, {new}")
    rates = 4 * new["speed"], 4 * old["speed"]
    yield Row(
        "Receiver, from a file", rates[0], f"release {old['version']}", rates[1], "MS/s", 0.95
    )
