"""The Gateway block."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import pmt

from ... import checks
from ...design import Design
from ...measurement.gateway import Gateway, Heard, Report
from ...measurement.station import RadioStatus
from ...measurement.timeline import Rows
from ...packets.framing import check_frame_length
from ...packets.receiving import ReceivedPackets
from ...reception.cancellation import Crowd
from ...reception.chain import DEFAULT_MAX_OFFSET
from ...reception.frames import Deciders
from ...signals.traffic import Traffic
from ...waveform.air import AirFormat, samples_per_chip_of
from ..host import tags
from ..host.block import Block, Port, symbol_type
from ..host.messages import to_message
from ..host.worker import Call, Worker
from .delivery import Delivery
from .synchroniser import coerced_rate, radio_port

_CALL_SAMPLES = 2**19
_MOST_WARNINGS = 100


class _Listening(Worker):
    def __init__(
        self, core: Gateway, crowd_at: Callable[[float], Crowd], fec: bool, verbose: bool
    ) -> None:
        self.core, self._crowd_at, self._verbose = core, crowd_at, verbose
        self.delivery = Delivery(core.crowd.air.design.users, fec)
        self._logged: dict[int, Any] = {}
        self._warned: str | None = None
        self.warnings: dict[str, None] = {}  # a set that keeps its order
        self._cause: object = None
        self._used = False

    def rewind(self) -> None:
        self._unsent: list[Rows] = []
        if self._used:
            self.core.restart(self._crowd_at(self.core.crowd.sample_rate))

    def needed(self) -> int:
        # One sample is always left, or a gateway with no outputs would get no call at the end.
        return 0 if self._unsent else 2

    def process(self, call: Call, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> None:
        if not self._unsent:
            self._take(call, inputs[0], keep=bool(outputs))
        if self._unsent:
            decided, sent, lost = self._unsent.pop(0)
            count = min(len(decided), len(outputs[0]))
            for output, symbols in zip(outputs, (decided, sent)):
                output[:count] = symbols[:count]
            if lost:
                tags.add(call, 0, tags.LOST, pmt.from_uint64(lost))
            if count < len(decided):
                self._unsent.insert(0, Rows(decided[count:], sent[count:], 0))
            call.produce(count)

    def _take(self, call: Call, samples: np.ndarray, keep: bool) -> None:
        count = len(samples) if call.ended else min(len(samples) - 1, _CALL_SAMPLES)
        count, rate = tags.until(call, tags.RX_RATE, count)
        if said := coerced_rate(rate, self.core.crowd.sample_rate):
            self._handle(self.core.finish(), keep)
            try:
                self.core.restart(self._crowd_at(rate))
            except ValueError as error:
                raise ValueError(f"{said}: {error}") from None
            self.log("warning", f"{said}: following it, at the same chip rate")
        self._used = True
        self._handle(self.core.feed(samples[:count]), keep)
        if call.ended:
            self._handle(self.core.finish(), keep)
            self.delivery.end(self)
        call.consume(count)

    def stop(self) -> None:
        self.delivery.end(self)

    def _handle(self, events: Iterable[Heard | Rows | Report], keep: bool) -> None:
        for event in events:
            if isinstance(event, Report):
                self._report(event)
            elif isinstance(event, Heard):
                number, _, _, soft, amplitudes, noise, _ = event.frame
                self.delivery.add(self, number, soft, amplitudes, noise, event.radio)
            elif keep:
                self._unsent.append(event)

    def _report(self, report: Report) -> None:
        logged, self._logged = self._logged, {}
        for status in report.radios:
            self._logged[status.radio] = status.state, status.users
            if self._verbose and self._logged[status.radio] != logged.get(status.radio):
                self.log("info", str(status))
        cause = report.silence and str(report.silence.cause).partition(":")[0]
        if self._verbose and cause and cause != self._cause:
            self.log("info", str(report.silence))
        self._cause = cause
        if report.warning and report.warning != self._warned:
            self.log("warning", report.warning)
            if len(self.warnings) < _MOST_WARNINGS:
                self.warnings = self.warnings | {report.warning: None}
        self._warned = report.warning
        if self.is_heard("status"):
            radios = [
                vars(status)
                | {"users": np.array(status.users, np.int32), "counts": status.counts.as_dict()}
                for status in report.radios
            ]
            fields: dict[str, Any] = {"radios": radios, "warning": report.warning or ""}
            fields["level_db"] = self.core.crowd.level_db
            fields["cause"] = str(report.silence or "")
            self.publish("status", to_message(fields))


class gateway(Block):
    """Hears several free-running radios at once, and finds which users each one carries.

    A radio's samples in. Out 0: the symbols decided, of all radios side by side. Out 1: those that
    were sent, if the radios send the traffic of `seed`. Both are optional, and hold only the symbol
    times in which some radio was heard. Ports "pdus" and "report" are those of `packet_sink`; a
    PDU also names its radio. Port "status" tells of each radio.

    Args:
        radios: the most that are followed at once.
        sample_rate, chip_rate, samples_per_chip, pilot_db, carrier, max_offset, verbose: as for
            `synchroniser`.
        seed: that of the radios' `cdma_source`.
        active, hold: also theirs, if a radio sends random users and not a fixed set.
        frame_length: symbols in which a radio's users are found; that of the `packet_source`.
        max_active: the most users to look for on one radio.
        fec: the `packet_source`'s.
    """

    def __init__(
        self,
        design: Design,
        sample_rate: float = 4e6,
        radios: int = 8,
        *,
        chip_rate: float | None = None,
        samples_per_chip: float | None = None,
        pilot_db: float = 0.0,
        carrier: float = 0.0,
        max_offset: float = DEFAULT_MAX_OFFSET,
        seed: int = 0,
        active: int | None = None,
        hold: int = 1,
        frame_length: int = 128,
        max_active: int | None = None,
        fec: bool = False,
        verbose: bool = True,
    ) -> None:
        ratio = samples_per_chip_of(sample_rate, samples_per_chip, chip_rate)
        asked = checks.positive("sample_rate", sample_rate)

        def crowd_at(rate: float) -> Crowd:
            air = AirFormat(design, ratio if rate == asked else ratio * rate / asked, pilot_db)
            return Crowd(air, rate, radios, max_offset, carrier)

        core = Gateway(
            crowd_at(asked),
            Deciders(design, check_frame_length(frame_length), max_active),
            Traffic(design.users, active, seed, hold=hold),
        )
        super().__init__(
            "gateway",
            _Listening(core, crowd_at, fec, checks.flag("verbose", verbose)),
            [radio_port(asked)._replace(least=2)],
            [Port(symbol_type(design))] * 2,
            optional_outputs=2,
            publishes=["pdus", "report", "status"],
        )

    @property
    def radios(self) -> list[RadioStatus]:
        """Every radio that has been heard, up to the last 4096 that have gone."""
        return list(self._worker.core.radios.values())

    @property
    def warnings(self) -> list[str]:
        """The different warnings so far: of too many radios, or of pilots that coincide."""
        return list(self._worker.warnings)

    def counts(self, user: int | None = None) -> ReceivedPackets:
        """Of packets, as on the `packet_sink`."""
        return self._worker.delivery.counts(user)
