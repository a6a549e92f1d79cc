"""Radios on one clock: through Transmitters and the impaired link, or as ideal chips."""

from typing import NamedTuple

import numpy as np
import pmt
from gnuradio import blocks, gr, rdmud

from support.flowgraphs import chip_source
from support.radio import Radios, collect, receive

FRAME, PILOT_DB, RATE = 128, 10, 4e6
LEAD_IN = 1  # frames, in which the receiver locks


class Sender(NamedTuple):
    user: int
    level_db: float = 0
    late: float = 0  # chips after the leader
    phase: float = 0
    offset: float = 0  # of the symbol rate


def four_senders(seed, levels=(0, 0, 7, 15)):
    """The first leads. The strongest and a weakest are as far off time as is allowed."""
    rng = np.random.default_rng(seed)
    users, sign = rng.choice(100, 4, replace=False).tolist(), rng.choice([-1, 1])
    late = 0.2 * np.array([0, sign, rng.uniform(-1, 1), rng.choice([-1, 1])])
    offsets = np.append(0, rng.uniform(-0.02, 0.02, 3))
    return list(map(Sender, users, levels, late, rng.uniform(0, 2 * np.pi, 4), offsets))


def traffic_source(design, user, frames):
    return rdmud.cdma_source(design, [user])


def packet_source(design, user, frames):
    """A packet in each frame."""
    source = rdmud.packet_source(design, lead_in=LEAD_IN)
    for number in range(frames):
        data = pmt.init_u8vector(7, list(number.to_bytes(7, "big")))
        source._post(pmt.intern("pdus"), pmt.cons(pmt.to_pmt({"user": user}), data))
    return source


def on_air(design, senders, frames, source=traffic_source, pilot_db=PILOT_DB):
    """The sum of the Transmitters' samples, with a little to spare after the last frame."""
    top, air, length = gr.top_block(), blocks.add_cc(), design.code_length
    air.set_min_output_buffer(0, 2**17)
    for port, sender in enumerate(senders):
        turn = blocks.multiply_const_cc(np.exp(1j * sender.phase))
        turn.set_min_output_buffer(0, 2**17)
        top.connect(
            source(design, sender.user, frames),
            rdmud.transmitter(design, peak=None, pilot=port == 0, pilot_db=pilot_db),
            rdmud.path(
                RATE,
                sender.level_db,
                delay=(sender.late + length) * 4 / RATE,
                frequency_offset=sender.offset * RATE / 4 / length,
            ),
            turn,
            (air, port),
        )
    return collect(top, air, ((LEAD_IN + frames) * FRAME + 16) * 4 * length)


def impaired(samples, snr_db, seed):
    return Radios.random(seed, 4000, snr_db=snr_db)(samples)


def ideal_chips(design, senders, frames, snr_db, seed, source=traffic_source):
    """The same users, all exactly on time and with no pilot."""
    count, rng = (LEAD_IN + frames) * FRAME * design.code_length, np.random.default_rng(seed)
    chips = rng.standard_normal(2 * count, np.float32).view(np.complex64) * 10 ** (-snr_db / 20)
    symbols = np.arange(count, dtype=np.float32) / design.code_length
    for user, level_db, _, phase, offset in senders:
        own = collect(gr.top_block(), source(design, user, frames), count)
        chips += own * np.exp(1j * (phase + 2 * np.pi * offset * symbols)) * 10 ** (level_db / 20)
    return chips


def link_errors(design, senders, samples, pilot_db=PILOT_DB):
    users = [sender.user for sender in senders]
    return receive(design, samples, active=users, method="blind", pilot_db=pilot_db, verbose=False)


def chip_errors(design, senders, chips):
    y = design.correlate(chips.reshape(-1, design.code_length), quadrature=True)
    sent = rdmud.Traffic(design.users, [sender.user for sender in senders]).symbols(0, len(y))
    return rdmud.count_errors(sent, rdmud.detect(design, y, "blind"), settle_signs=FRAME)


def packets_received(design, signal, synchronise):
    top, sink = gr.top_block(), rdmud.packet_sink(design, method="blind", vector=True)
    front = rdmud.synchroniser(design, RATE, pilot_db=PILOT_DB, verbose=False, quadrature=True)
    bank = rdmud.correlator_bank(design, vector=True, quadrature=True)
    top.connect(chip_source(signal), *[front] * synchronise, bank, sink)
    top.run()
    return sink.counts().received


def bit_errors(design, snr_db, frames, seed):
    """Through the link, and at the chips with 1.5 dB less."""
    senders = four_senders(seed)
    # The chips end with a frame. So must this, or a few more symbols would be a frame of their own.
    samples = impaired(on_air(design, senders, frames)[: -8 * 4 * design.code_length], snr_db, seed)
    chips = ideal_chips(design, senders, frames, snr_db - 1.5, seed)
    return link_errors(design, senders, samples), chip_errors(design, senders, chips)


def packets(design, snr_db, frames, seed):
    """The packets received, likewise."""
    senders = four_senders(seed)
    samples = impaired(on_air(design, senders, frames, packet_source), snr_db, seed)
    chips = ideal_chips(design, senders, frames, snr_db - 1.5, seed, packet_source)
    return packets_received(design, samples, True), packets_received(design, chips, False)
