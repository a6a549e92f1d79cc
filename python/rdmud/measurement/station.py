"""What the gateway knows of one radio."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from ..reception.channel import Radio, Symbols
from ..reception.frames import Deciders, Frame, Framer
from ..reception.front_end import Input
from ..reception.ledger import Ledger
from ..reception.status import Status
from ..signals.traffic import Traffic
from .counts import Counts, count_errors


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
class Record:
    """What lasts when a radio goes and comes back."""

    number: int
    counts: Counts = field(default_factory=Counts)
    broken_off: float | None = None  # the sample after its last symbol, if that one had users
    frames: int = 0  # that had users
    seen: Counter[int] = field(default_factory=Counter)  # in how many of them each was

    @property
    def users(self) -> tuple[int, ...]:
        return tuple(sorted(user for user, n in self.seen.items() if 2 * n >= self.frames))


class Station:
    """A radio has a `record` once it is reported: an echo, or one past the limit, has none."""

    def __init__(self, radio: Radio, deciders: Deciders, sample_rate: float) -> None:
        self.radio, self.framer = radio, Framer(deciders, radio.air.symbol_samples)
        self.record: Record | None = None
        self.latest: Frame | None = None
        self.slot: int | None = None  # of its symbol 0, on the gateway's own clock
        self._ledger = Ledger()
        self._ledger.begin(radio.air, sample_rate)

    @property
    def estimates(self) -> Status:
        return self._ledger.status

    def add(self, runs: list[Symbols], input_at: Callable[[float], Input]) -> list[Frame]:
        frames: list[Frame] = []
        for symbols in runs:
            for _ in self._ledger.enter(symbols, input_at):
                pass
            frames += self.framer.add(symbols)
        return frames

    def count(self, frame: Frame, hopping: Traffic) -> tuple[np.ndarray, int]:
        """Returns what the radio sent in this frame, and the symbols lost up to its last."""
        record, first = self.record, frame.number * len(frame.heard)
        assert record is not None
        users = np.flatnonzero(frame.amplitudes).tolist()
        record.frames += bool(users)
        record.seen.update(users)
        traffic = hopping if frame.hopping else Traffic(hopping.users, record.users, hopping.seed)
        sent = traffic.symbols(first, len(frame.heard)) * frame.heard[:, None]
        # Silence between bursts is no loss. A gap is one only where users were cut off.
        heard, symbol = np.flatnonzero(frame.heard).tolist(), self.radio.air.symbol_samples
        decided = frame.decisions[frame.heard]
        lost = heard[-1] + 1 - heard[0] - len(heard) if decided.any() else 0
        if record.broken_off is not None:
            lost += max(round((frame.start - record.broken_off) / symbol) + heard[0], 0)
        active = decided[-1].any()
        record.broken_off = frame.start + (heard[-1] + 1) * symbol if active else None
        counts = count_errors(sent[frame.heard], decided)
        record.counts += counts + Counts(lost_symbols=lost)
        return sent, lost

    def status(self, state: str) -> RadioStatus:
        record, seen = self.record, self.estimates
        assert record is not None
        names = ("snr_db", "frequency_offset", "clock_ppm", "gain_db", "paths")
        estimates = (getattr(seen, name) for name in names)
        return RadioStatus(record.number, state, record.users, record.counts, *estimates)
