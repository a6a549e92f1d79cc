"""The live monitor for Qt flowgraphs."""

import threading
import time
from collections import deque
from typing import Any

import numpy as np
import pmt

from ... import checks
from ...design import Design, check_design
from ...measurement.raster import Raster
from ...signals.modulation import BPSK, Modulation
from ..host import Block, Call
from .comparing import Comparing, symbol_port


class Watching(Comparing):
    """The Qt thread calls the methods from snapshot() on."""

    kept_packets = 200  # to be shown

    def __init__(self, users: int, span: int, modulation: Modulation = BPSK) -> None:
        self.modulation = modulation
        self.raster, self._sharing = Raster(users, span), threading.Lock()
        self._heard_at: float | None = None
        self._latest: dict[str, Any] = {}
        self._packets: deque[Any] = deque(maxlen=self.kept_packets)

    def receive(self, port: str, message: Any) -> None:
        with self._sharing:
            if port == "pdus":
                self._packets.append(message)
            else:
                self._latest[port] = message

    def process(self, call: Call, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> None:
        items, sent, is_filler = self.compare(call, inputs[-1], inputs[0])
        if items and not is_filler:
            decided = self.inputs[0].decided[:items]
            with self._sharing:
                self.raster.add(sent if len(sent) else decided, decided)
            self._heard_at = time.monotonic()
        call.consume(items)

    def snapshot(self) -> tuple[np.ndarray, float | None]:
        """The raster, and the seconds since its last symbol."""
        with self._sharing:
            marks = self.raster.marks()
        return marks, self._heard_at and time.monotonic() - self._heard_at

    def news(self) -> dict[str, Any]:
        """The last message on each port that has had one since, and all the packets."""
        with self._sharing:
            latest, packets = self._latest, list(self._packets)
            self._latest = {}
            self._packets.clear()
        news = {port: pmt.to_python(message) for port, message in latest.items()}
        return news | ({"pdus": list(map(pmt.to_python, packets))} if packets else {})

    def reset(self) -> None:
        with self._sharing:
            self.raster.clear()
            self._heard_at = None
        self.publish("reset", pmt.PMT_T)


class monitor(Block):
    """Shows who is active over time, why, and with how many errors. A QApplication must exist.

    In 0: the decisions. Its message ports are all optional: "report" takes a BER Sink's, a Packet
    Sink's or a Gateway's, "status" a Receiver's or a Gateway's, "statistics" a detector's, and
    "pdus" packets. Its Reset button starts its figures afresh, and sends a message on "reset".

    Args:
        span: how many symbols the activity plot shows.
        title: shown above it.
        sent: take the symbols sent on in 1, to mark misses, false alarms and wrong symbols.

    Attributes:
        widget: the QWidget to place in a window.
    """

    def __init__(
        self, design: Design, span: int = 400, title: str = "", *, sent: bool = False
    ) -> None:
        from ...windows.monitor import MonitorWidget  # only the windows need Qt

        worker = Watching(
            check_design(design).users, checks.integer("span", span, 1, 10**9), design.modulation
        )
        inputs = [symbol_port(design)] * (1 + checks.flag("sent", sent))
        super().__init__(
            "monitor",
            worker,
            inputs,
            tagged_inputs=len(inputs),
            receives=["report", "status", "statistics", "pdus"],
            publishes=["reset"],
        )
        self.widget = MonitorWidget(str(title), worker, sent)
