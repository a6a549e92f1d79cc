"""Several free-running radios on one channel. The paths share no code with the gateway."""

from dataclasses import dataclass, field, replace

import numpy as np
from gnuradio import filter, rdmud
from gnuradio.rdmud.measurement.radio_errors import RadioErrors
from gnuradio.rdmud.packets.framing import fragments, pack
from gnuradio.rdmud.packets.receiving import Assembler
from gnuradio.rdmud.reception.chain import Chain
from gnuradio.rdmud.reception.demodulation import FrameDetector
from gnuradio.rdmud.reception.radios import Radios
from gnuradio.rdmud.waveform.air import AirFormat

from support import room
from support.room import design, turning

RATE, SYMBOL = 2e6, 2046
_FINE = 512  # points to a chip, at which the pulse is tabulated
_PULSE = np.float32(filter.firdes.root_raised_cosine(1, _FINE, 1, 0.35, 12 * _FINE + 1))
_PULSE *= np.sqrt(_FINE / 2) / np.linalg.norm(_PULSE)


@dataclass
class Sender:
    """Its level is an SNR: the noise has unit variance on each rail."""

    users: object  # Traffic's `active`, or the (T, N) symbols
    snr_db: float
    start: float = 0  # the gateway's symbol time at which its first symbol arrives
    symbols: int = 10**9
    first: int = 0  # its count there
    offset: float = 0  # Hz
    ppm: float = 0
    phase: float = 0  # cycles
    envelope: object = field(default=None, repr=False)  # a function of the gateway's symbol time
    design: object = field(default_factory=design, repr=False)

    @classmethod
    def random(cls, rng, users, snr_db, **fixed):
        drawn = {
            "start": -rng.uniform(0, 2),
            "first": int(rng.integers(10**6)),
            "offset": rng.uniform(-25e3, 25e3),
            "ppm": rng.uniform(-50, 50),
            "phase": rng.random(),
        }
        return cls(users, snr_db, **drawn | fixed)

    def add_to(self, samples):
        count = min(self.symbols, int(len(samples) / SYMBOL - self.start) + 2)
        sent = self.users
        if not isinstance(sent, np.ndarray):
            sent = rdmud.Traffic(100, self.users, modulation=self.design.modulation).symbols(
                self.first, count
            )
        chips = self.design.spread(sent).ravel() + 1j * AirFormat(self.design).pilot(
            self.first * 1023, len(sent) * 1023
        )
        chips = np.pad(chips.astype(np.complex64), 16)
        low = max(int(self.start * SYMBOL), 0)
        high = min(int((self.start + len(sent)) * SYMBOL), len(samples))
        # Over 128 chips a clock 50 ppm off moves by under 0.01 chip, so they share one filter.
        n = np.arange(low, high, 256)
        times = (n + 128 - self.start * SYMBOL) / 2 / (1 + self.ppm * 1e-6) - 64
        whole = np.floor(times).astype(int)
        windows = chips[np.clip(whole[:, None] + np.arange(-6, 136) + 16, 0, len(chips) - 1)]
        windows = np.lib.stride_tricks.sliding_window_view(windows, 14, axis=1)[:, :128]
        lags = (times - whole)[:, None, None] + np.array([0, 0.5]) - np.arange(-6, 8)[:, None]
        taps = np.append(_PULSE, 0)[
            np.where(abs(lags) <= 6, np.rint((lags + 6) * _FINE), -1).astype(int)
        ]
        signal = (windows @ taps.astype(np.complex64)).ravel()[: high - low]
        n = np.arange(low, high)
        signal *= turning(self.offset / RATE * n + self.phase) * np.float32(
            10 ** (self.snr_db / 20)
        )
        samples[low:high] += signal if self.envelope is None else signal * self.envelope(n / SYMBOL)


def on_air(senders, symbols, seed=0):
    samples = np.random.default_rng(seed).standard_normal(2 * symbols * SYMBOL, np.float32)
    for sender in senders:
        sender.add_to(samples.view(np.complex64))
    return samples.view(np.complex64)


@dataclass
class Result:
    radios: dict  # their statuses, by their users
    frames: list  # each with its radio's number
    warnings: set


def listen_to(samples, radios=8, part=10**9, design=None):
    """The Gateway without its block, which does not give out the frames."""
    design = design or room.design()
    chain = Chain(AirFormat(design, 2), RATE, radios=radios)
    heard = Radios(chain, FrameDetector(design, 128, None))
    traffic = rdmud.Traffic(100, modulation=design.modulation)
    errors, frames, warnings = RadioErrors(traffic, SYMBOL / RATE, 1023), [], set()

    def updates():
        for start in range(0, len(samples), part):
            yield from chain.feed(samples[start : start + part])
        yield chain.finish()

    for update in updates():
        for radio, frame in heard.frames(update):
            errors.add(radio, frame)
            frames.append((radio.number, frame))
        warnings.add(heard.warning)
    found = {radio.users: errors.status(radio) for radio in heard.known.values()}
    assert len(found) == len(heard.known), list(map(str, found.values()))
    return Result(found, frames, warnings - {None})


def eight(seed, weakest=17, **fixed):
    """Spread over 20 dB, with one or two users each."""
    rng = np.random.default_rng(seed)
    users = rng.permutation(100)
    levels = weakest + np.append([0, 20], rng.uniform(0, 20, 6))
    return [
        Sender.random(
            rng, tuple(sorted(users[2 * n :][: rng.integers(1, 3)].tolist())), level, **fixed
        )
        for n, level in enumerate(levels)
    ]


def sensors(seed, symbols, load):
    """Bursts at random times from 100 radios over 20 dB. Returns them, and each one's packet."""
    rng, length = np.random.default_rng(seed), 40 + 128 + 16
    radios = [Sender.random(rng, None, level) for level in 20 + rng.uniform(0, 20, 100)]
    free, sequences, bursts, packets = np.zeros(100), [0] * 100, [], []
    for start in np.sort(rng.uniform(0, symbols - 400, round(load * (symbols - 400) / length))):
        user = int(rng.choice(np.flatnonzero(free <= start)))
        payload, sent = rng.bytes(7), np.zeros((length, 100), np.int8)
        (sent[40:168, user],) = fragments(user, pack(user, sequences[user], payload), 128)
        first = 128 * int(rng.integers(1, 10**4)) - 40
        bursts.append(replace(radios[user], users=sent, start=start, first=first))
        packets.append((user, payload))
        free[user], sequences[user] = start + length, sequences[user] + 1
    return bursts, packets


def packets_in(frames):
    assembler = Assembler(100)
    return [
        (packet.user, packet.payload)
        for radio, (number, _, _, decisions, amplitudes, noise, _) in frames
        for packet in assembler.add_frame(number, decisions, amplitudes, noise, radio)
    ]


def assert_all_heard(senders, result, symbols):
    """Each from the start, with the noise in its bank within a decibel of what it has alone."""
    assert result.radios.keys() == {sender.users for sender in senders}
    for sender in senders:
        status = result.radios[sender.users]
        assert status.counts.symbols > symbols - 100 and status.counts.lost_symbols == 0, status
        assert status.counts.symbol_errors <= 1 + symbols // 2000, status
        assert abs(status.frequency_offset - sender.offset) < 10, status
        assert abs(status.clock_ppm - sender.ppm) < 3, status
        frames = [frame for radio, frame in result.frames if radio == status.radio]
        noise = np.average(
            [frame.noise_variance for frame in frames], weights=[f.present.sum() for f in frames]
        )
        assert -10 * np.log10(noise) > sender.snr_db - 1, status
