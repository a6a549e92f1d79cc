"""The Synchroniser block."""

from collections import deque
from typing import Any

import numpy as np
import pmt

from ... import checks
from ...design import Design
from ...reception.chain import DEFAULT_MAX_OFFSET, Synchroniser
from ...reception.ledger import Piece
from ...reception.status import Status
from ...waveform.air import AirFormat, samples_per_chip_of
from ..host import tags
from ..host.block import BUFFER_CHIPS, SAMPLE, Block, Port
from ..host.messages import to_message
from ..host.worker import Backlog, Call, Worker

_MOST_TAGS = 4096  # waiting for their symbols
_CALL_SAMPLES = 2**20
_SAME_RATE = 1e-7


def radio_port(sample_rate: float) -> Port:
    """A quarter of a second rides out a pause, and the flowgraph still ends promptly."""
    return Port(SAMPLE, int(min(sample_rate / 4, 2 * _CALL_SAMPLES)))


def coerced_rate(tagged: Any, expected: float) -> str | None:
    """What to say, if an rx_rate tag's value is not the expected rate."""
    if isinstance(tagged, int | float) and abs(tagged / expected - 1) > _SAME_RATE:
        return f"the radio's sample rate is {tagged:.10g} Hz, not {expected:.10g} Hz"
    return None


class _Synchronising(Worker):
    def __init__(self, core: Synchroniser, shares_ratio: bool, verbose: bool) -> None:
        """`shares_ratio`: the transmitter may have had its rate coerced in the same way."""
        self.core, self._shares_ratio, self._verbose = core, shares_ratio, verbose
        self._asked = core.air, core.sample_rate
        self._waiting: deque[tuple[int, Any]] = deque(maxlen=_MOST_TAGS)  # by sample
        self._samples = 0
        self._clock: tuple[int, int, float] | None = None  # a sample, and its rx_time
        self._logged: str | None = None
        self._stragglers: set[int] = set()

    def rewind(self) -> None:
        self._unsent = Backlog()
        if self._samples:
            self.core.interrupt()

    def needed(self) -> int:
        return 0 if self._unsent else 1

    def process(self, call: Call, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> None:
        if not self._unsent:
            self._take(call, inputs[0][:_CALL_SAMPLES])
        call.produce(self._unsent.drain(outputs[0]))

    def _take(self, call: Call, samples: np.ndarray) -> None:
        count, time = tags.until(call, tags.RX_TIME, len(samples))
        count, rate = tags.until(call, tags.RX_RATE, count)
        samples = samples[:count]  # those before a gap are dealt with before it
        if coerced_rate(rate, self.core.sample_rate):
            self._follow_rate(rate)
        if time is not None:
            self._check_clock(time)
        self._waiting.extend((self._samples + at, tag) for at, *tag in call.tags if at < count)
        offset = 0
        for event in self.core.feed(samples):
            if isinstance(event, Status):
                self._report(event)
            else:
                self._tag(call, event, offset)
                self._unsent.add(event.chips.ravel())
                offset += event.chips.size
        self._samples += len(samples)
        call.consume(count)

    def _follow_rate(self, rate: float) -> None:
        air, asked = self._asked
        said = coerced_rate(rate, self.core.sample_rate)
        ratios = [air.samples_per_chip * rate / asked]
        if self._shares_ratio and abs(rate / asked - 1) > 5e-5:  # nearer, one search finds both
            ratios.append(air.samples_per_chip)
        ratios = [ratio for ratio in ratios if ratio >= 2] or ratios
        try:
            airs = [AirFormat(air.design, ratio, air.pilot_db) for ratio in ratios]
            self.core.retune(airs, rate, self._samples)
        except ValueError as error:
            raise ValueError(f"{said}: {error}") from None
        self._clock = None
        chip_rates = " or ".join(f"{rate / ratio:.7g}" for ratio in ratios)
        self.log("warning", f"{said}: following it, for {chip_rates} chips a second")

    def _check_clock(self, value: Any) -> None:
        """UHD does not pad what it drops, so the gap is the time that has no samples."""
        try:
            seconds, fraction = value
            now = self._samples, int(seconds), checks.number("rx_time", fraction)
        except (TypeError, ValueError):
            return  # not UHD's form
        if self._clock is not None:
            samples, seconds, fraction = (new - old for new, old in zip(now, self._clock))
            gap = round((seconds + fraction) * self.core.sample_rate) - samples
            if gap > 0:
                self.core.ledger.note_dropped(int(gap))
        self._clock = now

    def _tag(self, call: Call, piece: Piece, offset: int) -> None:
        if piece.lost is not None:
            tags.add(call, offset, tags.INDEX, pmt.from_uint64(piece.first))
            tags.add(call, offset, tags.LOST, pmt.from_uint64(piece.lost))
        if piece.status is not None:
            tags.add(call, offset, tags.STATUS, self._report(piece.status))
        air = self.core.air
        while self._waiting and self._waiting[0][0] < piece.starts[-1] + air.symbol_samples:
            sample, tag = self._waiting.popleft()
            symbol = int(np.searchsorted(piece.starts, sample, "right")) - 1
            if symbol >= 0 or piece.lost is None:
                call.add_tag(offset + max(symbol, 0) * air.length, *tag)

    def _report(self, status: Status) -> Any:
        news = (status.cause or status.state).partition(":")[0]
        if self._verbose and news != self._logged:
            self.log("info", str(status))
        self._logged = news
        if status.out_of_step is not None:
            for (user, _), text in zip(status.out_of_step, status.stragglers):
                if user not in self._stragglers:
                    self.log("warning", text)
            self._stragglers = {user for user, _ in status.out_of_step}
        known = {name: value for name, value in vars(status).items() if value is not None}
        message = to_message({"state": status.state, **known})
        self.publish("status", message)
        return message


class synchroniser(Block):
    """A radio's samples in; out, whole symbols of chips for the bank, and only while locked.

    Port "status" and the tag rdmud_status carry the lock and the estimates. After each gap come
    the tags rdmud_index and rdmud_lost. Other tags move to the symbol that holds their sample.

    Args:
        sample_rate: in Hz. A radio's rx_rate tag overrides it.
        chip_rate: the transmitter's, in Hz: at most half the sample rate.
        samples_per_chip: in place of `chip_rate`, the ratio of the two. Default 4.
        pilot_db: the transmitter's.
        carrier: where the signal lies in the samples, in Hz.
        max_offset: the carrier offset to search, to either side, in Hz.
        verbose: log each change of lock.
        quadrature: for radios on one clock, and a bank on both rails. It takes the pilot out of
            the chips, and says which users are out of step.
    """

    def __init__(
        self,
        design: Design,
        sample_rate: float = 4e6,
        samples_per_chip: float | None = None,
        *,
        chip_rate: float | None = None,
        pilot_db: float = 0.0,
        carrier: float = 0.0,
        max_offset: float = DEFAULT_MAX_OFFSET,
        verbose: bool = True,
        quadrature: bool = False,
    ) -> None:
        air = AirFormat(
            design, samples_per_chip_of(sample_rate, samples_per_chip, chip_rate), pilot_db
        )
        core = Synchroniser(air, sample_rate, max_offset, carrier, quadrature)
        super().__init__(
            "synchroniser",
            _Synchronising(core, chip_rate is None, checks.flag("verbose", verbose)),
            [radio_port(core.sample_rate)],
            [Port(SAMPLE, BUFFER_CHIPS)],
            publishes=["status"],
        )

    @property
    def status(self) -> Status:
        return self._worker.core.ledger.status
