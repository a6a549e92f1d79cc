"""Users without a pilot, as satellites send: square chips, slow data, and Doppler on code and
carrier alike. It shares no code with the receiver."""

from dataclasses import dataclass
from functools import cache

import numpy as np
import pmt
from gnuradio import blocks, gr, rdmud
from gnuradio.rdmud.reception.chain import Chain
from gnuradio.rdmud.reception.demodulation import FrameDetector
from gnuradio.rdmud.reception.radios import Radios
from gnuradio.rdmud.waveform.air import AirFormat

from support.flowgraphs import chip_source

CHIP_RATE, CARRIER, SYMBOLS_PER_BIT = 1.023e6, 1575.42e6, 20
_PART = 2**16  # samples


@cache
def gps(correlators=32):
    return rdmud.Design(32, correlators, codes="gps")


@dataclass
class Satellite:
    user: int
    cn0: float  # dB-Hz
    doppler: float  # Hz
    delay: float  # chips
    bits: np.ndarray  # -1 or +1; they repeat
    ppm: float = 0  # of the receiver's clock, beyond the Doppler

    def samples(self, first, count, rate):
        """For noise of unit variance on each rail."""
        n = np.arange(first, first + count)
        speed = CHIP_RATE / rate * (1 + self.doppler / CARRIER - self.ppm * 1e-6)
        chips = (n * speed - self.delay + 1023).astype(np.int64)
        first_period, last_period = chips[0] // 1023, chips[-1] // 1023
        signs = self.bits[
            np.arange(first_period, last_period + 1) // SYMBOLS_PER_BIT % len(self.bits)
        ]
        sent = np.outer(signs, np.sign(gps().signatures[self.user])).astype(np.float32).ravel()
        turn = 2j * np.pi * self.doppler / rate
        carrier = np.outer(
            np.exp(turn * n[::256]).astype("F"), np.exp(turn * np.arange(256)).astype("F")
        )
        amplitude = np.float32(np.sqrt(2 * 10 ** (self.cn0 / 10) / rate))
        return amplitude * sent[chips - 1023 * first_period] * carrier.ravel()[:count]

    def wrong_bits(self, time, bits):
        """In a run of received bits that begins at that time, whichever way up it is."""
        period = time * 1e3 * (1 + self.doppler / CARRIER - self.ppm * 1e-6) - self.delay / 1023 + 1
        first = round(period / SYMBOLS_PER_BIT)
        sent = self.bits[(first + np.arange(len(bits))) % len(self.bits)] < 0
        return min(np.sum(sent != bits), np.sum(sent == bits))


def satellites(seed, levels, **fixed):
    rng = np.random.default_rng(seed)
    return [
        Satellite(
            int(user),
            float(cn0),
            rng.uniform(-4e3, 4e3),
            rng.uniform(1, 1022),
            rng.choice([-1, 1], 4096),
            **fixed,
        )
        for user, cn0 in zip(rng.permutation(32), levels)
    ]


def sky_parts(senders, seconds, rate, seed=0):
    rng, total = np.random.default_rng(seed), round(seconds * rate)
    for first in range(0, total, _PART):
        samples = rng.standard_normal(2 * min(_PART, total - first), np.float32).view(np.complex64)
        for sender in senders:
            samples += sender.samples(first, len(samples), rate)
        yield samples


def sky(senders, seconds, rate, seed=0):
    return np.concatenate(list(sky_parts(senders, seconds, rate, seed)))


def users_heard(parts, rate, correlators=32, max_offset=4.5e3):
    """The chain without its block. Returns each user's frames."""
    design, frames = gps(correlators), {}
    chain = Chain(AirFormat(design, rate / CHIP_RATE), rate, max_offset, radios=12, pilot=False)
    radios = Radios(chain, FrameDetector(design, 128, None))

    def updates():
        for part in parts:
            yield from chain.feed(part)
        yield chain.finish()

    for update in updates():
        for radio, frame in radios.frames(update):
            frames.setdefault(radio.users[0], []).append(frame)
    return frames


def through_gateway(top, source, design, rate, **settings):
    """Runs the flowgraph. Returns the radios, and each user's runs of bits with their times."""
    gateway, store = rdmud.gateway(design, rate, pilot=False, **settings), blocks.message_debug()
    top.connect(source, gateway)
    top.msg_connect(gateway, "bits", store, "store")
    top.run()
    assert gateway.error is None and gateway.warnings == []
    runs = {}
    for meta, bits in (pmt.to_python(store.get_message(n)) for n in range(store.num_messages())):
        runs.setdefault(meta["user"], []).append((meta["time"], bits))
    assert len({radio.users for radio in gateway.radios}) == len(gateway.radios)
    return {radio.users[0]: radio for radio in gateway.radios}, runs


def receive_sky(samples, rate, correlators=32, max_offset=4.5e3):
    settings = {"chip_rate": CHIP_RATE, "symbols_per_bit": SYMBOLS_PER_BIT, "radios": 12}
    source = chip_source(samples) if isinstance(samples, np.ndarray) else samples
    return through_gateway(
        gr.top_block(), source, gps(correlators), rate, max_offset=max_offset, **settings
    )
