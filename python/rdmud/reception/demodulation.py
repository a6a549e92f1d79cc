"""Bank, framer and detector for each of several radios, whose users nobody has named."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..design import Design
from ..detection import Settings, build
from ..detection.framed import build_framed
from ..signals.modulation import Modulation
from .channel import AlignedSymbols, TrackingChannel
from .correlation import despread
from .estimates import finite_median
from .frames import gather, has_frame, joined
from .references import Signature
from .stream_time import StreamTime

# What is left of another radio keeps one direction in the bank's outputs, and so looks like a weak
# user. A real one has the level that the pilot implies, or else symbols that lie on the points.
_LEAST_AMPLITUDE = 0.5  # of the user's gain
_ANTIPODAL = 0.85  # mean(|x|)^2 / mean(x^2): 2/pi for noise, 0.81 for a tone, this at 12 dB SNR
_TELLING_SYMBOLS = 32  # in a frame, for which noise reaches that once in 10^4
_NOISE_MARGIN = 1.25  # times the channel's estimate of the noise, that chance may leave in the bank
_MOST_NOISE = 2  # in one symbol, times the frame's median
_HARMLESS_SNR = 100  # r^2 / sigma^2, at which a symbol's noise is like no user
_MOST_SNR = 1e12  # keeps the soft outputs of a clean signal finite
_FAIR_SNR = 64  # r^2 / sigma^2 that `search` assumes of the weakest point, to weigh K against K + 1


class Frame(NamedTuple):
    number: int  # by the transmitter's count
    time: float  # at which it begins, in seconds
    present: np.ndarray  # (F,): which symbols were delivered; the others are decided as silence
    soft: np.ndarray  # (F * bits, N): log-likelihood ratios, or only their signs if it is hopping
    amplitudes: np.ndarray  # (N,): of the users who stayed for the frame, and 0 for the others
    noise_variance: float
    hopping: bool  # the users change from symbol to symbol


class FrameDetector:
    """`joint` or, where that leaves users unexplained, `search`. All radios share one."""

    least_symbols = 8  # in a frame; fewer do not show its users

    def __init__(self, design: Design, frame_length: int, max_active: int | None) -> None:
        self.design, model = design, design.model
        settings = Settings(max_active=max_active, frame_length=frame_length).checked(design.users)
        self._joint = build_framed(model, "joint", settings)
        self.frame_length, self.outputs = self._joint.frame_length, design.correlators
        energies = np.sum((model.whitening @ model.mixing * model.gains) ** 2, axis=0)
        self._least_energy = energies.min()  # that a user leaves in the bank's whitened outputs
        noise = model.weakest_gain**2 * model.modulation.energies.min() / _FAIR_SNR
        settings = Settings(noise_variance=noise, max_active=max_active)
        self._search = build(model, "search", settings)

    def correlate(self, chips: np.ndarray) -> np.ndarray:
        return self.design.correlate(chips)

    def decide(
        self, y: np.ndarray, noise: float, last: Frame | None
    ) -> tuple[np.ndarray, np.ndarray, float, bool]:
        """`noise` is the channel's estimate of sigma^2, and `last` the radio's frame before.

        Returns the last four fields of a Frame.
        """
        model = self.design.model
        decisions = np.empty((len(y), model.users), np.int8)
        llrs = np.empty((len(y) * model.modulation.bits, model.users), np.float32)
        _, found = self._joint.estimate([y], decisions, llrs)
        amplitudes, left = found.amplitudes[0], found.noise_variance[0]
        if (left - _NOISE_MARGIN * noise) * model.rank > self._least_energy / 2:
            signs = model.modulation.signs_of(self._search(y, model.users))
            return signs, amplitudes * 0, noise, True
        real = amplitudes > _LEAST_AMPLITUDE * np.abs(model.gains)
        for user in np.flatnonzero((amplitudes > 0) & ~real):
            stays = last and last.amplitudes[user] > 0
            real[user] = stays or lies_on_points(llrs[:, user], model.modulation)
        return llrs * real, amplitudes * real, float(left), False


def lies_on_points(llrs: np.ndarray, modulation: Modulation) -> bool:
    """From one user's ratios. A symbol's least is its margin over the next likeliest point.

    On a point, that goes with the square of the point's spacing, unless it is at the ratios' limit.
    """
    margins = np.abs(llrs).reshape(-1, modulation.bits).min(axis=1)
    spacings = modulation.look_up(modulation.spacings, modulation.symbols_of(llrs < 0))
    return _is_antipodal(margins) or _is_antipodal(margins / spacings.astype(np.float32) ** 2)


def _is_antipodal(values: np.ndarray) -> bool:
    sizes = np.abs(values[values != 0])
    return len(sizes) >= _TELLING_SYMBOLS and sizes.mean() ** 2 > _ANTIPODAL * np.mean(sizes**2)


class MatchedFilter:
    """In place of a `FrameDetector`, for a channel whose one user the search has named."""

    least_symbols = outputs = 1

    def __init__(self, user: Signature, frame_length: int) -> None:
        self._user, self.frame_length = user, frame_length

    def correlate(self, chips: np.ndarray) -> np.ndarray:
        return despread(chips, self._user.code).real[:, None]

    def decide(
        self, y: np.ndarray, noise: float, last: Frame | None
    ) -> tuple[np.ndarray, np.ndarray, float, bool]:
        amplitudes = np.zeros(self._user.air.design.users, np.float32)
        amplitudes[self._user.user] = self._user.gain
        noise = max(noise, self._user.gain**2 / _MOST_SNR)
        return np.nan_to_num(y.real) * (2 / noise * amplitudes), amplitudes, noise, False


def _weights(noise: np.ndarray, gain: float) -> np.ndarray:
    """Turns down the few symbols that a pulse or a starting radio has hit, or they would pass for
    users. From each symbol's sigma^2, and the weakest user's gain."""
    limit = max(_MOST_NOISE * finite_median(noise), gain**2 / _HARMLESS_SNR)
    return np.sqrt(limit / np.maximum(noise, limit), dtype=np.float32)


class Demodulator:
    """One channel's symbols in, and its frames out."""

    def __init__(self, channel: TrackingChannel, detector: FrameDetector, time: StreamTime) -> None:
        self.channel, self._time, reference = channel, time, channel.reference
        named = isinstance(reference, Signature) and MatchedFilter(reference, detector.frame_length)
        self._detector = named or detector
        self.latest: Frame | None = None
        self.latest_occupied: Frame | None = None  # that had users
        self.end = -math.inf  # the time of its last symbol
        fields = [("count", int), ("time", float), ("noise", float)]
        self._waiting = np.empty(0, [*fields, ("y", np.complex64, (self._detector.outputs,))])

    @property
    def horizon(self) -> float:
        """The time of the first symbol that waits for its frame."""
        return self._waiting["time"][0] if len(self._waiting) else math.inf

    def add(self, symbols: AlignedSymbols) -> None:
        new = np.empty(len(symbols.chips), self._waiting.dtype)
        new["count"], new["noise"] = symbols.first + np.arange(len(new)), symbols.estimates["noise"]
        new["time"] = self._time.at(symbols.estimates["start"][0])
        new["time"] += self.channel.symbol_period * np.arange(len(new))
        new["y"] = self._detector.correlate(symbols.chips)
        self._waiting, self.end = joined(self._waiting, new), new["time"][-1]

    def frames(self, ended: bool) -> Iterator[Frame]:
        length = self._detector.frame_length
        while has_frame(counts := self._waiting["count"], length, ended):
            framing = gather(counts, length, ended, most=1)
            own, self._waiting = self._waiting[: framing.symbols], self._waiting[framing.symbols :]
            if np.isfinite(own["noise"]).sum() >= self._detector.least_symbols:
                weights = _weights(own["noise"], self.channel.reference.user_gain)
                y, noise = framing.padded(own["y"] * weights[:, None]), own["noise"] * weights**2
                time = own["time"][0] - own["count"][0] % length * self.channel.symbol_period
                decided = self._detector.decide(
                    y, float(noise[~np.isnan(noise)].mean()), self.latest
                )
                self.latest = Frame(int(framing.numbers[0]), time, framing.present[0], *decided)
                if self.latest.soft.any():
                    self.latest_occupied = self.latest
                yield self.latest
