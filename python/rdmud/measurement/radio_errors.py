"""Counts each of several radios' errors, against the test traffic that its users would send."""

from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from ..reception.demodulation import Frame
from ..reception.radios import Radio
from ..signals.traffic import Traffic
from .counts import Counts
from .tally import count_errors
from .timeline import Compared, Timeline


@dataclass(frozen=True)
class RadioStatus:
    """The estimates are the last that were made."""

    radio: int  # numbered from 0 as they are first heard
    state: str  # "locked"; "faded", while it may come back; or "gone"
    users: tuple[int, ...]  # that it carries; none if it is idle, or if they change all the time
    counts: Counts  # against the traffic of the gateway's seed
    snr_db: float  # of the weakest user, from the pilot
    frequency_offset: float  # Hz
    clock_ppm: float  # how much faster the gateway's sample clock runs
    gain_db: float
    paths: int

    def __str__(self) -> str:
        users = f"user{'s' * (len(self.users) > 1)} {', '.join(map(str, self.users))}"
        return (
            f"radio {self.radio} {self.state}: {users if self.users else 'no fixed users'}, "
            f"SNR {self.snr_db:.1f} dB, carrier {self.frequency_offset:+.0f} Hz, "
            f"clock {self.clock_ppm:+.1f} ppm"
        )


@dataclass
class _Record:
    counts: Counts = Counts()  # noqa: RUF009 (it is frozen)
    cut_off: float | None = None  # the symbol time after its last symbol, if that one had users
    slot: int | None = None  # of its symbol 0, on the receiver's own clock


class RadioErrors:
    """`hopping` is the traffic of a radio whose users change. Its seed holds for all radios."""

    def __init__(self, hopping: Traffic, symbol_period: float) -> None:
        self._hopping, self._period = hopping, symbol_period
        self._records: WeakKeyDictionary[Radio, _Record] = WeakKeyDictionary()
        self._timeline, self.total = Timeline(hopping.users), Counts()

    def add(self, radio: Radio, frame: Frame) -> None:
        record, hopping = self._records.setdefault(radio, _Record()), self._hopping
        first, time = frame.number * len(frame.present), frame.time / self._period
        places = np.flatnonzero(frame.present)
        traffic = hopping if frame.hopping else Traffic(hopping.users, radio.users, hopping.seed)
        sent, decided = traffic.symbols(first, len(frame.present))[places], frame.decisions[places]
        # Silence between bursts is no loss. A gap is one only where users were cut off.
        lost = int(places[-1] + 1 - places[0]) - len(places) if decided.any() else 0
        if record.cut_off is not None:
            lost += max(round(time + places[0] - record.cut_off), 0)
        record.cut_off = time + places[-1] + 1 if decided[-1].any() else None
        counts = count_errors(sent, decided) + Counts(lost_symbols=lost)
        record.counts, self.total = record.counts + counts, self.total + counts
        # A radio keeps its place until its clock has drifted by a whole symbol.
        if record.slot is None or abs(time - first - record.slot) > 1:
            record.slot = round(time - first)
        self._timeline.add(record.slot + first + places, decided, sent, lost)

    def rows(self, horizon: float) -> Compared | None:
        """All radios' symbols side by side, up to that time in seconds."""
        return self._timeline.take(horizon / self._period - 2)

    def status(self, radio: Radio) -> RadioStatus:
        estimates = {k: v for k, v in vars(radio.estimates).items() if k != "out_of_step"}
        counts = self._records[radio].counts
        return RadioStatus(radio.number, radio.state, radio.users, counts, **estimates)
