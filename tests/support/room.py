"""What a room does to a signal, and a receiver that is told it. They share no code with ours."""

import functools
from dataclasses import dataclass

import numpy as np
import scipy.signal
from gnuradio import filter, rdmud

from support.radio import updates, waveform

RATE, SYMBOL, DELAY = 2e6, 2046, 12  # two samples a chip; the transmitter's pulse delays by 12
SYMBOLS = 3000
FIRST, LAST = 100, SYMBOLS - 60  # those that are judged


@functools.cache
def design():
    return rdmud.Design()


def clean():
    return waveform(design(), SYMBOLS, per_chip=2)


@functools.cache
def times():
    return np.arange(SYMBOLS * SYMBOL) / RATE


@functools.cache
def _pool():
    return np.random.default_rng(0).standard_normal(2**24, np.float32).view(np.complex64)


def noise(snr_db, seed=0):
    return _pool()[100_003 * seed :][: SYMBOLS * SYMBOL] * np.float32(10 ** (-snr_db / 20))


def turning(cycles):
    """exp(2 pi j cycles), in single precision."""
    angle = (2 * np.pi * (cycles % 1)).astype(np.float32)
    return np.stack([np.cos(angle), np.sin(angle)], axis=1).view(np.complex64)[:, 0]


def fading(doppler, rician, seed):
    """Clarke's model, by 64 rays, of unit mean power. It is held for a 31st of a symbol."""
    rng, t = np.random.default_rng(seed), times()[::66, None]
    shifts, phases = doppler * np.cos(rng.uniform(0, 2 * np.pi, 65)), rng.random(65)
    sizes = np.sqrt(np.append(np.full(64, 1 / 64), rician) / (1 + rician))
    return np.repeat((np.exp(2j * np.pi * (shifts * t + phases)) @ sizes).astype(np.complex64), 66)


def echoes(samples, paths):
    """`paths` maps a delay in chips, whole or not, to a complex gain."""
    n = np.arange(-16, 80)
    taps = sum(
        gain * np.sinc(n - 2 * delay) * np.sinc(np.clip((n - 2 * delay) / 12, -1, 1))
        for delay, gain in paths.items()
    )
    return scipy.signal.oaconvolve(samples, taps.astype(np.complex64))[16:][: len(samples)]


def _wrong(chips, first):
    sent = rdmud.Traffic(100).symbols(first, len(chips))
    return np.any(rdmud.detect(design(), design().correlate(chips), "rddf", 2) != sent, axis=1)


def told(samples, channel=1):
    """The symbols that a receiver gets wrong when it knows the timing and the flat channel."""
    taps = np.float32(filter.firdes.root_raised_cosine(1, 2, 1, 0.35, 25))
    matched = scipy.signal.oaconvolve(samples * np.conj(channel), taps / np.linalg.norm(taps))
    chips = matched[2 * DELAY :: 2][: LAST * 1023].reshape(LAST, 1023)
    power = np.abs(np.broadcast_to(channel, samples.shape)[DELAY::66][: LAST * 31]) ** 2
    return int(_wrong(chips / power.reshape(LAST, 31).mean(axis=1, keepdims=True), 0)[FIRST:].sum())


@dataclass
class Outcome:
    errors: np.ndarray  # the indices of the symbols that were decided wrongly
    lost: np.ndarray  # and of those that were not delivered
    status: object

    @property
    def wrong(self):
        return len(self.errors) + len(self.lost)


def hear(samples, sample_rate=RATE):
    wrong, delivered = np.zeros((2, SYMBOLS), bool)
    for update in updates(design(), np.split(samples, 24), sample_rate):
        if update.status:
            status = update.status
        for symbols in update.symbols:
            where = slice(symbols.first, symbols.first + len(symbols.chips))
            wrong[where], delivered[where] = _wrong(symbols.chips, symbols.first), True
    errors, lost = (FIRST + np.flatnonzero(mask[FIRST:LAST]) for mask in (wrong, ~delivered))
    return Outcome(errors, lost, status)
