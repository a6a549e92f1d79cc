"""Sensors' bursts through a cheap receiver, and what the Gateway makes of them."""

from dataclasses import dataclass, replace

import numpy as np
import pmt
from gnuradio import blocks, gr, rdmud
from gnuradio.rdmud.packets.framing import fragments, pack

from support.flowgraphs import listen, tag
from support.room import design, turning
from support.several_radios import RATE, SYMBOL, Sender

FLAWS = ("imbalance", "compression", "echo", "pulses", "gaps", "drift")
_LEAD_IN, _TAIL = 40, 16


def burst(radio, user, sequence, payload, start, fec=True):
    """As a Transmitter sends it. Every radio's counter starts alike, which is the worst case."""
    parts = np.concatenate(list(fragments(user, pack(user, sequence, payload), 128, fec)))
    sent = np.zeros((_LEAD_IN + len(parts) + _TAIL, 100), np.int8)
    sent[_LEAD_IN:-_TAIL, user] = parts
    return replace(radio, users=sent, start=start, first=128 * (1 + 8 * sequence) - _LEAD_IN)


def sensors(rng, levels, packets):
    """Each radio sends so many coded packets. Returns the bursts, and (user, sequence, payload)."""
    bursts, sent = [], []
    for user, level in zip(rng.permutation(100).tolist(), levels):
        radio, start = Sender.random(rng, None, level), 0
        for sequence in range(packets):
            sent.append((user, sequence, rng.bytes(6)))
            bursts.append(burst(radio, *sent[-1], start + rng.uniform(60, 400)))
            start = bursts[-1].start + len(bursts[-1].users)
    return bursts, sent


def warming(sender, hertz, symbols=98, time_constant=None):
    """Its carrier moves by so much, along a line or as an exponential, and then stays."""

    def envelope(time):
        time = time - sender.start
        if time_constant:
            return turning(hertz * 1023e-6 * time_constant * np.exp(-time / time_constant))
        return turning(-hertz * 1023e-6 * np.maximum(symbols - time, 0) ** 2 / (2 * symbols))

    return replace(sender, envelope=envelope)


def compressed(samples, decibels):
    """A soft limiter on each rail, that lowers the gain by so much in the loudest symbol."""
    rails = samples.view(np.float32)
    power = np.square(rails[: len(rails) // SYMBOL * SYMBOL]).reshape(-1, SYMBOL)
    loudest = np.sqrt(power[power.mean(axis=1).argmax()])
    limits = loudest.mean() * np.geomspace(0.3, 10, 200)[:, None]
    gains = np.mean(limits * np.tanh(loudest / limits) * loudest, axis=1) / np.mean(loudest**2)
    limit = np.float32(np.interp(10 ** (-decibels / 20), gains, limits[:, 0]))
    return (limit * np.tanh(rails / limit)).view(np.complex64)


def unbalanced(samples, decibels=1, degrees=5):
    gain, angle = 10 ** (decibels / 20), np.radians(degrees)
    quadrature = gain * (samples.imag * np.cos(angle) + samples.real * np.sin(angle))
    return (samples.real + 1j * quadrature).astype(np.complex64)


def without(samples, gaps):
    """The samples less each (first, count), and the tags that a USRP would give them."""
    kept, tags, dropped = np.ones(len(samples), bool), [tag(0, "rx_time", (100, 0.0))], 0
    for first, count in gaps:
        kept[first : first + count] = False
        tags.append(tag(first - dropped, "rx_time", (100, (first + count) / RATE)))
        dropped += count
    return samples[kept], tags


def received(rng, bursts, flaws):
    """The samples and their tags."""
    symbols = int(max(sender.start + len(sender.users) for sender in bursts)) + 150
    if "drift" in flaws:
        bursts = [warming(b, rng.choice([-500, 500]), 98, rng.choice([0, 33])) for b in bursts]
    if "echo" in flaws:
        bursts += [
            replace(b, snr_db=b.snr_db - 8, start=b.start + 50 / 1023, offset=b.offset + 60)
            for b in bursts
        ]
    samples = rng.standard_normal(2 * symbols * SYMBOL, np.float32).view(np.complex64)
    for sender in bursts:
        sender.add_to(samples)
    if "compression" in flaws:
        samples = compressed(samples, 3)
    if "pulses" in flaws:  # 20 dB above the noise
        on = np.flatnonzero((np.arange(len(samples)) + rng.integers(20_000)) % 20_000 < 400)
        samples[on] += 10 * rng.standard_normal(2 * len(on), np.float32).view(np.complex64)
    if "imbalance" in flaws:
        samples = unbalanced(samples)
    firsts = range(int(rng.integers(200, 978)) * SYMBOL, len(samples) - SYMBOL, int(RATE))
    return without(
        samples, [(first, int(rng.integers(1, 2001))) for first in firsts if "gaps" in flaws]
    )


@dataclass
class Delivered:
    gateway: object
    packets: list  # (user, sequence, payload)
    statuses: list
    metas: list  # the packets' dictionaries


def deliver(samples, tags=(), fec=True, **settings):
    top = gr.top_block()
    gateway = rdmud.gateway(design(), RATE, 16, chip_rate=1e6, fec=fec, verbose=False, **settings)
    top.connect(blocks.vector_source_c(samples, False, 1, list(tags)), gateway)
    stores = [listen(top, gateway, port) for port in ("pdus", "status")]
    top.run()
    assert gateway.error is None
    pdus, statuses = (
        [pmt.to_python(store.get_message(n)) for n in range(store.num_messages())]
        for store in stores
    )
    packets = [(meta["user"], meta["sequence"], data.tobytes()) for meta, data in pdus]
    return Delivered(gateway, packets, statuses, [meta for meta, _ in pdus])
