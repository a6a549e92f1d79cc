"""Which radio each channel has found: a new one, one that has come back, or another's copy."""

import itertools
import math
from collections import Counter, deque
from collections.abc import Iterator
from dataclasses import dataclass, field
from weakref import WeakSet

import numpy as np

from .chain import MAX_RADIOS, Chain, Update
from .channel import Event, State, TrackingChannel
from .copies import Likeness, Trace, likeness, trace_of
from .correlation import RESOLUTION_CYCLES
from .demodulation import Demodulator, Frame, FrameDetector
from .status import Estimates

_REMEMBERED = 4096  # radios that have gone, which bounds the memory
_MOST_CARRIER_DRIFT = 1e-3  # of the chip rate: how far a carrier may move while its radio is away
_NEAR_FAR_DB = 40  # between two radios; a cheap one's phase noise and distortion lie about there
_STATES = {State.LOCKED: "locked", State.HOLDOVER: "faded"}


@dataclass(eq=False)
class Radio:
    """What lasts when a radio goes and comes back."""

    number: int
    estimates: Estimates  # the last that were made
    first_heard: float  # the time of its first symbol's first chip, in seconds
    channel: TrackingChannel | None = None
    _frames: int = 0  # that had users
    _seen: Counter[int] = field(default_factory=Counter)  # in how many of them each user was

    @property
    def state(self) -> str:
        return _STATES.get(self.channel.state, "gone") if self.channel else "gone"

    @property
    def users(self) -> tuple[int, ...]:
        return tuple(sorted(user for user, n in self._seen.items() if 2 * n >= self._frames))

    def note_users(self, frame: Frame) -> None:
        users = np.flatnonzero(frame.amplitudes).tolist()
        self._frames += bool(users)
        self._seen.update(users)


class Radios:
    """Turns a chain's updates into each radio's frames.

    Attributes:
        known: by number, in the order in which they were first heard.
        current: those that had a channel in the last update.
        horizon: no later frame has a symbol before this time.
        warning: of too many radios, of one too strong, or of pilots that coincide.
    """

    def __init__(self, chain: Chain, detector: FrameDetector) -> None:
        self.chain, self._detector, self._numbers = chain, detector, itertools.count()
        self._demodulators: dict[TrackingChannel, Demodulator] = {}
        self._radios: dict[TrackingChannel, Radio] = {}  # a copy, or one past the limit, has none
        self._copies: WeakSet[TrackingChannel] = WeakSet()
        self._ended: deque[Trace | None] = deque(maxlen=2 * MAX_RADIOS)  # radios' lost channels
        self.known: dict[int, Radio] = {}
        self.current: list[Radio] = []
        self.horizon = 0.0
        self.warning: str | None = None

    def restart(self) -> None:
        """The chain has closed its channels. The symbols that wait for a frame are dropped."""
        self._forget_lost()
        self.current = []

    def frames(self, update: Update) -> Iterator[tuple[Radio, Frame]]:
        for symbols in update.symbols:
            if (channel := symbols.channel) not in self._demodulators:
                self._demodulators[channel] = Demodulator(channel, self._detector, self.chain.time)
            self._demodulators[channel].add(symbols)
        for channel in sorted(self._demodulators, key=lambda channel: -channel.estimator.gain):
            yield from self._frames_of(channel, update.last or channel.state is State.LOST)
        self.current = sorted(self._radios.values(), key=lambda radio: radio.number)
        self.warning = self._warning()
        self._forget_lost()
        self.horizon = min([update.horizon, *(d.horizon for d in self._demodulators.values())])

    def _frames_of(self, channel: TrackingChannel, ended: bool) -> Iterator[tuple[Radio, Frame]]:
        for frame in self._demodulators[channel].frames(ended):
            if channel not in self._radios:
                occupied = frame.soft.any() or frame.present.all()
                if not occupied or self._is_copy(channel) or self._is_full():
                    continue
                radio = self._identify(channel, frame)
                yield from self._close(radio)
                if radio.channel:
                    del self._radios[radio.channel]
                radio.channel, self._radios[channel] = channel, radio
            radio = self._radios[channel]
            for other in list(self._radios.values()):  # as after a retune
                if (
                    other.state != "locked"
                    and other is not radio
                    and frame.amplitudes[list(other.users)].any()
                ):
                    yield from self._close(other)
            radio.estimates = channel.estimator.estimates()
            radio.note_users(frame)
            yield radio, frame

    def _close(self, radio: Radio) -> Iterator[tuple[Radio, Frame]]:
        """Its channel has a successor, whose frames must come after its own last."""
        if (channel := radio.channel) is not None:
            channel.handle(Event.CLOSED)
            yield from self._frames_of(channel, ended=True)

    def _identify(self, channel: TrackingChannel, frame: Frame) -> Radio:
        """A radio that comes back with a user that it had, near its carrier, is the same radio."""
        users, carrier = tuple(np.flatnonzero(frame.amplitudes)), channel.estimator.frequency_offset
        drift = _MOST_CARRIER_DRIFT * channel.air.length / channel.symbol_period
        for radio in self.known.values():
            near = abs(radio.estimates.frequency_offset - carrier) < drift
            if (
                near
                and (radio.users == users or set(radio.users) & set(users))
                and not _is_on_air(radio.channel)
            ):
                return radio
        time = frame.time + int(frame.present.argmax()) * channel.symbol_period
        radio = Radio(next(self._numbers), channel.estimator.estimates(), float(time))
        return self.known.setdefault(radio.number, radio)

    def _is_full(self) -> bool:
        return sum(map(_is_on_air, self._radios)) >= (self.chain.radios or 1)

    def _is_copy(self, channel: TrackingChannel) -> bool:
        """Whether it carries another channel's signal. Once that is sure, it stays so."""
        if channel in self._copies or (mine := trace_of(self._demodulators[channel])) is None:
            return channel in self._copies
        others = (
            trace_of(demodulator)
            for other, demodulator in self._demodulators.items()
            if other is not channel
            and (other in self._radios or other.estimator.gain > channel.estimator.gain)
        )
        likenesses = {likeness(channel, mine, t) for t in (*others, *self._ended) if t}
        if Likeness.COPY in likenesses:
            self._copies.add(channel)
        return bool(likenesses - {Likeness.ANOTHER_RADIO})

    def _warning(self) -> str | None:
        left_out = (
            demodulator.latest and channel not in self._radios and not self._is_copy(channel)
            for channel, demodulator in self._demodulators.items()
            if _is_on_air(channel)
        )
        if self.chain.overloaded or (self._is_full() and any(left_out)):
            most = self.chain.radios
            return f"more radios are on the air than radios={most}: the rest are left out"
        strongest = max((radio.estimates.gain_db for radio in self.current), default=-math.inf)
        weakest = min((radio.estimates.gain_db for radio in self.known.values()), default=0.0)
        if self.chain.is_noise_raised or strongest - weakest > _NEAR_FAR_DB:
            return "a radio is so strong that it may hide weak ones: lower its power"
        present = [channel for channel in self._radios if channel.pilot_power]
        for one, other in _near_in_frequency(present):
            if one.coincides(other.reference, other.alignment):
                a, b = sorted((self._radios[one].number, self._radios[other].number))
                return f"the pilots of radios {a} and {b} coincide in time and frequency"
        return None

    def _forget_lost(self) -> None:
        for channel in [channel for channel in self._demodulators if channel.state is State.LOST]:
            if radio := self._radios.pop(channel, None):
                radio.channel = None
                self._ended.append(trace_of(self._demodulators[channel]))
            del self._demodulators[channel]
        if len(self.known) - len(self._radios) > _REMEMBERED:
            del self.known[next(n for n, radio in self.known.items() if radio.channel is None)]


def _near_in_frequency(
    channels: list[TrackingChannel],
) -> Iterator[tuple[TrackingChannel, TrackingChannel]]:
    """The pairs whose carriers cannot be told apart."""
    carriers = np.array([channel.carrier * channel.symbol_period for channel in channels])
    near = np.abs(carriers[:, None] - carriers) < RESOLUTION_CYCLES
    for a, b in np.argwhere(np.triu(near, 1)).tolist():
        yield channels[a], channels[b]


def _is_on_air(channel: TrackingChannel | None) -> bool:
    return channel is not None and channel.state is State.LOCKED and channel.pilot_power > 0
