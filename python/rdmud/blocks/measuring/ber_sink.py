"""The BER Sink block."""

import threading
from typing import Any

import numpy as np

from ... import checks
from ...design import Design, check_design
from ...measurement.counts import CORRECT, FALSE_ALARM, FLIPPED_BIT, MISS, WRONG_POINT, Counts
from ...measurement.meter import Meter
from ...measurement.mismatches import Finding
from ..host import Block, Call, Port, levels, to_message
from .comparing import Comparing, symbol_port


class ber_sink(Block):
    """Counts errors. In 0: the symbols sent. In 1: those decided.

    Out 0 to 2, optional: Pe, BER and the share of symbols that a Receiver lost, as floats, one for
    each symbol. Lost symbols are in no other count. Port "report" publishes the counts; any
    message to port "reset" clears them. After the "blind" method, each user in each frame has the
    sign or rotation that most of their symbols agree with. When the traffic is changed while
    running, it skips a second, in which the two ends may differ.

    Bits are counted by the points' labels. A missed user loses all the bits of its symbol. A false
    one is a symbol error, but no bit error.

    `warning` says when the inputs look shifted (by up to about 900 symbols), inverted or unrelated;
    when the signal is far off the design's level, and the detector needs the true gains; when the
    ends seem to differ in K, N or hold; and, after a radio receiver, when noise does not explain
    the errors. A sink that has reached its limit counts afresh in the next run.

    Args:
        window: how many symbols count as recent. It starts afresh at each level of a Channel.
        max_errors: end the flowgraph at this many symbol errors.
        max_symbols: end the flowgraph at this many symbols.
        report_every: symbols between reports.
        stream: whether the outputs are "recent" or "cumulative".
        summary: print the counts when the flowgraph stops.
    """

    def __init__(
        self,
        design: Design,
        *,
        window: int = 10000,
        max_errors: int | None = None,
        max_symbols: int | None = None,
        report_every: int = 1000,
        stream: str = "recent",
        summary: bool = False,
    ) -> None:
        worker = _Counting(
            Meter(
                check_design(design).users,
                window,
                max_errors,
                max_symbols,
                design,
                design.modulation,
            ),
            checks.integer("report_every", report_every, 1),
            checks.choice("stream", stream, ("recent", "cumulative")) == "recent",
            checks.flag("summary", summary),
        )
        super().__init__(
            "ber_sink",
            worker,
            [symbol_port(design)] * 2,
            [Port(np.dtype(np.float32))] * 3,
            optional_outputs=3,
            tagged_inputs=2,
            receives=["reset"],
            publishes=["report"],
        )

    def counts(self, user: int | None = None, *, recent: bool = False) -> Counts:
        """Since the last reset or, if `recent`, over the window; for all users or for one."""
        with self._worker.lock:
            return self._worker.meter.counts(user, recent)

    def reset(self) -> None:
        """Symbols from before a Channel's last change of level are not counted after this."""
        self._worker.reset()

    @property
    def warning(self) -> Finding | None:
        """Why the two inputs do not seem to belong together, or None."""
        return self._worker.meter.warning


class _Counting(Comparing):
    def __init__(self, meter: Meter, report_every: int, recent: bool, summary: bool) -> None:
        self.meter, self.lock = meter, threading.Lock()
        self.modulation = meter.modulation
        self._report_every, self._recent, self._summary = report_every, recent, summary
        self._warned: str | None = None
        self.reset()

    def on_start(self) -> None:
        super().on_start()
        if self.meter.finished:
            self.log("info", "the last run reached its limit: counting afresh")
            self.reset()
        if self._summary and self.meter.is_endless and not self.is_heard("report"):
            self.log("info", "counting errors: the rates are printed when you stop the flowgraph")

    def receive(self, port: str, message: Any) -> None:
        self.reset()

    def on_change(self) -> None:
        self.log("info", "the traffic changed: skipping a second, in which the ends may differ")

    def reset(self) -> None:
        with self.lock:
            self.meter.reset()
            self._changes, self._until_report = levels.awaited(), self._report_every

    def process(self, call: Call, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> None:
        items, sent, is_filler = self.compare(call, *inputs)
        (decided,), meter = self.inputs, self.meter
        with self.lock:
            if not items or decided.levels.lag(self._changes):  # made before the reset's level
                return call.consume(items)
            if decided.lost:
                meter.lose(decided.lost)
            if decided.new_level:
                meter.new_level()
            if is_filler:
                self.queue(*np.array(meter.latest_rates(self._recent))[:, None])
                self._publish()
            elif len(sent):
                items = self._count(sent, outputs)
                call.produce(items)
        call.consume(items)

    def _count(self, sent: np.ndarray, outputs: list[np.ndarray]) -> int:
        available = min(map(len, [sent, *outputs]))
        heard, meter, count = self.is_heard("report"), self.meter, 0
        while count < available and not meter.finished:
            stop = min(available, count + self._until_report) if heard else available
            outcomes = self.inputs[0].count(meter, sent, count, stop)
            if outputs:
                for output, rate in zip(outputs, meter.rates(outcomes, self._recent)):
                    output[count : count + len(rate)] = rate
            count += outcomes.shape[1]
            self._until_report -= outcomes.shape[1]
            if self._until_report <= 0 or meter.finished:
                self._until_report = self._report_every
                self._publish()
            self._warn()
        if meter.finished:
            self.host.finish()
        return count

    def stop(self) -> None:
        with self.lock:
            self.meter.check_alignment()
            self._warn()
        if self._summary:
            mixed = f", at {self.meter.levels} levels of noise" if self.meter.levels > 1 else ""
            print(f"{self.host.logger()[0]}: {self.meter.total}{mixed}", flush=True)

    def _warn(self) -> None:
        warning = self.meter.warning
        if warning and warning != self._warned:
            self.log("warning", warning)
        self._warned = warning

    def _publish(self) -> None:
        if self.is_heard("report"):
            self.publish("report", to_message(self._report()))

    def _report(self) -> dict[str, Any]:
        per_user, bits = self.meter.per_user(), self.modulation.bits
        return {
            **self.meter.total.as_dict(),
            "recent": self.meter.counts(None, recent=True).as_dict(),
            "levels": self.meter.levels,
            "at_level": self.meter.at_level.as_dict(),
            "user_lost": self.meter.user_lost(),
            "user_bits": bits * per_user[[CORRECT, MISS, WRONG_POINT]].sum(axis=0),
            "user_misses": bits * per_user[MISS],
            "user_flips": per_user[FLIPPED_BIT],
            "user_false_alarms": per_user[FALSE_ALARM],
            "warning": self.meter.warning or "",
        }
