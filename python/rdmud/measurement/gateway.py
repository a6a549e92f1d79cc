"""From the radios being followed to what a user is told: who is on the air, and what they sent."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..reception.cancellation import Crowd, Round
from ..reception.channel import Radio, State
from ..reception.frames import Deciders, Frame
from ..reception.status import Status
from ..signals.traffic import Traffic
from .station import RadioStatus, Record, Station
from .timeline import Rows, Timeline

_REMEMBERED = 4096  # radios that have gone
_REPORT_EVERY = 4  # rounds
_SAME_CARRIER = 0.02  # of the symbol rate, for an echo
_SAME_RADIO = 1e-3  # of the chip rate: how far a carrier may have drifted while its radio was away
_STATES = {State.LOCKED: "locked", State.DOUBTFUL: "faded", State.LOST: "gone"}


class Heard(NamedTuple):
    radio: int
    frame: Frame


class Report(NamedTuple):
    radios: list[RadioStatus]  # those on the air, and those that have just gone
    warning: str | None
    silence: Status | None  # why there is none, until the first radio is heard


class Gateway:
    def __init__(self, crowd: Crowd, deciders: Deciders, hopping: Traffic) -> None:
        """`hopping` is the traffic of a radio whose users change. Its seed holds for all radios."""
        self._deciders, self._hopping = deciders, hopping
        self._timeline = Timeline(hopping.users)
        self._numbers, self._rounds = itertools.count(), 0
        self.radios: dict[int, RadioStatus] = {}  # the latest first heard last
        self._records: dict[int, Record] = {}
        self._said: object = None
        self._silence: Status | None = None
        self.restart(crowd)

    def restart(self, crowd: Crowd) -> None:
        """The next samples do not follow the last ones."""
        self.crowd = crowd
        self._stations: dict[Radio, Station] = {}
        self.radios = {number: replace(old, state="gone") for number, old in self.radios.items()}

    def feed(self, samples: np.ndarray) -> Iterator[Heard | Rows | Report]:
        for news in self.crowd.feed(samples):
            yield from self._take(news, last=False)

    def finish(self) -> Iterator[Heard | Rows | Report]:
        return self._take(self.crowd.finish(), last=True)

    def _take(self, news: Round, last: bool) -> Iterator[Heard | Rows | Report]:
        self._overfull, waiting = news.overfull, float(news.until)
        for radio, runs in news.heard.items():
            if runs and radio not in self._stations:
                self._stations[radio] = Station(radio, self._deciders, self.crowd.sample_rate)
            if station := self._stations.get(radio):
                frames = station.add(runs, self.crowd.cleaner.input_at)
                if last or radio.state is State.LOST:
                    frames += station.framer.flush()
                for frame in frames:
                    yield from self._enter(station, frame)
                waiting = min(waiting, station.framer.start)
            if radio.state is not State.LOST:
                held = radio.waiting + self._deciders.frame_length
                waiting = min(waiting, radio.position - radio.air.samples(held))
        before = math.inf if last else waiting / self.crowd.air.symbol_samples - 2
        if rows := self._timeline.take(before):
            yield rows
        yield from self._report(bool(news.heard), last)

    def _enter(self, station: Station, frame: Frame) -> Iterator[Heard]:
        station.latest = frame
        if station.record is None:
            occupied = frame.soft.any() or frame.heard.all()
            if not occupied or self._is_echo(station) or self._is_full():
                return
            record = self._record_for(station, frame)
            for old in [other for other in self._stations.values() if other.record is record]:
                for its_last in old.framer.flush():
                    yield from self._enter(old, its_last)
                old.record, old.radio.state = None, State.LOST
            station.record = record
        sent, lost = station.count(frame, self._hopping)
        # A radio keeps its place until its clock has drifted by a whole symbol.
        first = frame.number * len(frame.heard)
        slot = frame.start / station.radio.air.symbol_samples - first
        if station.slot is None or abs(slot - station.slot) > 1:
            station.slot = round(slot)
        slots = station.slot + first + np.flatnonzero(frame.heard)
        self._timeline.add(slots, frame.decisions[frame.heard], sent[frame.heard], lost)
        yield Heard(station.record.number, frame)

    def _on_air(self) -> list[Station]:
        locked = (s for s in self._stations.values() if s.radio.state is State.LOCKED)
        return [station for station in locked if station.radio.strength]

    def _is_full(self) -> bool:
        return sum(station.record is not None for station in self._on_air()) >= self.crowd.most

    def _is_echo(self, station: Station) -> bool:
        """One too late for its radio's tracker has that radio's carrier, counter and users."""
        mine, symbol = station.latest, station.radio.air.symbol_samples
        for other in self._stations.values():
            theirs = other.latest
            if (
                other is station
                or mine is None
                or theirs is None
                or other.radio.state is State.LOST
            ):
                continue
            late = (
                mine.start - theirs.start - (mine.number - theirs.number) * len(mine.heard) * symbol
            )
            if (
                (other.record is not None or other.radio.strength > station.radio.strength)
                and abs(self._apart(station, other)) * symbol
                < _SAME_CARRIER * self.crowd.sample_rate
                and abs(late) < symbol
                and mine.hopping <= theirs.hopping
                and not np.any((mine.amplitudes > 0) & (theirs.amplitudes == 0))
            ):
                return True
        return False

    def _apart(self, one: Station, other: Station) -> float:
        return (one.estimates.frequency_offset or 0) - (other.estimates.frequency_offset or 0)

    def _record_for(self, station: Station, frame: Frame) -> Record:
        """A radio that comes back with the same users, near the same carrier, is the same radio."""
        users, hertz = tuple(np.flatnonzero(frame.amplitudes)), station.estimates.frequency_offset
        drift = _SAME_RADIO * self.crowd.sample_rate / self.crowd.air.samples_per_chip
        busy = {s.record.number for s in self._on_air() if s.record}
        for number, old in self.radios.items():
            near = abs(old.frequency_offset - (hertz or 0)) < drift
            if old.users == users and near and number not in busy:
                return self._records[number]
        number = next(self._numbers)
        return self._records.setdefault(number, Record(number))

    def _report(self, pilots: bool, last: bool) -> Iterator[Report]:
        shown = [s.status(_STATES[s.radio.state]) for s in self._stations.values() if s.record]
        warning = self._warning()
        self._stations = {r: s for r, s in self._stations.items() if r.state is not State.LOST}
        radios = self.radios | {status.radio: status for status in shown}
        gone = [number for number, status in radios.items() if status.state == "gone"]
        for number in gone[: max(len(gone) - _REMEMBERED, 0)]:
            del radios[number], self._records[number]
        self.radios, self._rounds = radios, self._rounds + 1
        if pilots or radios:
            self._silence = None
        elif self._rounds % _REPORT_EVERY == 0 and not last:
            self._silence = self.crowd.diagnose()
        said = warning, [(status.radio, status.state, status.users) for status in shown]
        if last or said != self._said or self._rounds % _REPORT_EVERY == 0:
            self._said = said
            yield Report(sorted(shown, key=lambda status: status.radio), warning, self._silence)

    def _warning(self) -> str | None:
        present = self._on_air()
        left_out = [s for s in present if s.latest and not s.record and not self._is_echo(s)]
        if self._overfull or (left_out and self._is_full()):
            return (
                f"more radios are on the air than radios={self.crowd.most}: the rest are left out"
            )
        tracked = [s for s in self._stations.values() if s.record and s.radio.strength]
        for one, other in itertools.combinations(tracked, 2):
            if one.radio.coincides(other.radio.latest):
                numbers = " and ".join(str(s.record.number) for s in (one, other) if s.record)
                return f"the pilots of radios {numbers} coincide in time and frequency"
        return None
