"""The BER Sink block."""

import threading
from typing import Any

import numpy as np

from .. import checks
from ..design import Design, check_design
from ..measurement.counts import CORRECT, FALSE_ALARM, FLIP, MISS, Counts
from ..measurement.meter import Meter
from . import tags
from .base import DONE, Block, symbol_type, to_message


class ber_sink(Block):
    """Counts errors. In 0: the symbols sent. In 1: those decided.

    Out 0 and 1, optional: Pe and BER as floats, one for each symbol. Port "report" publishes the
    counts; any message to port "reset" clears them. Symbols that a Receiver lost while unlocked
    are counted apart.

    Args:
        window: how many symbols count as recent.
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
        self._meter = Meter(check_design(design).users, window, max_errors, max_symbols)
        self._report_every = checks.integer("report_every", report_every, 1)
        self._recent = checks.choice("stream", stream, ("recent", "cumulative")) == "recent"
        self._summary = checks.flag("summary", summary)
        self._counting = threading.RLock()
        self._warned: str | None = None
        rates = [np.dtype(np.float32)] * 2
        super().__init__("ber_sink", [symbol_type(design)] * 2, rates, optional_outputs=2)
        self._port = self.add_output_port("report")
        self.add_input_port("reset", lambda message: self.reset())

    def counts(self, user: int | None = None, *, recent: bool = False) -> Counts:
        """Since the last reset or, if `recent`, over the window; for all users or for one."""
        with self._counting:
            return self._meter.counts(user, recent)

    def reset(self) -> None:
        with self._counting:
            self._meter.reset()

    @property
    def warning(self) -> str | None:
        """Why the two inputs look misaligned, or None."""
        return self._meter.warning

    def process(self, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> int:
        available, lost = self.until_tag(1, tags.LOST, min(map(len, inputs + outputs)))
        heard = self.is_heard(self._port)
        count = 0
        with self._counting:
            meter = self._meter
            if meter.finished:
                return DONE
            if lost:
                meter.total += Counts(lost_symbols=lost)
            while count < available and not meter.finished:
                due = self._report_every - meter.total.symbols % self._report_every
                stop = min(available, count + due) if heard else available
                outcomes = meter.update(inputs[0][count:stop], inputs[1][count:stop])
                if outputs:
                    for output, rate in zip(outputs, meter.rates(outcomes, self._recent)):
                        output[count : count + len(rate)] = rate
                count += outcomes.shape[1]
                if heard and (outcomes.shape[1] == due or meter.finished):
                    self.message_port_pub(self._port, to_message(self._report()))
                self._warn()
        self.consume_each(count)
        return DONE if meter.finished and not outputs else count

    def needed(self) -> int:
        # After its last outputs the block needs one more call to end, with or without input.
        return 0 if self._meter.finished else 1

    def stop(self) -> bool:
        with self._counting:
            self._meter.check_alignment()
            self._warn()
        if self._summary:
            print(f"{self.alias()}: {self.counts()}", flush=True)
        return super().stop()

    def _warn(self) -> None:
        if self.warning and self.warning != self._warned:
            self.log("warning", self.warning)
        self._warned = self.warning

    def _report(self) -> dict[str, Any]:
        per_user = self._meter.per_user()
        return {
            **self.counts().as_dict(),
            "recent": self.counts(recent=True).as_dict(),
            "user_bits": per_user[[CORRECT, MISS, FLIP]].sum(axis=0),
            "user_misses": per_user[MISS],
            "user_flips": per_user[FLIP],
            "user_false_alarms": per_user[FALSE_ALARM],
            "warning": self.warning or "",
        }
