"""The BER Curve block."""

import itertools
import statistics
import threading
import time
from collections.abc import Iterable
from functools import cached_property, partial
from typing import Any

import numpy as np
import pmt

from ... import checks
from ...design import Design, check_design
from ...files.outputs import Output, Outputs
from ...files.text import FilePath, as_path
from ...measurement.curve import CURVE, CurvePoint, encoded, snr_of
from ...measurement.meter import Meter
from ..host import Block, Call
from .comparing import Comparing, symbol_port

MAX_STEPS = 1000
_PATIENCE = 5.0  # seconds without a symbol, after which a step is given up
_REST = 0.02  # seconds in each call once it is done, so that a simulation leaves the cores alone


class Stepping(Comparing):
    """Any thread may call restart(), points(), progress() and save()."""

    def __init__(
        self,
        users: int,
        steps: list[float],
        key: str,
        limits: tuple[int, int],
        settle: float,
        file: FilePath | None,
        finish: bool,
    ) -> None:
        self.users, self.steps, self.key = users, steps, key
        self._limits, self._settle, self._finish = limits, settle, finish
        self._sharing = threading.RLock()
        self._measures = False  # a receiver gives the SNR
        self._file = None if file is None else as_path(file)
        if self._file is not None:
            self._outputs(self._file, force=False)  # so that a bad name costs no measurement
        self.restart()

    def restart(self) -> None:
        with self._sharing:
            self._done: list[CurvePoint] = []
            self.warning: str | None = None  # the last step's
            self._begin_step()

    def _begin_step(self) -> None:
        self._meter = Meter(self.users, 1, None, None)
        self._from: float | None = None  # the time from which this step counts
        self._snrs: list[float] = []

    def on_change(self) -> None:
        self.log("info", "the traffic changed: starting the curve again")
        self.restart()

    def receive(self, port: str, message: Any) -> None:
        status = pmt.to_python(message)
        if not isinstance(status, dict) or "locked" not in status or "radios" in status:
            raise ValueError("port status takes the status of a Receiver or a Synchroniser")
        with self._sharing:
            self._measures = True
            if self._is_counting() and status["locked"]:
                self._snrs.append(status["snr_db"])
            self._step_on_if_due()

    def process(self, call: Call, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> None:
        sent, decided, lost, doubtful = self.compared(call, *inputs)
        with self._sharing:
            if self._is_counting() and len(sent) and not doubtful:
                # A gap before the first symbol began at the step before.
                self._meter.lose(lost if self._meter.total.symbols else 0)
                done = 0
                while done < len(sent):
                    done += self._meter.update(sent[done:], decided[done:]).shape[1]
                self._heard_at = time.monotonic()
                self._step_on_if_due()
        call.consume(len(sent))
        if len(self._done) == len(self.steps):
            time.sleep(_REST)

    def _is_counting(self) -> bool:
        if len(self._done) == len(self.steps):
            return False
        if self._from is None:
            setting = pmt.from_double(self.steps[len(self._done)])
            self.publish("step", pmt.cons(pmt.intern(self.key), setting))
            self._from = self._heard_at = time.monotonic() + self._settle
        return time.monotonic() >= self._from

    def _step_on_if_due(self) -> None:
        if not self._is_counting():
            return
        counts, (errors, symbols) = self._meter.total, self._limits
        enough = counts.symbol_errors >= errors or counts.symbols + counts.lost_symbols >= symbols
        silent = time.monotonic() - self._heard_at > _PATIENCE
        if not silent and not (enough and (self._snrs or not self._measures)):
            return
        point = self._current()
        self.log(
            "info", f"{self.key} {point.setting:g}: {counts if counts.symbols else 'no signal'}"
        )
        self._done.append(point)
        if self._meter.warning not in (None, self.warning):
            self.log("warning", str(self._meter.warning))
        self.warning = self._meter.warning
        self._begin_step()
        if len(self._done) < len(self.steps):
            self._is_counting()
        else:
            self.stop()
            if self._finish:
                self.host.finish()

    def _current(self) -> CurvePoint:
        setting = self.steps[len(self._done)]
        measured = statistics.fmean(self._snrs) if self._snrs else None
        snr_db = measured if self._measures else snr_of(self.key, setting)
        return CurvePoint(setting, snr_db, self._meter.total)

    def points(self) -> list[CurvePoint]:
        with self._sharing:
            return self._done + ([self._current()] if self._meter.total.symbols else [])

    def progress(self) -> tuple[int, bool]:
        """The steps that are finished, and whether the SNR is a measured one."""
        return len(self._done), self._measures

    def stop(self) -> None:
        if self._file is not None and self.points():
            self.save(self._file, force=False)

    def _outputs(self, file: FilePath, force: bool) -> Outputs:
        output = Output("file", as_path(file), CURVE)
        return Outputs([output], {}, force, partial(self.log, "info"))

    def save(self, file: FilePath, force: bool) -> None:
        if not (points := self.points()):
            raise ValueError("there is nothing to save: no point has been measured yet")
        self._outputs(file, force).write(as_path(file), encoded(points, self.key, self.users))


class ber_curve(Block):
    """Steps the SNR or a gain, and measures Pe and BER at each step. In 0: sent. In 1: decided.

    Port "step" sends each setting as a pair (key . value). The `channel`'s port "level" takes
    "snr_db" and "ebn0_db", a USRP's port "command" takes "gain", and Message Pair to Var takes any.
    Port "status", optional, takes a Receiver's: the curve is then against the SNR that it measures.

    Args:
        steps: the settings, in order.
        key: what they set.
        max_errors, max_symbols: a step ends when it has at least so many of either.
        settle: the seconds that a setting takes to reach this block, which are not counted.
        file: a CSV file to write when the curve is done or stopped. An earlier curve is kept.
        finish: end the flowgraph when the curve is done.
    """

    def __init__(
        self,
        design: Design,
        steps: Iterable[float] = range(10, 25),
        key: str = "snr_db",
        *,
        max_errors: int = 200,
        max_symbols: int = 300_000,
        settle: float = 0.5,
        file: FilePath | None = None,
        finish: bool = False,
    ) -> None:
        listed = list(itertools.islice(steps, MAX_STEPS + 1)) if isinstance(steps, Iterable) else []
        if not 1 <= len(listed) <= MAX_STEPS:
            raise ValueError(f"steps must be 1 to {MAX_STEPS} numbers, got {checks.show(steps)}")
        if not isinstance(key, str) or not key.isidentifier():
            raise ValueError(
                f"key must be a name such as 'snr_db' or 'gain', got {checks.show(key)}"
            )
        worker = Stepping(
            check_design(design).users,
            [checks.number("each of steps", step) for step in listed],
            key,
            (
                checks.integer("max_errors", max_errors, 1),
                checks.integer("max_symbols", max_symbols, 1),
            ),
            checks.number("settle", settle, 0, 3600),
            file,
            checks.flag("finish", finish),
        )
        ports = [symbol_port(design)] * 2
        super().__init__(
            "ber_curve", worker, ports, tagged_inputs=2, receives=["status"], publishes=["step"]
        )

    @property
    def points(self) -> list[CurvePoint]:
        """Each has `setting`, `snr_db` and `counts`. The last may still be counting."""
        return self._worker.points()

    @cached_property
    def widget(self) -> Any:
        """The QWidget that draws the curve. Only it needs a QApplication and Matplotlib."""
        from ...windows.curve import CurveWidget

        return CurveWidget(self._worker)

    def save(self, file: FilePath) -> None:
        """Write the points so far as CSV."""
        self._worker.save(file, force=False)
