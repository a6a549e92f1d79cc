"""Users with gains at several antennas and paths with delays, stated plainly on the chips; and a
receiver that is told their channels."""

from functools import cache
from typing import NamedTuple

import numpy as np
from gnuradio import rdmud

FRAME = 128


class Scene(NamedTuple):
    """Frames, each with other users. A user's mean gain at an antenna is 1."""

    sent: np.ndarray  # (frames * T, N)
    y: np.ndarray  # (frames * T, antennas, M)
    users: np.ndarray  # (frames, K)
    channels: np.ndarray  # (frames, K, antennas, M): what a symbol of 1 gives, at the middle
    carriers: np.ndarray  # (frames, T, K)
    noise_variance: float


@cache
def design_for(paths):
    if paths:
        return rdmud.Design(codes="subspace", correlators=32, max_delay=4)
    return rdmud.Design(codes="subspace", quadrature=True)


def gaussian(rng, *shape):
    """Complex, with a variance of 1 on each rail."""
    return rng.standard_normal((*shape, 2), np.float32).view(np.complex64)[..., 0]


def delayed(design, users, delays):
    """(..., M) outputs: for a user's own symbol, and for the one before and the one after."""
    length = design.code_length
    spectra = np.fft.fft(design.signatures[users])
    late = np.fft.ifft(spectra * np.exp(-2j * np.pi * np.fft.fftfreq(length) * delays[..., None]))
    places = np.arange(length) + 0.5 - delays[..., None]
    parts = [(places >= 0) & (places < length), places < 0, places >= length]
    return [(late * part) @ design.filters.T for part in parts]


def scene(design, frames, active, snr_db, antennas=1, paths=0, seed=0, offset=0.0, shift=0.0):
    """Without `paths`, Rayleigh gains. With them, each path has one and a delay within max_delay of
    `shift`, and a user's are scaled to a level of 1. The design's noise must be white."""
    rng, points = np.random.default_rng(seed), design.modulation
    users = rng.random((frames, design.users)).argsort(axis=1)[:, :active]
    symbols = rng.choice(points.symbols, (frames, FRAME, active))
    offsets = rng.uniform(-offset, offset, (frames, 1, active))
    carriers = np.exp(2j * np.pi * offsets * (np.arange(FRAME)[:, None] - (FRAME - 1) / 2))
    y = gaussian(rng, frames, FRAME, antennas, design.correlators) * 10 ** (-snr_db / 20)
    channels = np.empty((frames, active, antennas, design.correlators), complex)
    for frame, own in enumerate(users):
        gains = gaussian(rng, active, antennas, max(paths, 1)) / np.sqrt(2)
        if paths:
            delays = shift + rng.uniform(-1, 1, (active, paths)) * design.max_delay
            parts = gains @ np.array(delayed(design, own[:, None], delays))
            energies = np.sum(np.abs(parts.sum(axis=0)) ** 2, axis=2, keepdims=True)
            parts /= np.sqrt(energies.mean(axis=1, keepdims=True))
        else:
            parts = [gains * design.matrix.T[own, None]]
        waveforms = points.values(symbols[frame]) * carriers[frame]
        for part, lag in zip(parts, (0, 1, -1)):
            y[frame] += np.tensordot(np.roll(waveforms, lag, axis=0), part, 1)
        channels[frame] = parts[0]
    sent = np.zeros((frames, FRAME, design.users), np.int8)
    sent[np.arange(frames)[:, None], :, users] = symbols.transpose(0, 2, 1)
    flat = sent.reshape(-1, design.users), y.reshape(frames * FRAME, antennas, -1)
    return Scene(*flat, users, channels, carriers, 10 ** (-snr_db / 10))


def told_the_channels(scene, passes=3):
    """BPSK's decisions, from the users, channels, carriers and noise: MMSE on the real symbols,
    and then soft cancellation of one user after another."""
    frames, count = scene.users.shape
    columns = scene.channels.reshape(frames, count, -1)
    y = scene.y.reshape(frames, FRAME, -1)
    matched = (y @ columns.conj().transpose(0, 2, 1) * scene.carriers.conj()).real
    decided = np.zeros((frames, FRAME, scene.sent.shape[1]), np.int8)
    for frame, (z, turns, own) in enumerate(zip(matched, scene.carriers, columns)):
        gram = (turns.conj()[:, :, None] * (own.conj() @ own.T) * turns[:, None]).real
        ridge = scene.noise_variance * np.eye(count)
        soft = np.linalg.solve(gram + ridge, z[..., None])[..., 0].clip(-1, 1)
        for user in np.tile(np.arange(count), passes):
            soft[:, user] = 0
            others = gram[:, user]
            doubt = np.sum(others**2 * (1 - soft**2), axis=1) / others[:, user] - others[:, user]
            rest = z[:, user] - np.sum(others * soft, axis=1)
            soft[:, user] = np.tanh(rest / (scene.noise_variance + doubt))
        decided[frame][:, scene.users[frame]] = np.sign(soft)
    return decided.reshape(scene.sent.shape)


class Errors(NamedTuple):
    wrong: int  # bits. All of a missed user's are
    bits: int
    missed: int  # users, in frames
    false: int

    @property
    def ber(self):
        return self.wrong / self.bits


def errors(design, sent, decided):
    was, found = (x.reshape(-1, FRAME, design.users).any(axis=1) for x in (sent, decided))
    heard = sent * np.repeat(found, FRAME, axis=0)
    counts = rdmud.count_errors(heard, decided, settle_signs=FRAME, modulation=design.modulation)
    missed, each = int(np.sum(was & ~found)), FRAME * design.modulation.bits
    wrong = counts.bit_errors + missed * each
    return Errors(wrong, int(was.sum()) * each, missed, int(np.sum(found & ~was)))
