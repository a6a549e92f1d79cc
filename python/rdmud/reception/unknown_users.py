"""Tells a radio whose users have other codes from one that is idle."""

import math
from weakref import WeakKeyDictionary

import numpy as np

from .channel import AlignedSymbols, TrackingChannel
from .demodulation import Frame
from .radios import Radio

_SYMBOLS = 256  # that are judged together
_SIGNIFICANT = 6.0  # standard deviations of the noise's energy
_LEAST_ENERGY = 0.1  # of the pilot's: what a phase error of 13 degrees moves between the rails


class UnknownUsers:
    """Users lie in phase with their radio's carrier. Noise and other radios fill both rails alike.

    So while no user is decided, the rails differ by the pilot alone.
    """

    def __init__(self, frame_length: int) -> None:
        self._frame_length = frame_length
        # For each symbol: its count, the in-phase rail's excess energy, and sigma^2.
        self._waiting: WeakKeyDictionary[TrackingChannel, np.ndarray] = WeakKeyDictionary()
        self._undecided: WeakKeyDictionary[Radio, np.ndarray] = WeakKeyDictionary()
        self._suspects: WeakKeyDictionary[Radio, bool] = WeakKeyDictionary()

    def add(self, symbols: list[AlignedSymbols]) -> None:
        """An update's, before its frames. Of the earlier ones, at most a frame is undecided."""
        for channel, earlier in list(self._waiting.items()):
            self._waiting[channel] = earlier[-self._frame_length :]
        for channel, first, _, _, estimates, _ in symbols:
            if channel.air.design.quadrature:  # neither rail is free of users, to compare with
                continue
            excess = estimates["rail_excess"] + channel.air.pilot_gain**2
            new = np.column_stack([first + np.arange(len(estimates)), excess, estimates["noise"]])
            self._waiting[channel] = np.concatenate([self._waiting.get(channel, new[:0]), new])

    def note_frame(self, radio: Radio, frame: Frame) -> None:
        if frame.soft.any() or radio.channel is None or radio.channel not in self._waiting:
            self._undecided.pop(radio, None)
            self._suspects.pop(radio, None)
            return
        air, waiting = radio.channel.air, self._waiting[radio.channel]
        own = waiting[waiting[:, 0] // self._frame_length == frame.number]
        own = np.concatenate([self._undecided.pop(radio, own[:0]), own[np.isfinite(own).all(1)]])
        if len(own) < _SYMBOLS:
            self._undecided[radio] = own
            return
        _, excess, noise = np.median(own, axis=0)  # which a fade hardly moves
        chance = _SIGNIFICANT * noise * math.sqrt(2 * math.pi * air.length / len(own))
        least = _LEAST_ENERGY * air.pilot_gain**2
        self._suspects[radio] = bool(excess > max(chance, least))

    def warning(self, radios: list[Radio]) -> str | None:
        for radio in filter(self._suspects.get, radios):
            return (
                f"radio {radio.number} sends more than its pilot, but no user of this design is "
                "found on it: the two ends differ in codes, N or pilot level, or the users are "
                "lost in noise"
            )
        return None
