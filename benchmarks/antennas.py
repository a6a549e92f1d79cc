"""blind with several antennas and with delays, beside a receiver that is told the channels."""

import time
from collections.abc import Iterator

import numpy as np
from gnuradio import rdmud

from support import multipath

BATCH = 20  # frames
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


def cost() -> Iterator[str]:
    """A frame lasts 131 ms at 1 Mchip/s."""
    yield "| antennas | 8 users, no delays | 8 users, max_delay=4 |\n|---|---|---|"
    for antennas in (1, 2, 4, 8):
        cells = []
        for paths in (0, 3):
            design = multipath.design_for(paths)
            scene = multipath.scene(design, BATCH, 8, 14, antennas, paths, offset=OFFSET)
            cells.append(f"{1e3 * _timed(design, scene)[1] / BATCH:.1f} ms")
        yield f"| {antennas} | {' | '.join(cells)} |"
