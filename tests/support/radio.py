"""What a pair of radios does to a signal. `Radios` shares no code with the receiver."""

import functools
from dataclasses import dataclass

import numpy as np
import scipy.ndimage
from gnuradio import blocks, gr, rdmud
from gnuradio.rdmud.reception.chain import Chain
from gnuradio.rdmud.waveform.air import AirFormat

from support.flowgraphs import chip_source, heard, listen, symbol_sink, symbols_in


def collect(top, last, count):
    """The first `count` complex items of a block."""

    class Collector(gr.sync_block):
        def work(self, inputs, outputs):
            parts.append(inputs[0].copy())
            return len(inputs[0])

    parts, sink = [], Collector("collector", [np.complex64], None)
    head = blocks.head(8, count)
    head.set_min_output_buffer(0, 2**17)  # so that Python is called less often
    top.connect(last, head, sink)
    top.run()
    return np.concatenate(parts)


@functools.lru_cache(maxsize=2)
def waveform(design, symbols, active=2, per_chip=4, hold=1):
    """The Transmitter's output, at the chips' own scale."""
    top, radio = gr.top_block(), rdmud.transmitter(design, per_chip, peak=None)
    top.connect(rdmud.cdma_source(design, active, hold=hold), radio)
    return collect(top, radio, int(symbols * design.code_length * per_chip))


@dataclass
class Radios:
    snr_db: float = 23
    start: float = 0  # samples of the signal that the receiver misses
    phase: float = 0
    gain: float = 1
    offset: float = 0  # Hz
    drift: float = 0  # Hz/s
    ppm: float = 0  # how much faster the receiver's clock runs
    dc: complex = 0  # against the signal's RMS
    rate: float = 4e6
    seed: int = 0

    @classmethod
    def random(cls, seed, latest, **fixed):
        """Anywhere within the specification, and at its edge every other time."""
        rng = np.random.default_rng(seed)

        def within(limit):
            return limit * (rng.choice([-1, 1]) if seed % 2 else rng.uniform(-1, 1))

        drawn = {
            "start": rng.uniform(0, latest),
            "phase": rng.uniform(0, 2 * np.pi),
            "gain": 10 ** (within(30) / 20),
            "offset": within(25e3),
            "drift": within(50),
            "ppm": within(50),
            "dc": np.exp(2j * np.pi * rng.random()),
        }
        return cls(**drawn | fixed, seed=seed)

    def __call__(self, clean, count=None, envelope=1.0):
        """`envelope` fades the signal, and not the noise."""
        rng, step = np.random.default_rng(self.seed), 1 / (1 + self.ppm * 1e-6)
        n = np.arange(count or int((len(clean) - self.start - 8) / step))
        skipped = max(int(self.start) - 30, 0)
        where = self.start - skipped + n * step
        stretch = clean[skipped : skipped + int(where[-1]) + 30]
        signal = scipy.ndimage.map_coordinates(stretch, [where], order=3)
        t, rms = n / self.rate, np.sqrt(np.mean(np.abs(signal) ** 2))
        turns = (self.offset * t + self.drift * t**2 / 2 + self.phase / (2 * np.pi)) % 1
        signal *= np.exp(2j * np.pi * turns.astype(np.float32)) * envelope
        sigma = 10 ** (-self.snr_db / 20)
        signal += sigma * rng.standard_normal(2 * len(n), np.float32).view(np.complex64)
        signal += self.dc * rms
        lsb = 5 * np.hypot(sigma, 2 * rms) / 2048  # 12 bits, with room for the peaks
        return (np.round(signal / lsb) * (lsb * self.gain)).astype(np.complex64)


@dataclass
class Reception:
    counts: rdmud.Counts
    status: object
    messages: list
    tags: list
    decided: np.ndarray

    def tagged(self, key):
        return [(tag.offset, tag.value) for tag in self.tags if tag.key == key]


def receive(design, samples, tags=(), most=10**7, rate=4e6, per_chip=4, **settings):
    top, decided = gr.top_block(), symbol_sink(design)
    receiver = rdmud.receiver(design, rate, per_chip, **settings)
    sink = rdmud.ber_sink(design)
    top.connect(chip_source(samples, tags), receiver, decided)
    top.connect((receiver, 1), (sink, 0))
    top.connect((receiver, 0), (sink, 1))
    store = listen(top, receiver, "status")
    top.run(most)
    assert receiver.error is None
    found = [gr.tag_to_python(tag) for tag in decided.tags()]
    return Reception(
        sink.counts(), receiver.status, heard(store), found, symbols_in(decided, design)
    )


def updates(design, batches, rate=4e6):
    """Of a chain for one radio at 1 Mchip/s."""
    chain = Chain(AirFormat(design, rate / 1e6), rate)
    for samples in batches:
        yield from chain.feed(samples)


def aligned(design, samples):
    return [symbols for update in updates(design, [samples]) for symbols in update.symbols]


def states(design, batches):
    return [update.status.state for update in updates(design, batches) if update.status]
