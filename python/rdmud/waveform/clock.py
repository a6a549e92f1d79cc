"""Takes the symbol count from a radio's time: symbol n begins at n * L / chip_rate seconds."""

import math
import threading
from collections import deque
from fractions import Fraction
from typing import Any

from .. import checks
from .air import AirFormat, exact
from .counter import WRAP
from .pps import set_time_at_pps
from .rates import same_rate

_MOST_STARTS = 256  # that are kept for a source which lags behind the others


class DeviceClock:
    """A USRP's time. The source and the Transmitter that are given it send each symbol on time.

    The channels of one device share one DeviceClock, which makes them all start together.

    Args:
        usrp: the USRP Sink, or a function that returns it once the flowgraph runs.
        chip_rate: in Hz. It must be the same number on all radios.
        lead: how many seconds ahead a start is planned. The first samples must reach the radio
            within that time.
        set_time: before the first start, set the USRP to this computer's second at a PPS edge.
            Without a PPS the flowgraph then ends with a message, where the USRP Sink's own
            "PC Clock on Next PPS" waits for ever.
    """

    def __init__(
        self, usrp: Any, chip_rate: float, *, lead: float = 0.2, set_time: bool = False
    ) -> None:
        if not (hasattr(usrp, "get_time_now") or callable(usrp)):
            raise ValueError(
                f"usrp must be a USRP Sink or a function that returns one, got {checks.show(usrp)}"
            )
        self._usrp = usrp
        self._chip_rate = exact(checks.positive("chip_rate", chip_rate))
        self._lead = checks.number("lead", lead, 1e-3, 60)
        self._must_set_time = checks.flag("set_time", set_time)
        self._lock = threading.Lock()
        self._length: int | None = None
        self._frame_length = 1
        self._forget()

    def __repr__(self) -> str:
        return f"DeviceClock({float(self._chip_rate):g})"

    def _forget(self) -> None:
        # A position counts the symbols that a source has put out. Each start is a position, and
        # the clock's count there.
        self._starts: deque[tuple[int, int]] = deque(maxlen=_MOST_STARTS)
        self._positions: dict[int, int] = {}  # the furthest that each source may have reached
        self._must_start = True

    @property
    def _device(self) -> Any:
        return self._usrp if hasattr(self._usrp, "get_time_now") else self._usrp()

    def _count_at(self, seconds: float | None) -> Fraction:
        if seconds is None:
            seconds = self._device.get_time_now().get_real_secs()
        return Fraction(seconds) * self._chip_rate / (self._length or 1)

    def serve(self, code_length: int, frame_length: int) -> None:
        """A source will follow this clock, and its frames must lie where the count has them."""
        if self._length not in (None, code_length):
            raise ValueError(
                f"this clock already serves code_length={self._length}, got {code_length}"
            )
        self._length, self._frame_length = code_length, math.lcm(self._frame_length, frame_length)

    def rewind(self, source: object) -> None:
        """The flowgraph starts again. The first of its sources to say so speaks for them all."""
        with self._lock:
            if id(source) in self._positions:
                self._forget()

    def next_run(self, source: object, position: int, most: int) -> tuple[int, int]:
        """The count at a source's `position`, and how many of `most` symbols follow on from it."""
        with self._lock:
            if self._must_set_time:
                set_time_at_pps(self._device)
                self._must_set_time = False
            if self._must_start:
                self._plan_start(max(self._positions.values(), default=0))
            begun, count = max(start for start in self._starts if start[0] <= position)
            count += position - begun
            ahead = [at - position for at, _ in self._starts if at > position]
            most = min(most, WRAP - count % WRAP, *ahead)
            self._positions[id(source)] = max(position + most, self._positions.get(id(source), 0))
            return count, most

    def _plan_start(self, position: int) -> None:
        """No source has passed `position`, so all can make the same jump there."""
        count = math.ceil(self._count_at(None) + self._count_at(self._lead))
        if self._starts:  # what is already on its way may still be sent, and then dies away
            begun, earlier = self._starts[-1]
            count = max(count, earlier + position - begun + 1)
        count += (position - count % WRAP) % self._frame_length
        self._starts.append((position, count))
        self._must_start = False

    def note_fault(self, seconds: float | None) -> bool:
        """The radio ran dry or got samples late, at that time or now. True if that is news."""
        with self._lock:
            # Until the latest start, the radio is still complaining of the samples before it.
            # Its report of that start itself may be rounded to just before it.
            if self._must_start or self._count_at(seconds) < self._starts[-1][1] - 0.25:
                return False
            self._must_start = True
            return True

    def at_true_rate(self, air: AirFormat) -> AirFormat:
        """`air` at the radio's own rate: parts in 10^9 would add up to a chip within minutes."""
        ratio = float(exact(given := self._device.get_samp_rate()) / self._chip_rate)
        if not same_rate(ratio, air.samples_per_chip):
            raise ValueError(
                f"the radio sends {given:.10g} samples a second, so chip_rate="
                f"{float(self._chip_rate):.10g} needs samples_per_chip={ratio!r}"
                f", got {air.samples_per_chip!r}"
            )
        return AirFormat(air.design, ratio, air.pilot_db)

    def time_of(self, sample: int, air: AirFormat) -> tuple[int, float]:
        """Whole seconds and their fraction, for a sample that is counted from time 0."""
        seconds, fraction = divmod(sample / (self._chip_rate * exact(air.samples_per_chip)), 1)
        return seconds, float(fraction)


def check_clock(clock: Any) -> DeviceClock | None:
    if clock is not None and not isinstance(clock, DeviceClock):
        raise ValueError(f"clock must be an rdmud.DeviceClock or None, got {checks.show(clock)}")
    return clock
