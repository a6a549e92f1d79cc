"""A tracking channel: one radio, from its acquisition until its lock is declared lost.

The rake (gr-rdmud/reception/rake.h) tracks timing, carrier and paths, confirms each symbol by the
pilot's later signs, and combines the paths. The channel reads the counter, and owns the state.
For a user without a pilot, its signature takes the pilot's place: see references.py.
"""

import copy
import math
from collections import deque
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from .. import _kernels
from ..waveform.air import Alignment
from ..waveform.counter import WRAP
from .antennas import FrontEnds
from .burst_end import JUDGED, LEADING, ends_burst, sending_ratios
from .correlation import RESOLUTION_CHIPS, RESOLUTION_CYCLES
from .estimates import Estimator
from .false_lock import FalseLockDetector
from .frames import runs
from .noise_probe import noise_probe
from .references import Found, Reference

# Time-outs, in symbols.
_HOLDOVER_AFTER = 48  # unconfirmed; a short fade or a jump of the phase takes up to 40
_LOST_AFTER = 512  # unconfirmed; by then the timing may have drifted out of the loop's reach
_GRACE = 256  # more, for a pilot that is being subtracted: that runs up to 200 ahead of tracking
_COUNTER_RETRY = 8  # between tries, each of which costs as much as tracking a few symbols
_COUNTER_TIMEOUT = 104  # a false acquisition holds up the search so long
_CLEAR_COUNTER_TIMEOUT = 256  # a clear pilot is no false one, and outlasts a few wrong signs
_SETTLING = 16  # at the start, in which the rake is still finding the paths; not delivered

# The mean certainty of the pilot's signs, from 0 to 1.
_CLEAR_PILOT = 0.8  # noise alone gives about 0.5
_SLIPPED_PILOT = 0.97  # no fade explains why such signs are not the counter's

_MOST_PADDED = 0.1  # of a symbol. More would turn dropped samples into bit errors
_CLOCK_MARGIN = 1.01  # on a count of samples, for any clock error that the rake follows


class State(Enum):
    PULL_IN = auto()  # the loops settle, and the counter is being read
    LOCKED = auto()
    HOLDOVER = auto()  # the loops coast, in case this is a fade and not a slip
    LOST = auto()


class Event(Enum):
    COUNTER_READ = auto()
    COUNTER_TIMED_OUT = auto()
    CONFIRMED = auto()  # the pilot's signs are the counter's
    UNCONFIRMED = auto()
    HOLDOVER_TIMED_OUT = auto()
    SLIPPED = auto()  # the pilot is clear, and has another count
    CLOSED = auto()  # another channel has taken over, the stream restarts, or the lock is false


# Any other event leaves the state as it is.
_TRANSITIONS = {
    (State.PULL_IN, Event.COUNTER_READ): State.LOCKED,
    (State.PULL_IN, Event.COUNTER_TIMED_OUT): State.LOST,
    (State.LOCKED, Event.UNCONFIRMED): State.HOLDOVER,
    (State.HOLDOVER, Event.CONFIRMED): State.LOCKED,
    (State.HOLDOVER, Event.HOLDOVER_TIMED_OUT): State.LOST,
    (State.HOLDOVER, Event.SLIPPED): State.LOST,
    **{(state, Event.CLOSED): State.LOST for state in State},
}


class AlignedSymbols(NamedTuple):
    """Consecutive symbols of one channel."""

    channel: "TrackingChannel"
    first: int  # the transmitter's count at the first
    after_gap: bool  # they do not follow the last that it delivered
    chips: np.ndarray  # (T, L), with the users in phase and at the design's gains
    estimates: np.ndarray  # (T,), as SymbolEstimate in gr-rdmud/reception/combiner.h
    branches: np.ndarray  # (T, antennas, L) if the antennas are kept apart, and else (T, 0, L)

    @property
    def stop(self) -> float:
        """The sample after the last symbol."""
        return float(self.estimates["start"][-1]) + self.channel.air.symbol_samples


class TrackingChannel:
    """With a `codebook` it is one of several, and tracks only the symbols that it has subtracted.

    With `quadrature`, radios without pilots share this one's clock. If they also have antennas or
    delays of their own, the chips are kept `apart`: see gr-rdmud/reception/branches.h.

    Attributes:
        ended_burst: its latest gap is the silence after a burst, and so no loss.
        has_slipped: it was lost because its pilot went on with another count.
    """

    def __init__(
        self,
        front_end: FrontEnds,
        found: Found,
        codebook: _kernels.Codebook | None = None,
        quadrature: bool = False,
        apart: bool = False,
    ) -> None:
        reference, air = found.reference, found.reference.air
        self.reference, self.air, self._front_end = reference, air, front_end
        self.symbol_period = air.symbol_samples / front_end.sample_rate  # seconds
        self._alone, self._quadrature = codebook is None, quadrature
        self._probe = noise_probe(air, apart)
        verify_echoes = quadrature or not self._alone  # one could be another radio
        self._rake = _kernels.Rake(
            air.matched_filter,
            reference.code,
            reference.gain,
            found.at,
            found.fitted,
            codebook,
            verify_echoes,
            reference.has_counter,
            air.design.modulation.bits > 2,
            front_end.antennas,
            apart,
        )
        self._reach = self._rake.reach
        self._false_lock = None if reference.has_counter else FalseLockDetector(reference.code)
        self._subtracted = 0  # the furthest sample that stage() has been given
        self._pull_in()

    def successor(self) -> "TrackingChannel":
        """After a slip: it takes over the rake, and reads the counter from the symbols waiting."""
        self._rake.forget_count()
        channel = copy.copy(self)
        channel._pull_in()
        return channel

    def _pull_in(self) -> None:
        air, self._state, self.has_slipped = self.air, State.PULL_IN, False
        self.estimator = Estimator(self.reference, self._front_end.sample_rate, self._quadrature)
        self._next_try = max(self.reference.pull_in, self.waiting)
        self._silent = max(self.waiting - _HOLDOVER_AFTER, 0)  # that may precede a new burst
        self._patience = _LOST_AFTER
        self._count = 0  # the transmitter's, at the oldest symbol waiting
        self.last_start: float | None = None  # the sample at which its last delivered symbol began
        self._delivered_until: int | None = None  # by that count
        # The chips and noise of the last symbols since a gap, by which the next gap is judged.
        self._unbroken: deque[tuple[np.ndarray, np.ndarray]] = deque()
        self._leading = np.empty((0, air.design.users))  # sending_ratios of its first symbols
        self.ended_burst = False

    @property
    def state(self) -> State:
        return self._state

    def handle(self, event: Event) -> None:
        self._state = _TRANSITIONS.get((self._state, event), self._state)
        if self._state is State.LOST:
            self._judge_gap()

    @property
    def position(self) -> int:
        """The first sample that it still needs."""
        return self._rake.position - self._reach

    @property
    def waiting(self) -> int:
        """The symbols that are despread and not yet confirmed."""
        return self._rake.waiting

    @property
    def oldest_waiting(self) -> int:
        """No symbol that it has yet to deliver starts before this sample."""
        return self.position - self.air.samples(self.waiting)

    @property
    def pilot_power(self) -> float:
        """Where it was last subtracted, or 0 if it was not there."""
        return self._rake.pilot_power

    @property
    def antennas(self) -> list[tuple[float, float]]:
        """Each one's pilot SNR and noise, of late."""
        return self._rake.antennas

    @property
    def has_delivered(self) -> bool:
        return self._delivered_until is not None

    @property
    def alignment(self) -> Alignment:
        """Where its next symbol is expected."""
        return Alignment(*self._rake.alignment)

    @property
    def carrier(self) -> float:
        """In Hz, as its loop has it now."""
        return self.alignment.carrier_offset * self._front_end.sample_rate / math.tau

    def coincides(self, reference: Reference, other: Alignment) -> bool:
        """Whether that is the same code, and too near in time and frequency to be told apart."""
        mine = self.alignment
        symbol = mine.chip_period * self.air.length
        chips = abs(math.remainder(other.position - mine.position, symbol)) / mine.chip_period
        cycles = abs(other.carrier_offset - mine.carrier_offset) * symbol / math.tau
        is_near = chips < RESOLUTION_CHIPS and cycles < RESOLUTION_CYCLES
        return is_near and reference.user == self.reference.user

    def stage(self, stop: int) -> tuple[_kernels.Rake, int]:
        """For the kernel that subtracts its radio: up to `stop`, or as far as it ever has."""
        self._subtracted = max(stop, self._subtracted)
        return self._rake, self._subtracted

    def track(self, stop: int) -> list[AlignedSymbols]:
        """The symbols before that sample that are confirmed and usable.

        A channel that is alone stops where its holdover begins, so that the search starts there.
        """
        unusable = self._read_counter(stop) if self._state is State.PULL_IN else 0
        if self._state in (State.PULL_IN, State.LOST):
            return []
        samples, first = self._samples(stop), self._count
        most = self.waiting + int(_CLOCK_MARGIN * len(samples[0]) / self.air.symbol_samples) + 1
        most_waiting = (
            _HOLDOVER_AFTER if self._alone and self.state is State.LOCKED else self._patience
        )
        chips, estimates, branches = self._rake.track(
            samples, self.position, self.reference.signs(first, most), most_waiting
        )
        self._count += len(chips)
        usable = estimates["usable"]
        usable[: max(unusable, -first)] = False  # no symbol has a negative count
        if self._alone:  # among several, frames are decided whole, and gain from any part
            padded = self._front_end.padded_shares(estimates["start"], self.air.symbol_samples)
            usable &= padded <= _MOST_PADDED
        delivered = [
            self._deliver(first + a, chips[a:b], estimates[a:b], branches[a:b])
            for a, b in runs(usable)
        ]
        if self._count != self._delivered_until:
            self._judge_gap()
        self._detect_lock()
        return delivered

    def _samples(self, stop: int) -> list[np.ndarray]:
        stop = min(stop, self._front_end.end)
        return self._front_end.between(self.position, max(stop, self.position))

    def _read_counter(self, stop: int) -> int:
        """Once it succeeds, returns how many of the oldest symbols are not to be delivered."""
        self._rake.despread(self._samples(stop), self.position)
        reference, signs = self.reference, np.array(self._rake.signs)
        while self._state is State.PULL_IN and self._next_try <= len(signs):
            count, self._next_try = self._next_try, self._next_try + _COUNTER_RETRY
            window = signs[count - reference.pull_in : count]
            if (first := reference.read_count(window)) is not None:
                self.handle(Event.COUNTER_READ)
                # A window that began before its transmitter did has a count just under WRAP.
                self._count = (first + reference.pull_in) % WRAP - count
                return max(self._rake.start(reference.signs(self._count, count)), _SETTLING)
            clear = np.abs(window).mean() > _CLEAR_PILOT
            if count - self._silent >= (_CLEAR_COUNTER_TIMEOUT if clear else _COUNTER_TIMEOUT):
                self.handle(Event.COUNTER_TIMED_OUT)
        return 0

    def _detect_lock(self) -> None:
        if self._false_lock and self._false_lock.is_false:
            return self.handle(Event.CLOSED)
        if self.waiting < _HOLDOVER_AFTER:
            self._patience = _LOST_AFTER
            return self.handle(Event.CONFIRMED)
        if self._state is State.LOCKED:
            self._judge_gap(final=False)
        self.handle(Event.UNCONFIRMED)
        if self.pilot_power and self.reference.has_counter and self.waiting >= _LOST_AFTER - _GRACE:
            self._patience = _LOST_AFTER + _GRACE  # no search would see where this pilot began
        if self.waiting >= self._patience:
            self.handle(Event.HOLDOVER_TIMED_OUT)
        elif self.reference.has_counter and self._has_another_count():
            self.has_slipped = True
            self.handle(Event.SLIPPED)

    def _has_another_count(self) -> bool:
        window = self.reference.pull_in
        signs = np.array(self._rake.signs[-window:])
        if np.abs(signs[-_HOLDOVER_AFTER:]).mean() > _SLIPPED_PILOT:
            return True
        # A weaker pilot that is being subtracted is hidden from the search, so it is read here.
        if not self.pilot_power or len(signs) < window:
            return False
        return self.reference.read_count(signs) not in (None, self._count + self.waiting - window)

    def _deliver(
        self, first: int, chips: np.ndarray, estimates: np.ndarray, branches: np.ndarray
    ) -> AlignedSymbols:
        after_gap = first != self._delivered_until
        self._delivered_until, self.last_start = first + len(chips), estimates["start"][-1]
        if self._quadrature or self._probe:  # a bank on both rails would take the pilot for users
            chips.imag -= self.air.pilot(first * self.air.length, chips.size).reshape(chips.shape)
        if self._probe and branches.size:  # which are free of the pilot's echoes
            best = branches[np.arange(len(chips)), estimates["best_antenna"]]
            estimates["noise"] = self._probe.measure(best) / estimates["branch_gain"] ** 2
        elif self._probe:
            estimates["noise"] = self._probe.measure(chips)
        self.estimator.add(branches if branches.size else chips, estimates)
        if self._false_lock:
            self._false_lock.add(chips)
        if after_gap:
            self._judge_gap()
        if missing := LEADING - len(self._leading):
            ratios = sending_ratios(self.air.design, chips[:missing], estimates["noise"][:missing])
            self._leading = np.concatenate([self._leading, ratios])
        self._unbroken.append((chips[-JUDGED:].copy(), estimates["noise"][-JUDGED:]))
        while sum(len(part) for part, _ in self._unbroken) - len(self._unbroken[0][0]) >= JUDGED:
            self._unbroken.popleft()
        return AlignedSymbols(self, first, after_gap, chips, estimates, branches)

    def _judge_gap(self, final: bool = True) -> None:
        """Unless it is `final`, the symbols that wait in holdover may yet come before the gap."""
        if self._unbroken:
            chips, noise = (np.concatenate(parts)[-JUDGED:] for parts in zip(*self._unbroken))
            last = sending_ratios(self.air.design, chips, noise)
            self.ended_burst = ends_burst(self._leading, last)
        if final:
            self._unbroken.clear()
