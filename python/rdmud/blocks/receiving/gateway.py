"""The Gateway block."""

import threading
from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pmt

from ... import checks
from ...design import Design
from ...detection.settings import DEFAULT_FRAME_LENGTH
from ...measurement.radio_errors import RadioErrors, RadioStatus
from ...measurement.timeline import Rows
from ...packets.framing import check_frame_length
from ...packets.receiving import Arrival, ReceivedPackets
from ...reception.bits import RadioBits
from ...reception.chain import DEFAULT_MAX_OFFSET, Chain, Update
from ...reception.demodulation import Frame, FrameDetector
from ...reception.radios import Radio, Radios
from ...reception.status import Status
from ...reception.unknown_users import UnknownUsers
from ...signals.traffic import Traffic
from ...waveform.air import AirFormat, samples_per_chip_of
from ..host import Block, Call, Port, symbol_type, tags, to_message
from .delivery import Delivery
from .radio_input import Receiving, radio_ports

_MOST_WARNINGS = 100
_SNR_STEP_DB = 1  # to which a BER Sink's SNR is rounded down, so that it needs few tags


class gateway(Block):
    """Hears several free-running radios at once, and finds which users each one carries.

    A radio's samples in. Out 0: the symbols decided, of all radios side by side. Out 1: those that
    were sent, if the radios send the traffic of `seed`. Both are optional, and hold only the symbol
    times in which some radio was heard. Ports "pdus" and "report" are those of `packet_sink`; a
    PDU also has its radio, sample and time. Port "status" tells of each radio, and "constellation"
    is the `synchroniser`'s, for all radios together.

    Args:
        radios: the most that are followed at once.
        sample_rate, chip_rate, samples_per_chip, pilot_db, carrier, max_offset, verbose, antennas:
            as for `synchroniser`.
        seed: that of the radios' `cdma_source`.
        active: a list of the users known to send. Errors are then counted against those, heard or
            not; without it, only against the users found. Or K, for a radio with random users.
        hold: that radio's.
        frame_length: symbols in which a radio's users are found; that of the `packet_source`.
        max_active: the most users to look for on one radio.
        fec: the `packet_source`'s.
        pilot: False for users who send none, as GPS satellites do. Each is found by its own code,
            and is a radio of its own. There is then no output 1, no error count and no packet.
            Port "bits" gives each user's bits, one in a byte, which may all be inverted.
        symbols_per_bit: without a pilot, for how many symbols a sign lasts.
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
        active: int | Iterable[int] | None = None,
        hold: int = 1,
        frame_length: int = DEFAULT_FRAME_LENGTH,
        max_active: int | None = None,
        fec: bool = False,
        verbose: bool = True,
        pilot: bool = True,
        symbols_per_bit: int = 1,
        antennas: int = 1,
    ) -> None:
        bits = RadioBits(symbols_per_bit)
        if checks.flag("pilot", pilot) and symbols_per_bit != 1:
            raise ValueError(f"symbols_per_bit={symbols_per_bit} needs pilot=False")
        if not pilot and (active is not None or fec):
            given = f"fec={fec}" if fec else f"active={checks.show(active)}"
            raise ValueError(f"{given} needs the pilot's counter, so it cannot go with pilot=False")
        air = AirFormat(
            design, samples_per_chip_of(sample_rate, samples_per_chip, chip_rate), pilot_db
        )
        radios = checks.given("radios", radios)
        chain = Chain(
            air, sample_rate, max_offset, carrier, radios=radios, pilot=pilot, antennas=antennas
        )
        outputs = [Port(symbol_type(design))] * (2 if pilot else 1)
        detector = FrameDetector(design, check_frame_length(frame_length), max_active)
        traffic = Traffic(design.users, active, seed, hold=hold, modulation=design.modulation)
        super().__init__(
            "gateway",
            _Listening(chain, pilot and chip_rate is None, verbose, detector, traffic, fec, bits),
            radio_ports(chain),
            outputs,
            optional_outputs=len(outputs),
            publishes=["pdus", "report", "status", "constellation", "bits"],
        )

    @property
    def status(self) -> Status:
        """As on the `synchroniser`, for the symbol times in which any radio was heard."""
        return self._worker.status

    @property
    def radios(self) -> list[RadioStatus]:
        """Every radio that has been heard, up to the last 4096 that have gone."""
        return self._worker.statuses()

    @property
    def warnings(self) -> list[str]:
        """The different warnings so far: of the input, the radios or their users."""
        return list(self._worker.warnings)

    def counts(self, user: int | None = None) -> ReceivedPackets:
        """Of packets, as on the `packet_sink`."""
        return self._worker.delivery.counts(user)


class _Listening(Receiving):
    _coverage: object  # as last tagged

    def __init__(
        self,
        chain: Chain,
        shares_ratio: bool,
        verbose: bool,
        detector: FrameDetector,
        traffic: Traffic,
        fec: bool,
        bits: RadioBits,
    ) -> None:
        super().__init__(chain, shares_ratio, verbose)
        self.radios, self.delivery = Radios(chain, detector), Delivery(detector.design, fec)
        air, self._bits = chain.airs[0], bits
        period = air.symbol_samples / chain.sample_rate
        self.errors = RadioErrors(traffic, period, air.length, chain.pilot)
        self.warnings: list[str] = []
        self._unknown = UnknownUsers(detector.frame_length)
        self._deciding = threading.RLock()
        self._warning: str | None = None  # and the radios' states and users, at the last report
        self._states: dict[int, object] = {}

    def statuses(self) -> list[RadioStatus]:
        with self._deciding:
            return list(map(self._status_of, self.radios.known.values()))

    def _status_of(self, radio: Radio) -> RadioStatus:
        return replace(self.errors.status(radio), bits=self._bits.latest.get(radio, ""))

    def symbol_counts(self) -> tuple[int, int]:
        return self.errors.timeline.symbols, self.errors.timeline.lost

    def take(self, call: Call, update: Update) -> None:
        with self._deciding:
            self.radios.chain = self.chain  # which a radio's rate tag replaces
            self._unknown.add(update.symbols if self.chain.pilot else [])
            for radio, frame in self.radios.frames(update):
                self._unknown.note_frame(radio, frame)
                self.errors.add(radio, frame)
                if self.chain.pilot:
                    self._deliver(radio, frame)
                else:
                    self._publish_bits(self._bits.add(radio, frame))
            self._publish_bits(self._bits.close(update.last))
        for rows in self.errors.rows(
            update.horizon if update.last else self.radios.horizon, update.last
        ):
            self._send(call, rows, update)
        if self._log_changes() or update.status or update.last:
            self._report()
        if update.last and call.ended:
            self.stop()

    def _deliver(self, radio: Radio, frame: Frame) -> None:
        time, carrier = self.chain.time, float(radio.estimates.frequency_offset)
        sample = time.sample_at(frame.time)
        arrival = Arrival(time.input_index(sample), time.date_at(sample), carrier)
        received = frame.number, frame.soft, frame.amplitudes, frame.noise_variance
        start = frame.time / self.errors.symbol_period
        self.delivery.add(self, *received, start, arrival, radio.number)

    def _publish_bits(self, runs: Iterable[tuple[Radio, float, np.ndarray]]) -> None:
        for radio, time, bits in runs:
            meta = {"radio": radio.number, "user": radio.users[0], "time": float(time)}
            data = pmt.init_u8vector(len(bits), bits.tolist())
            self.publish("bits", pmt.cons(to_message(meta), data))

    def _send(self, call: Call, rows: Rows, update: Update) -> None:
        if not len(rows.slots):
            return self.lose(
                call, rows.lost, update, *np.zeros((2, 1, rows.sent.shape[1]), np.int8)
            )
        if rows.lost or self.untold:
            self.tag_lost(call, rows.lost)
        weakest = min((radio.estimates.snr_db for radio in self.radios.current), default=0.0)
        snr_db = _SNR_STEP_DB * float(weakest // _SNR_STEP_DB)
        if (rows.absent, rows.unheard, snr_db) != self._coverage:
            self._coverage = rows.absent, rows.unheard, snr_db
            coverage = {
                "absent": np.array(rows.absent, np.int32),
                "unheard": np.array(self.errors.uncovered(rows), np.int32),
                "declared": self.errors.declared is not None,
                "snr_db": snr_db,
            }
            tags.add(call, self.queued, tags.COVERAGE, to_message(coverage))
        self.tag_levels(call, (rows.slots - 1) * self.errors.symbol_period)
        self.queue(rows.decided, rows.sent)

    def rewind(self) -> None:
        super().rewind()
        with self._deciding:
            self.radios.restart()
            self.errors.restart()
        self._coverage = None

    def stop(self) -> None:
        self.delivery.end(self)

    def _log_changes(self) -> bool:
        states, status = self._states, self.chain.status
        warning = status.cause if status.locked else None  # which may be the cause of the others
        warning = warning or self.radios.warning or self._unknown.warning(self.radios.current)
        warning = warning or self._unheard()
        self._states = {radio.number: (radio.state, radio.users) for radio in self.radios.current}
        for radio in self.radios.current:
            if self.verbose and self._states[radio.number] != states.get(radio.number):
                self.log("info", str(self.errors.status(radio)))
        if warning and warning != self._warning:
            self.log("warning", warning)
            if warning not in self.warnings and len(self.warnings) < _MOST_WARNINGS:
                self.warnings.append(warning)
        changed = (states, self._warning) != (self._states, warning)
        self._warning = warning
        return changed

    def _unheard(self) -> str | None:
        if self.errors.timeline.has_begun and (users := self.errors.unheard):
            return f"of the active users, no radio has carried {', '.join(map(str, users))}"
        return None

    def _report(self) -> None:
        status = self.status
        if status.cause and not self.radios.known:  # later, silence between bursts is no news
            self.log_change(status)
        if self.is_heard("status"):
            radios = [_fields(self._status_of(radio)) for radio in self.radios.current]
            more = {"level_db": status.level_db, "cause": status.cause or ""}
            more["pilot"] = self.chain.pilot
            self.report(status, radios=radios, warning=self._warning or "", **more)


def _fields(radio: RadioStatus) -> dict[str, object]:
    fields = vars(radio) | {"users": np.array(radio.users, np.int32)}
    counts = fields.pop("counts")
    return fields | ({"counts": counts.as_dict()} if counts is not None else {})
