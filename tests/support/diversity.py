"""One radio on several antennas, and what the textbook expects of maximal-ratio combining."""

import functools

import numpy as np
import scipy.special
from gnuradio import gr, rdmud
from gnuradio.rdmud.reception.chain import Chain
from gnuradio.rdmud.waveform.air import AirFormat

from support import room
from support.flowgraphs import chip_source
from support.radio import collect

USER = 7


@functools.lru_cache(maxsize=2)
def sent(symbols, pilot_db=0):
    top = gr.top_block()
    radio = rdmud.transmitter(room.design(), 2, peak=None, pilot_db=pilot_db)
    top.connect(rdmud.cdma_source(room.design(), [USER]), radio)
    return collect(top, radio, symbols * room.SYMBOL)


def textbook_ber(snr_db):
    """BPSK on two Rayleigh branches of that mean r^2 / sigma^2 each (Proakis, 14.4-15)."""
    per_bit = 10 ** (snr_db / 10) / 2
    mu = np.sqrt(per_bit / (1 + per_bit))
    return ((1 - mu) / 2) ** 2 * (2 + mu)


def ideal_errors(snr_db, channels):
    """The same for these very fades, as a count among the symbols that are judged."""
    power = sum(np.abs(channel[room.SYMBOL // 2 :: room.SYMBOL]) ** 2 for channel in channels)
    snr = power[room.FIRST : room.LAST] * 10 ** (snr_db / 10)
    return float(np.sum(scipy.special.ndtr(-np.sqrt(snr))))


def errors(antennas, pilot_db=0):
    """Of the user's matched filter, with half of those that are lost; and the last status."""
    design, symbols = room.design(), len(antennas[0]) // room.SYMBOL
    chain = Chain(AirFormat(design, 2, pilot_db), room.RATE, antennas=len(antennas))
    truth, wrong = rdmud.Traffic(100, [USER]).symbols(0, symbols)[:, USER], np.full(symbols, 0.5)
    for update in chain.feed(*antennas):
        for own in update.symbols:
            where = slice(own.first, own.first + len(own.chips))
            wrong[where] = ~(own.chips.real @ design.waveforms[USER] * truth[where] > 0)
    return wrong[room.FIRST : symbols + room.LAST - room.SYMBOLS].sum(), chain.status


def run(block, antennas, design=None):
    """A Receiver's or a Gateway's counts."""
    top, sink = gr.top_block(), rdmud.ber_sink(design or room.design())
    for port, samples in enumerate(antennas):
        top.connect(chip_source(samples), (block, port))
    top.connect((block, 1), (sink, 0))
    top.connect((block, 0), (sink, 1))
    top.run()
    assert block.error is None
    return sink.counts()
