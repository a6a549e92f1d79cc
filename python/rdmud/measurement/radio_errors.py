"""Counts each of several radios' errors, against the test traffic that its users would send."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from weakref import WeakKeyDictionary

import numpy as np

from ..reception.demodulation import Frame
from ..reception.frames import runs
from ..reception.radios import Radio
from ..reception.stream_time import SymbolCount
from ..signals.traffic import Traffic
from .counts import Counts
from .tally import Tally
from .timeline import Rows, Timeline

_MARGIN = 3  # slots by which a radio's place may differ from its time
_START_UP = 128  # slots after the first lock: two searches, which find radios that began together


@dataclass(frozen=True)
class RadioStatus:
    """The estimates are the last that were made."""

    radio: int  # numbered from 0 as they are first heard
    state: str  # "locked"; "faded", while it may come back; or "gone"
    users: tuple[int, ...]  # that it carries; none if it is idle, or if they change all the time
    counts: Counts | None  # of its users, against the gateway's seed; None without a pilot
    snr_db: float  # of the weakest user, from the pilot
    frequency_offset: float  # Hz
    clock_ppm: float  # how much faster the gateway's sample clock runs
    gain_db: float
    paths: int
    cn0_db_hz: float = math.nan  # that SNR, as a carrier-to-noise density
    first_heard: float = math.nan  # seconds from the stream's first sample
    delay: float = math.nan  # chips by which its code began then, after whole symbol times
    symbols: int = 0
    lost_symbols: int = 0
    bits: str = ""  # without a pilot: the latest thousand

    def __str__(self) -> str:
        level = f"SNR {self.snr_db:.1f} dB"
        if self.counts is None:
            level = f"C/N0 {self.cn0_db_hz:.1f} dB-Hz, delay {self.delay:.1f} chips"
        users = f"user{'s' * (len(self.users) > 1)} {', '.join(map(str, self.users))}"
        return (
            f"radio {self.radio} {self.state}: {users if self.users else 'no fixed users'}, "
            f"{level}, carrier {self.frequency_offset:+.0f} Hz, "
            f"clock {self.clock_ppm:+.1f} ppm"
        )


@dataclass
class _Record:
    tally: Tally
    count: SymbolCount = field(default_factory=SymbolCount)
    offset: int = 0  # the slot of its symbol 0
    next_slot: int = 0  # the first that is not yet counted


class RadioErrors:
    """If `traffic` has fixed users, they are the truth, heard or not. Otherwise each radio is held
    to the users found on it, and `traffic` is that of a radio whose users change.

    Without a `pilot` there is no counter, so nothing is known of what was sent.
    """

    def __init__(
        self, traffic: Traffic, symbol_period: float, chips: int, pilot: bool = True
    ) -> None:
        self._traffic, self.symbol_period = traffic, symbol_period
        self._chips, self._pilot = chips, pilot
        self.declared = traffic.active if isinstance(traffic.active, tuple) else None
        self.timeline = Timeline(traffic.users)
        self._records: WeakKeyDictionary[Radio, _Record] = WeakKeyDictionary()
        self._carriers: dict[int, int] = {}  # for each user, the radio that it was last found on
        self._offset = 0  # the latest radio's

    def restart(self) -> None:
        """A new stream begins. Only the totals so far are kept."""
        self.timeline.restart()
        self._carriers.clear()
        for record in self._records.values():
            record.count.restart()

    @property
    def unheard(self) -> list[int]:
        """The declared users that have not been found on any radio."""
        return [user for user in self.declared or () if user not in self._carriers]

    def add(self, radio: Radio, frame: Frame) -> None:
        record = self._records.setdefault(radio, _Record(Tally(self._traffic.modulation.bits)))
        length = len(frame.present)
        first, found = frame.number * length, np.flatnonzero(frame.amplitudes).tolist()
        # A radio keeps its place until its clock has drifted by a whole symbol.
        offset = frame.time / self.symbol_period - first
        if abs(offset - record.offset) > 1 or not record.count.symbols:
            record.offset = self._offset = round(offset)
        start = record.offset + first + int(frame.present.argmax())
        self._cover(radio, frame, found, start)
        self._hand_over(radio, found, start)

        traffic = self._traffic
        if self.declared is not None or not frame.hopping:
            users = radio.users if self.declared is None else self._users(radio)
            traffic = traffic.with_active(users)
        decided = traffic.modulation.decided_from(frame.soft)
        sent = traffic.symbols(first, length) if self._pilot else decided
        assert radio.channel is not None
        for a, b in runs(frame.present):
            last = frame.time + (b - 1) * radio.channel.symbol_period
            lost, slot = (
                record.count.add(radio.channel, first + a, b - a, last),
                record.offset + first + a,
            )
            self._lose(radio, lost, min(record.next_slot + lost, slot))
            record.tally.add(sent[a:b], decided[a:b])
            self.timeline.add(slot, decided[a:b], sent[a:b])
            record.next_slot = slot + b - a

    def rows(self, horizon: float, last: bool) -> Iterator[Rows]:
        """All radios' symbols side by side, up to that time in seconds, which may be the last."""
        before = math.floor(horizon / self.symbol_period) - _MARGIN
        ending = [radio for radio in self._records if last and radio.state == "locked"]
        if ending:  # a stream's last few symbols are never confirmed, which is no fault of the link
            before = max(self._records[radio].next_slot for radio in ending)
        for radio in list(self._records):
            if radio.channel is None:
                self._records[radio].count.release()
            if radio not in ending and not self._is_replaced(radio):
                self._wait(radio, horizon)
        if self.unheard and self._is_starting(before) and not last:
            return
        for rows in self.timeline.take(before):
            if len(rows.slots) and (unheard := self.uncovered(rows)) and self.declared:
                traffic = self._traffic.with_active(unheard)
                counts = (rows.slots - self._offset).clip(0)
                for run in np.split(
                    np.arange(len(counts)), np.flatnonzero(np.diff(counts) != 1) + 1
                ):
                    rows.sent[run] += traffic.symbols(counts[run[0]], len(run))
            yield rows

    def status(self, radio: Radio) -> RadioStatus:
        estimates = {k: v for k, v in vars(radio.estimates).items() if k != "out_of_step"}
        counts = replace(self._records[radio].tally.counts, found_only=True)
        return RadioStatus(
            radio.number,
            radio.state,
            radio.users,
            counts if self._pilot else None,
            **estimates,
            cn0_db_hz=radio.estimates.snr_db - 10 * math.log10(2 * self.symbol_period),
            first_heard=radio.first_heard,
            # That time is of the first chip's centre.
            delay=(radio.first_heard / self.symbol_period * self._chips - 0.5) % self._chips,
            symbols=counts.symbols,
            lost_symbols=counts.lost_symbols,
        )

    def uncovered(self, rows: Rows) -> list[int]:
        """The users not yet found in them. If any are declared, only those."""
        return [user for user in rows.unheard if self.declared is None or user in self.declared]

    def _is_starting(self, slot: int) -> bool:
        return not self.timeline.has_begun and slot < self.timeline.next_slot + _START_UP

    def _cover(self, radio: Radio, frame: Frame, found: list[int], start: int) -> None:
        """A declared user misses every bit until it is found, unless that is during start-up."""
        if self.declared is None:
            everyone = range(self._traffic.users)
            self.timeline.cover(start, everyone if frame.hopping else [*found, *radio.users])
        elif self._is_starting(start):
            if late := tuple(set(found) & set(self.unheard)):
                self.timeline.lose(-math.inf, start, late)
            self.timeline.cover(-math.inf, found)
        else:
            self.timeline.cover(start, found)

    def _users(self, radio: Radio) -> tuple[int, ...]:
        users = radio.users if self.declared is None else self.declared
        return tuple(user for user in users if self._carriers.get(user) == radio.number)

    def _is_replaced(self, radio: Radio) -> bool:
        """Its users have come back on another radio, as after a retune."""
        return bool(radio.users) and radio.state != "locked" and not self._users(radio)

    def _hand_over(self, radio: Radio, users: list[int], slot: int) -> None:
        earlier = {self._carriers.get(user, radio.number) for user in users} - {radio.number}
        for other in list(self._records) if earlier else ():
            if other.number in earlier and other.state != "locked":
                self._wait(other, slot * self.symbol_period)
        self._carriers.update(dict.fromkeys(users, radio.number))

    def _wait(self, radio: Radio, time: float) -> None:
        record = self._records[radio]
        lost = record.count.wait(time)
        self._lose(radio, lost, record.next_slot + lost)

    def _lose(self, radio: Radio, lost: int, stop: int) -> None:
        if lost:
            record = self._records[radio]
            self.timeline.lose(record.next_slot, stop, self._users(radio))
            record.tally.lose(lost)
            record.next_slot = stop
