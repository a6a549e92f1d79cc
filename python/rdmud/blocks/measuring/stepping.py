"""How the BER Curve steps its setting, and which symbols belong to a step."""

import time
from typing import Any

import numpy as np
import pmt

from ...files.text import FilePath
from ...measurement.curve import SAME_DB, Curves, snr_of
from ..host import Call, levels
from .comparing import DecidedInput
from .curve_worker import CurveWorker

_PATIENCE = 5.0  # seconds without a symbol for the step, after which it is given up
_FIRST_ANSWER = 2.0  # seconds for a Channel to show that it takes the steps
_ESTIMATED = 256  # symbols behind a receiver's estimate of the SNR
_REST = 0.02  # seconds in each call once it is done, so that a simulation leaves the cores alone


class Stepping(CurveWorker):
    """A Channel that is set to the step's level, after the step was sent, has taken the step. Then
    the symbols count that are tagged with it. Any other step counts those after the settling time.
    """

    curves: Curves

    def __init__(self, curves: Curves, settle: float, file: FilePath | None, finish: bool) -> None:
        self._settle, self._steps_channel = settle, False
        super().__init__(curves, file, finish)

    def restart(self) -> None:
        with self._sharing:
            super().restart()
            self._asked_at: float | None = None  # when this step's setting was sent

    def on_start(self) -> None:
        super().on_start()
        self._asked_at = None

    def progress(self) -> str:
        unheard = " The port step is not connected, so nothing is being stepped."
        return super().progress() + unheard * (not self.is_heard("step"))

    def receive(self, port: str, message: Any) -> None:
        status = pmt.to_python(message)
        if not isinstance(status, dict) or "locked" not in status or "radios" in status:
            raise ValueError("port status takes the status of a Receiver or a Synchroniser")
        with self._sharing:
            curves = self.curves
            curves.is_measured = True
            if self._ask():
                if status["locked"] and curves.meters[0].total.symbols >= _ESTIMATED:
                    curves.snrs.append(status["snr_db"])
                self._step_on_if_due()

    def tick(self) -> None:
        """A receiver that has never locked gives no input at all."""
        with self._sharing:
            if self._ask():
                self._step_on_if_due()

    def process(self, call: Call, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> None:
        items, sent, _ = self.compare(call, *inputs)
        with self._sharing:
            if self._ask() and items:
                if self._belongs_to_step():
                    self._count(sent)
                elif not self._is_contested():
                    self._heard_at = time.monotonic()
                self._step_on_if_due()
        call.consume(items)
        if self.curves.is_done:
            time.sleep(_REST)

    def _ask(self) -> bool:
        """Sends the step's setting, once. False if no step is left."""
        if self._asked_at is None and not self.curves.is_done:
            self._before = self.inputs[0].levels.settings_so_far()
            setting = pmt.from_double(self.curves.setting)
            self.publish("step", pmt.cons(pmt.intern(self.curves.key), setting))
            self._asked_at = self._heard_at = time.monotonic()
            self._has_begun = False
        return not self.curves.is_done

    def _belongs_to_step(self) -> bool:
        wait = self._settle
        if self._may_step_channel():
            if all(map(self._is_at_step, self.inputs)):
                self._steps_channel = True
                return True
            if self._lags() or self._is_contested():
                return False
            if self._steps_channel or (self.is_heard("step") and self.curves.step == 0):
                wait = max(wait, _FIRST_ANSWER)
        return time.monotonic() - (self._asked_at or 0) >= wait

    def _may_step_channel(self) -> bool:
        return snr_of(self.curves.key, 0, self.modulation) is not None and bool(
            self.inputs[0].levels
        )

    def _is_at_step(self, its: DecidedInput) -> bool:
        meant, found = snr_of(self.curves.key, self.curves.setting, self.modulation), its.levels
        return meant is not None and any(
            abs(snr_db - meant) <= SAME_DB for snr_db, _ in found.set_since(self._before)
        )

    def _lags(self) -> bool:
        """A change of level is on its way through the buffers."""
        return any(its.levels.lag(levels.awaited()) for its in self.inputs)

    def _is_contested(self) -> bool:
        """The Channel took earlier steps, and is off this one. A single setting would be this
        curve's own, rounded on its way."""
        first = self.inputs[0]
        if not self._steps_channel or self._lags() or self._is_at_step(first):
            return False
        return all(times > 1 for _, times in first.levels.set_since(self._before))

    def _channel_snr_db(self) -> float | None:
        """None if the step has gone to something else, so that the Channel does not tell it."""
        noise = self.inputs[0].levels
        if noise and (noise.set_since(self._before) or not self.is_heard("step")):
            return noise.snr_db
        if self._may_step_channel() and self.curves.step == 0:
            self.log("info", f"the Channel stays at {noise.snr_db:g} dB: taking the steps for SNRs")
        return None

    def _count(self, sent: np.ndarray) -> None:
        first = self.inputs[0]
        if first.new_level or not self._has_begun:  # a gap before this began at another setting
            self.curves.begin_step(self._channel_snr_db())
            self._has_begun = True
        else:
            for its, meter in zip(self.inputs, self.curves.meters):
                meter.lose(its.lost)
        for its, meter in zip(self.inputs, self.curves.meters):
            done = 0
            while done < len(sent):
                done += its.count(meter, sent, done, len(sent)).shape[1]
        if len(sent):
            self._heard_at = time.monotonic()

    def _step_on_if_due(self) -> None:
        curves = self.curves
        silent = time.monotonic() - self._heard_at > _PATIENCE + self._settle * (
            not self._has_begun
        )
        if silent and self._is_contested():
            raise ValueError(
                f"the Channel is at {self.inputs[0].levels.snr_db:g} dB SNR, not at this curve's "
                "step, so something else sets it too. To compare detectors, give one BER Curve "
                "labels, and an input for each"
            )
        if not (silent or curves.has_enough):
            return
        warning, setting = curves.warning, f"{curves.key} {curves.setting:g}"
        for label, point in curves.end_step().items():
            found = point.counts if point.counts.symbols else "no signal"
            self.log("info", f"{setting}{', ' * bool(label)}{label}: {found}")
        if curves.warning not in (None, warning):
            self.log("warning", str(curves.warning))
        self._asked_at = None
        if not self._ask():
            self.on_done()
