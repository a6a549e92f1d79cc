"""What the blocks that make chips share: spreading, ports, and the count by a device's clock."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pmt

from ...design import Design
from ...waveform.clock import DeviceClock, check_clock
from ...waveform.counter import WRAP
from ..host import (
    BUFFER_CHIPS,
    BUFFER_SYMBOLS,
    SAMPLE,
    Block,
    Call,
    Port,
    Worker,
    from_worker,
    symbol_type,
    tags,
)

_BUFFER_ITEMS = 2**17


class Spreading(Worker):
    """Spreads the symbols of next_symbols().

    With a clock, `index` jumps at each start. It jumps by whole frames of `frame_length`, so a
    subclass may count its frames from its own first symbol.

    Attributes:
        index: the count at the first symbol that next_symbols() gives, as a receiver reads it.
    """

    def __init__(
        self, design: Design, clock: DeviceClock | None = None, frame_length: int = 1
    ) -> None:
        self.design, self._clock, self._faults = design, check_clock(clock), 0
        if clock:
            clock.serve(design.code_length, frame_length)

    def rewind(self) -> None:
        self.index = self._position = 0
        self._ahead: int | None = None  # how far the clock's count is ahead of the position
        if self._clock:
            self._clock.rewind(self)

    def receive(self, port: str, message: Any) -> None:
        if self._clock is None:
            return
        try:
            faults, seconds = _read_fault(message)
        except ValueError as error:
            return self.log("warning", f"ignored on port {port}: {error}")
        if faults and self._clock.note_fault(seconds):
            self._faults += 1
            if self._faults <= 16 or self._faults.bit_count() == 1:  # a flood stays readable
                self.log("warning", f"the radio reports {faults[0]}: starting again, in step")

    def next_run(self, call: Call, chips: np.ndarray) -> int:
        """Sets the index. Returns how many symbols may follow on from it, given room for chips."""
        most = max(min(len(chips), _BUFFER_ITEMS) // self.design.code_length, 1)
        if self._clock is None:
            self.index = self._position
            return most
        count, most = self._clock.next_run(self, self._position, most)
        if count - self._position != self._ahead:
            tags.add(call, 0, tags.START, pmt.from_uint64(count))
        self.index, self._ahead = count % WRAP, count - self._position
        return most

    def next_symbols(self, count: int) -> np.ndarray:
        """From 1 to `count` rows."""
        raise NotImplementedError

    def spread(self, symbols: np.ndarray) -> list[np.ndarray]:
        """The (T, L) chips at each antenna."""
        return [self.design.spreader(symbols)]

    def process(self, call: Call, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> None:
        self.tag_change(call)
        self.send(self.next_symbols(self.next_run(call, outputs[0])))

    def send(self, symbols: np.ndarray) -> None:
        self._position += len(symbols)
        self.queue(*map(np.ravel, self.spread(symbols)), symbols)


class ChipSource(Block):
    """Out 0: chips. Out 1, optional: the symbols. Port "async_msgs" takes a USRP Sink's."""

    design = from_worker("design")

    def __init__(
        self,
        name: str,
        worker: Spreading,
        receives: Sequence[str] = (),
        inputs: Sequence[Port] = (),
        antennas: int = 1,
        **ports: Any,
    ) -> None:
        # The scheduler offers both outputs the room of the fuller one, counted in items. So the
        # symbols get a long buffer too, or only a few symbols' chips could leave in each call.
        # They also wait there for their decisions, which may take a whole frame.
        room = int(np.clip(2**25 // worker.design.users, BUFFER_SYMBOLS, _BUFFER_ITEMS))
        symbols = Port(symbol_type(worker.design), room)
        outputs = [Port(SAMPLE, BUFFER_CHIPS)] * antennas + [symbols]
        ports["receives"] = [*receives, "async_msgs"]
        super().__init__(name, worker, inputs, outputs, optional_outputs=1, **ports)


def _read_fault(message: Any) -> tuple[list[str], float | None]:
    """What has gone wrong by a USRP Sink's message, and at which of the device's seconds."""
    try:
        fields = pmt.cdr(message)
        events, time = (
            pmt.dict_ref(fields, pmt.intern(key), pmt.PMT_NIL)
            for key in ("event_code", "time_spec")
        )
        names = [pmt.symbol_to_string(pmt.nth(i, events)) for i in range(pmt.length(events))]
        seconds = None if pmt.is_null(time) else float(sum(pmt.to_python(time)))
    except (TypeError, ValueError, RuntimeError):
        raise ValueError(
            f"the message {pmt.write_string(message)[:40]} is no USRP Sink's"
        ) from None
    return [name for name in names if name != "burst_ack"], seconds
