"""Radios on one clock, each with its own carrier error and its own paths to every antenna.

The signals are made in the frequency domain, at two samples a chip, and share no code with the
receiver. The first user leads.
"""

import numpy as np
from gnuradio import gr, rdmud
from gnuradio.rdmud.waveform.air import AirFormat
from scipy import fft

from support import multipath
from support.flowgraphs import chip_source, symbol_sink, symbols_in
from support.multipath import FRAME, gaussian
from support.room import RATE, turning

PILOT_DB, ROLL_OFF = 10, 0.35
OFFSET = 0.02  # of the symbol rate: the most that a carrier is off the leader's
TUNING = 7e3  # Hz, by which the receiver is off them all


def on_air(design, users, frames, snr_db, antennas=1, paths=0, seed=0):
    """(antennas, samples). The gains and the delays are drawn as in `multipath.scene`."""
    rng, symbols, length = (
        np.random.default_rng(seed),
        (frames + 1) * FRAME + 16,
        design.code_length,
    )
    size, sent = fft.next_fast_len(symbols * length + 100), rdmud.Traffic(100, users)
    cycles = np.float32(fft.fftfreq(2 * size, 0.5))  # for each chip
    pulse = np.cos(np.pi / 2 * np.clip((abs(cycles) - 0.5) / ROLL_OFF + 0.5, 0, 1))
    spectra, times = np.zeros((antennas, 2 * size), np.complex64), np.arange(symbols * length)
    for user, signs in zip(users, sent.symbols(0, symbols)[:, users].T):
        chips = np.outer(signs, design.waveforms[user]).ravel()
        gains = gaussian(rng, antennas, max(paths, 1)) / np.float32(np.sqrt(2))
        delays = rng.uniform(-1, 1, max(paths, 1)) * (design.max_delay if paths else 0.1)
        if paths:
            outputs = gains @ sum(multipath.delayed(design, [user], delays))
            gains /= np.sqrt(np.sum(abs(outputs) ** 2) / antennas)
        if user == users[0]:
            chips = chips + 1j * AirFormat(design, 2, PILOT_DB).pilot(0, len(chips))
        else:
            chips = chips * turning(rng.uniform(-OFFSET, OFFSET) / length * times)
        responses = gains @ np.array([turning(-cycles * np.float32(d + 40)) for d in delays])
        spectra += responses * (np.tile(fft.fft(np.complex64(chips), size), 2) * pulse)
    samples = fft.ifft(spectra * np.float32(np.sqrt(2)))[:, : 2 * len(times)]
    samples *= turning(TUNING / RATE * np.arange(samples.shape[1]))
    return samples + gaussian(rng, *samples.shape) * np.float32(10 ** (-snr_db / 20))


def receiver(design, users, antennas):
    settings = {"active": users, "method": "blind", "pilot_db": PILOT_DB, "verbose": False}
    return rdmud.receiver(design, RATE, 2, antennas=antennas, **settings)


def errors(design, users, samples, frames):
    """In the frames after the first, which must all be delivered; and the last status."""
    top, block = gr.top_block(), receiver(design, users, len(samples))
    for port, own in enumerate(samples):
        top.connect(chip_source(own), (block, port))
    top.connect(block, decided := symbol_sink(design))
    top.run()
    tags = [gr.tag_to_python(tag) for tag in decided.tags()]
    (first,) = [tag.value for tag in tags if tag.key == "rdmud_index"]
    decisions = symbols_in(decided, design)[FRAME - first :][: frames * FRAME]
    sent = rdmud.Traffic(100, users).symbols(FRAME, frames * FRAME)
    return multipath.errors(design, sent, decisions), block.status


def trial(active, frames, snr_db, antennas=1, paths=0, seed=0):
    design = multipath.design_for(paths)
    users = np.random.default_rng([seed, 1]).permutation(100)[:active].tolist()
    samples = on_air(design, users, frames, snr_db, antennas, paths, seed)
    return errors(design, users, samples, frames)
