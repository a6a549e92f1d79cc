"""The Synchroniser block."""

from collections import deque
from dataclasses import asdict
from typing import Any

import numpy as np
import pmt

from .. import checks
from ..design import Design
from ..link.air import AirFormat
from ..link.synchroniser import DEFAULT_MAX_OFFSET, Piece, Status, Synchroniser
from . import tags
from .base import BATCH_CHIPS, SAMPLE, Backlog, Block, to_message

_MOST_TAGS = 4096  # waiting for their symbols


class synchroniser(Block):
    """A radio's samples in; out, whole symbols of chips for the bank, and only while locked.

    Port "status" and the tag rdmud_status carry the lock and the estimates. Each lock begins with
    the tags rdmud_index and rdmud_lost. Other tags move to the symbol that holds their sample.

    Args:
        sample_rate: in Hz.
        samples_per_chip, pilot_db: the transmitter's. The number of samples may differ, if the
            chip rate is the same.
        max_offset: the carrier offset to search, to either side, in Hz.
        verbose: log each change of lock.
    """

    def __init__(
        self,
        design: Design,
        sample_rate: float = 4e6,
        samples_per_chip: int = 4,
        *,
        pilot_db: float = 0.0,
        max_offset: float = DEFAULT_MAX_OFFSET,
        verbose: bool = True,
    ) -> None:
        air = AirFormat(design, samples_per_chip, pilot_db)
        self._core = Synchroniser(air, sample_rate, max_offset)
        self._verbose = checks.flag("verbose", verbose)
        batch = BATCH_CHIPS // air.samples_per_chip
        super().__init__("synchroniser", [SAMPLE], [SAMPLE], batch=batch)
        self.set_relative_rate(1, air.samples_per_chip)
        self._port = self.add_output_port("status")
        self._waiting: deque[tuple[int, Any]] = deque(maxlen=_MOST_TAGS)  # by sample
        self._samples = 0
        self._clock: tuple[int, int, float] | None = None  # a sample, and its rx_time
        self._logged: bool | None = None

    def rewind(self) -> None:
        self._unsent = Backlog()
        self._core.interrupt()

    @property
    def status(self) -> Status:
        return self._core.status

    def needed(self) -> int:
        return 0 if self._unsent else 1

    def process(self, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> int:
        if not self._unsent:
            self._take(inputs[0][:BATCH_CHIPS])
        return self._unsent.drain(outputs[0])

    def _take(self, samples: np.ndarray) -> None:
        read = self.nitems_read(0)
        for tag in self.get_tags_in_window(0, 0, len(samples), tags.RX_TIME):
            if tag.offset > read:  # the samples before a gap are dealt with before it
                samples = samples[: tag.offset - read]
                break
            self._check_clock(tag.value)
        for tag in self.get_tags_in_window(0, 0, len(samples)):
            self._waiting.append((self._samples + tag.offset - read, tag))
        offset = self.nitems_written(0)
        for event in self._core.feed(samples):
            if isinstance(event, Status):
                self._report(event)
            else:
                self._tag(event, offset)
                self._unsent.add(event.chips.ravel())
                offset += event.chips.size
        self._samples += len(samples)
        self.consume_each(len(samples))

    def _check_clock(self, value: Any) -> None:
        """UHD does not pad what it drops, so the gap is the time that has no samples."""
        try:
            seconds, fraction = pmt.to_python(value)
            now = self._samples, int(seconds), checks.number("rx_time", fraction)
        except (TypeError, ValueError):
            return  # not UHD's form
        if self._clock is not None:
            samples, seconds, fraction = (new - old for new, old in zip(now, self._clock))
            gap = round((seconds + fraction) * self._core.sample_rate) - samples
            if gap > 0:
                self._core.note_dropped(int(gap))
        self._clock = now

    def _tag(self, piece: Piece, offset: int) -> None:
        if piece.lost is not None:
            self.add_item_tag(0, offset, tags.INDEX, pmt.from_uint64(piece.first))
            self.add_item_tag(0, offset, tags.LOST, pmt.from_uint64(piece.lost))
        if piece.status is not None:
            self.add_item_tag(0, offset, tags.STATUS, self._report(piece.status))
        air = self._core.air
        while self._waiting and self._waiting[0][0] < piece.starts[-1] + air.symbol_samples:
            sample, tag = self._waiting.popleft()
            symbol = int(np.searchsorted(piece.starts, sample, "right")) - 1
            if symbol >= 0 or piece.lost is None:
                self.add_item_tag(
                    0, offset + max(symbol, 0) * air.length, tag.key, tag.value, tag.srcid
                )

    def _report(self, status: Status) -> Any:
        if self._verbose and status.locked != self._logged:
            self.log("info", str(status))
        self._logged = status.locked
        known = {name: value for name, value in asdict(status).items() if value is not None}
        message = to_message({"state": status.state, **known})
        self.message_port_pub(self._port, message)
        return message
