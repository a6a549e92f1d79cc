"""The receive chain: front end, acquisition, a tracking channel for each radio, cancellation.

It ends in each channel's aligned chips. The chain opens and closes channels only in *steps*, at
samples that it has set beforehand, so its results do not depend on how the samples are divided
between calls. Times are sample numbers, unless they say otherwise.
"""

import copy
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .. import checks
from ..limits import MAX_ANTENNAS
from ..threads import ThreadPool, cores
from ..waveform.air import AirFormat
from .antennas import FrontEnds, with_faulty_antennas
from .cancellation import Cancellation
from .channel import AlignedSymbols, Event, State, TrackingChannel
from .diagnosis import Cause, Diagnosis
from .near_far import NoiseFloor
from .noise_probe import noise_probe
from .search import PilotSearch, SignatureSearch
from .status import Status
from .stream_time import StreamTime

DEFAULT_MAX_OFFSET = 30e3  # Hz: 33 ppm at 915 MHz
MAX_RADIOS = 64

_REPORT_INTERVAL = 256  # symbols: four times a second with the default design
# Symbols between steps, and between searches.
_ONE_RADIO = 8, 80  # a lock waits for the next step; more searches would cost more time
_CANCELLING = 64, 64  # every step searches, and its symbols wait for the result
_LONGEST_BRIDGE = 64  # symbols; a longer gap costs as much as a new lock, and may be a clock's jump
_MOST_SAMPLES = 2**20  # that enter the front end at once, which bounds the memory


class Update(NamedTuple):
    """What a step has brought, or the tracking between two steps."""

    status: Status | None  # a report that is due before these symbols
    symbols: list[AlignedSymbols]
    channels: list[TrackingChannel]  # strongest first. One that is LOST is here one last time
    horizon: float  # no later symbol starts before this time, in seconds
    last: bool = False


def _tracked(
    channel: TrackingChannel, stop: int
) -> tuple[State, float | None, list[AlignedSymbols]]:
    """Its state and its last symbol's start as they were before, and its new symbols."""
    return channel.state, channel.last_start, channel.track(stop)


class Chain:
    """Every receiver is a setting of this.

    Args:
        radios: how many are heard at once, by cancellation. With None there is one channel, and
            no search while it is locked.
        quadrature: other radios share that one's clock, and have no pilots.
        pilot: False if no radio has one. A channel then tracks one user. It needs `radios`.
        antennas: on one sample clock. Each channel combines them.

    Attributes:
        apart: the symbols also have each antenna's chips, for radios on one clock.
    """

    def __init__(
        self,
        air: AirFormat,
        sample_rate: float,
        max_offset: float = DEFAULT_MAX_OFFSET,
        carrier: float = 0.0,
        *,
        radios: int | None = None,
        quadrature: bool = False,
        pilot: bool = True,
        antennas: int = 1,
    ) -> None:
        half = checks.positive("sample_rate", sample_rate) / 2
        self._carrier = checks.number("carrier", carrier, -half, half)
        self._max_offset = checks.number("max_offset", max_offset, 0, 1e12)
        self._quadrature = checks.flag("quadrature", quadrature)
        self.pilot = checks.flag("pilot", pilot)
        if not pilot:  # a user's own code is tracked by deciding its signs
            air.design.modulation.require_bpsk("pilot=False")
            if air.design.quadrature:
                raise ValueError("pilot=False needs real signatures, got quadrature=True")
        self.antennas = checks.integer("antennas", antennas, 1, MAX_ANTENNAS)
        self.apart = self._quadrature and (self.antennas > 1 or bool(air.design.max_delay))
        noise_probe(air, self.apart)  # refuses codes that leave no room for it
        self.radios = None if radios is None else checks.integer("radios", radios, 1, MAX_RADIOS)
        self.time, self.taken = StreamTime(), 0  # `taken` counts the samples fed or padded
        self._channels: list[TrackingChannel] = []
        self._locks, self._threads = 0, ThreadPool(cores(), "rdmud tracking")
        self.restart([air], sample_rate)

    def restart(self, airs: Sequence[AirFormat], sample_rate: float) -> None:
        """The next samples do not follow the last. The signal has one of the formats `airs`."""
        air, first = airs[0], self.taken
        self._front_end = FrontEnds(air, sample_rate, self._carrier, first, self.antennas)
        step, interval = _CANCELLING if self.radios else _ONE_RADIO
        self._search: PilotSearch | SignatureSearch
        self._diagnosis: Diagnosis | None = None
        if self.pilot:
            self._search = PilotSearch(self._front_end, airs, self._max_offset, interval)
            self._diagnosis = Diagnosis(self._search.acquisitions[0], self._carrier)
        else:
            self._search = SignatureSearch(self._front_end, airs, self._max_offset)
        self._step_samples = air.samples(step)
        self._cancellation = (
            Cancellation(self._front_end, air, self.radios, self.pilot) if self.radios else None
        )
        self._delay = self._cancellation.delay if self._cancellation else 0
        self.airs, self.sample_rate = airs, sample_rate
        self.time.set_rate(first, sample_rate)
        for channel in self._channels:
            channel.handle(Event.CLOSED)
        self._channels, self._reported, self._floor = [], Status(), NoiseFloor()
        self._counter_unread = False  # by the last channel that tried
        self._step_at = first + self._search.length + self._delay
        self._report_at = self._step_at + air.samples(interval + step)  # after two searches

    def fork(self, airs: Sequence[AirFormat], sample_rate: float) -> "Chain":
        """Another with this one's past, that takes the next samples to have this rate."""
        other = copy.copy(self)
        other.time = copy.deepcopy(self.time)
        other.restart(airs, sample_rate)
        return other

    @property
    def status(self) -> Status:
        """The latest report. Whoever takes the symbols adds their counts."""
        return replace(self._reported, locks=self._locks, dropped_samples=self.time.dropped)

    @property
    def overloaded(self) -> bool:
        """The last search found a radio for which there is no channel."""
        return self._cancellation is not None and self._cancellation.overloaded

    @property
    def is_noise_raised(self) -> bool:
        """By what cancellation leaves of a very strong radio."""
        return self._floor.is_raised

    def stamp(self, seconds: int, fraction: float, slack: int = 0) -> None:
        """The next sample's rx_time. A short gap before it is padded, so that every channel keeps
        its timing and its count. `slack` is the samples by which a stamp may be out of place."""
        most = self.airs[0].samples(_LONGEST_BRIDGE)
        self._front_end.pad(self.time.stamp(self.taken, seconds, fraction, slack, most))
        self.taken = self._front_end.taken

    def feed(self, *samples: np.ndarray) -> Iterator[Update]:
        """Takes as many for each antenna."""
        for start in range(0, len(samples[0]), _MOST_SAMPLES):
            self._front_end.add([own[start : start + _MOST_SAMPLES] for own in samples])
            self.taken = self._front_end.taken
            while True:
                if self._is_locked_to_one:
                    yield self._track_until_step()
                if self._step_at > self._front_end.end:
                    break
                yield self._step(self._step_at)

    def finish(self) -> Update:
        """The stream has ended: delivers what is left of it."""
        end = self._front_end.end
        if self._cancellation:
            self._cancellation.subtract(self._open_channels(), end, last=True)
        self._acquire(end, last=True)
        symbols = self._track(end)
        status = self._report(end)
        return Update(status, symbols, self._channels, self.time.at(self.taken), last=True)

    @property
    def _is_locked_to_one(self) -> bool:
        channels = [c for c in self._channels if c.state is not State.LOST]
        return not self._cancellation and len(channels) == len(self._locked()) == 1

    def _locked(self) -> list[TrackingChannel]:
        return [c for c in self._channels if c.state is State.LOCKED and c.has_delivered]

    def _open_channels(self) -> list[TrackingChannel]:
        self._channels = [c for c in self._channels if c.state is not State.LOST]
        return self._channels

    def _track_until_step(self) -> Update:
        """One locked radio's symbols need wait for no step. Its holdover calls for one at once."""
        (channel,) = self._open_channels()
        symbols = self._track(min(self._step_at, self._front_end.end))
        if channel.state is not State.LOCKED:
            self._step_at = channel.position
        return self._update(None, symbols, channel.position)

    def _step(self, now: int) -> Update:
        channels, cleared = self._open_channels(), now - self._delay
        if self._cancellation:
            self._cancellation.subtract(channels, now)
        self._acquire(cleared)  # the samples before that are free of every known radio
        if self._cancellation:
            strongest = max((channel.pilot_power for channel in self._channels), default=0)
            self._floor.add(
                self._front_end.between(cleared - self._search.length, cleared), strongest
            )
            # A radio that the search has yet to find would disturb the others from where it began.
            symbols = self._track(self._search.earliest_start(cleared))
            # Tracking uses every core, so the search starts after it, and runs beside detection.
            self._search.begin(cleared, self._channels)
        else:
            if self._wants_search():
                self._search.begin(cleared, self._channels)
            symbols = self._track(now)

        status = self._report(now)
        self._step_at = self._report_at if self._is_locked_to_one else now + self._step_samples
        return self._update(status, symbols, cleared)

    def _wants_search(self) -> bool:
        return not any(c.state in (State.PULL_IN, State.LOCKED) for c in self._channels)

    def _acquire(self, stop: int, last: bool = False) -> None:
        """Opens a channel for what the last search has found, and one for each weaker radio."""
        cancellation = self._cancellation
        for found in self._search.results(stop, self._channels, last):
            if cancellation is None:
                if self._wants_search():
                    channel = TrackingChannel(
                        self._front_end, found, None, self._quadrature, self.apart
                    )
                    self._channels.append(channel)
                return
            if cancellation.admits(self._channels, found):
                channel = TrackingChannel(self._front_end, found, cancellation.codebook)
                self._channels.append(channel)
                if cancellation.subtract_new(self._channels, channel, stop):
                    continue
            if cancellation.overloaded:
                return
            self._search.pass_over()

    def _track(self, stop: int) -> list[AlignedSymbols]:
        self._channels.sort(key=lambda channel: -channel.pilot_power)
        delivered: list[AlignedSymbols] = []
        # Under cancellation no channel closes another, so they may all run at once.
        together = self._channels if self._cancellation and len(self._channels) > 1 else []
        running = {channel: self._threads.start(_tracked, channel, stop) for channel in together}
        for channel in self._channels:
            tracked = running[channel]() if channel in running else _tracked(channel, stop)
            state, since, symbols = tracked
            had_delivered = since is not None
            if symbols and channel.reference.has_counter:
                since = symbols[0].estimates["start"][0] if since is None else since
                last = symbols[-1].estimates["start"][-1]
                self.time.withdraw_gaps(since, last, channel.air.symbol_samples)
            if state is State.PULL_IN and channel.state is not state:
                self._counter_unread = channel.state is State.LOST
            if symbols and not had_delivered:
                self._locks += 1
                if self._diagnosis:
                    self._diagnosis.restart()
            if symbols and not self._cancellation:
                self._search.exclude(int(symbols[-1].stop))
                if channel.state is State.LOCKED or not had_delivered:
                    self._keep_only(channel)
            if self._cancellation and state is not State.LOST and channel.has_slipped:
                # It has subtracted the new pilot, which no search would find from its beginning.
                self._channels.append(channel.successor())
            delivered += symbols
        if self._cancellation:
            self._cancellation.close_surplus(self._channels)
        return delivered

    def _keep_only(self, channel: TrackingChannel) -> None:
        """Of a channel in holdover and a new one, the first to lock goes on."""
        for other in self._channels:
            if other is not channel:
                other.handle(Event.CLOSED)

    def _update(self, status: Status | None, symbols: list[AlignedSymbols], now: int) -> Update:
        channels = [c for c in self._channels if c.state is not State.LOST]
        earliest = self._search.earliest_start(now)
        self._front_end.forget(min([earliest, *(channel.position for channel in channels)]))
        oldest = min([earliest, *(channel.oldest_waiting for channel in channels)])
        return Update(status, symbols, list(self._channels), self.time.at(oldest))

    def _report(self, now: int) -> Status | None:
        """If one is due. There is none while a first try at the counter may yet end in a lock."""
        if now < self._report_at and bool(self._locked()) == self._reported.locked:
            return None
        level, states = self._front_end.level_at(now), {c.state for c in self._channels}
        if locked := self._locked():
            status = Status(locked=True, **vars(locked[0].estimator.estimates()), **vars(level))
            status = with_faulty_antennas(status, [channel.antennas for channel in locked])
            if self._diagnosis:
                status = self._diagnosis.of_lock(status, self._search.samples)
            self._reported = status
        elif self._counter_unread and self._search.has_found:
            self._reported = Cause.UNREADABLE.status(level)
        elif self._reported.locked or State.HOLDOVER in states:
            self._reported = Cause.FADED.status(level)
        elif states or self._search.samples is None:
            return None
        elif self._diagnosis:
            self._reported = self._diagnosis.status(self._search.samples, level)
        else:
            self._reported = Cause.NO_USER.status(level)
        self._report_at = now + self.airs[0].samples(_REPORT_INTERVAL)
        return self.status
