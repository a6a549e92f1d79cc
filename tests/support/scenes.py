"""Seeded scenes that use only public blocks, so that any release can be measured on them.

Each gives figures of which less is better. `python -m support.scenes` prints them as JSON.
"""

import bisect
import json

import numpy as np
from gnuradio import gr, rdmud

from support import one_clock, room, several_radios
from support.flowgraphs import chip_source
from support.radio import Radios, receive, waveform

SYMBOL = 4092


def received(samples, **settings):
    return receive(room.design(), samples, verbose=False, **settings)


def through_gateway(samples, radios=8):
    top = gr.top_block()
    gateway = rdmud.gateway(room.design(), 2e6, radios, chip_rate=1e6, verbose=False)
    top.connect(chip_source(samples), gateway)
    top.run()
    return gateway


def steady():
    clean, total = waveform(room.design(), 2000), rdmud.Counts()
    for seed in range(3):
        total += received(Radios.random(seed, SYMBOL, snr_db=19)(clean)).counts
    return {"wrong": total.symbol_errors, "undelivered": 6000 - total.symbols}


def locking():
    """Symbol times from a pilot's start until the lock, summed over the trials."""
    figures, clean = {}, waveform(room.design(), 300)
    for snr_db in (15, 23):
        for silence in (0, 100):
            times = []
            for seed in range(6):
                late = np.zeros((silence + 13 * seed) * SYMBOL if silence else 0, np.complex64)
                air = Radios.random(seed, SYMBOL, snr_db=snr_db)(np.concatenate([late, clean]))

                def is_locked(symbols, air=air, start=len(late)):  # noqa: B008
                    return received(air[: start + symbols * SYMBOL]).status.locks > 0

                times.append(64 + 4 * bisect.bisect(range(64, 292, 4), False, key=is_locked))
            figures[f"symbols to lock at {snr_db} dB, {'late' if silence else 'on'}"] = sum(times)
    return figures


def slips():
    clean = Radios.random(1, SYMBOL, snr_db=26)(waveform(room.design(), 2000))
    gaps = [np.arange(size) + 400 * SYMBOL * n for n, size in enumerate([100, 1777, SYMBOL], 1)]
    counts = received(np.delete(clean, np.concatenate(gaps))).counts
    return {"wrong": counts.symbol_errors, "undelivered": 2000 - counts.symbols}


def fades_and_echoes():
    faded = room.clean() * room.fading(10, 0, 0) + room.noise(25)
    echoed = room.echoes(room.clean(), {0: 0.6, 2.5: 0.6j, 7.5: -0.5}) + room.noise(20)
    figures = {}
    for name, samples in (("fading", faded), ("echoes", echoed)):
        counts = received(samples, rate=2e6, per_chip=2).counts
        figures[f"wrong in {name}"] = counts.symbol_errors
        figures[f"undelivered in {name}"] = room.SYMBOLS - counts.symbols
    return figures


def on_one_clock():
    counts = one_clock.bit_errors(room.design(), snr_db=15, frames=10, seed=1)[0].counts
    return {"wrong": counts.bit_errors, "undelivered": 11 * 128 + 8 - counts.symbols}


def eight_radios():
    senders = several_radios.eight(4, weakest=12)
    heard = through_gateway(several_radios.on_air(senders, 1500)).radios
    total = sum((radio.counts for radio in heard), rdmud.Counts())
    return {"wrong": total.symbol_errors, "undelivered": 8 * 1500 - total.symbols}


def sensors():
    bursts, packets = several_radios.sensors(3, 3000, load=8)
    gateway = through_gateway(several_radios.on_air(bursts, 3000), 16)
    return {"packets missed": len(packets) - gateway.counts().received}


SCENES = [steady, locking, slips, fades_and_echoes, on_one_clock, eight_radios, sensors]

if __name__ == "__main__":
    print(json.dumps({scene.__name__: scene() for scene in SCENES}, indent=1))
