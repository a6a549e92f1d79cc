"""The live monitor for Qt flowgraphs."""

import threading
from typing import Any

import numpy as np
import pmt

from .. import checks
from ..design import Design, check_design
from ..measurement.meter import History
from .base import Block, Port, symbol_type
from .worker import Call, Worker

_COLUMNS = 400


class _Watching(Worker):
    def __init__(self, users: int, span: int) -> None:
        self._per_column = -(-span // _COLUMNS)
        self._columns = span // self._per_column
        self._history = History(self._columns, users, np.bool_)
        self._column, self._filled = np.zeros(users, bool), 0
        self._latest: dict[str, Any] = {}
        self._sharing = threading.Lock()
        self.span = self._columns * self._per_column

    def receive(self, port: str, message: Any) -> None:
        self._latest[port] = message

    def process(self, call: Call, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> None:
        active = inputs[0] != 0
        # A user who is active at any time in a column lights it.
        starts = np.arange(self._per_column - self._filled, len(active), self._per_column)
        columns = np.logical_or.reduceat(active, np.append(0, starts))
        columns[0] |= self._column
        self._filled = (self._filled + len(active)) % self._per_column
        self._column = columns[-1] & (self._filled > 0)
        with self._sharing:
            self._history.append(columns[:-1] if self._filled else columns)
        call.consume(len(active))

    def snapshot(self) -> tuple[np.ndarray, dict[str, Any]]:
        """Called on the Qt thread: (columns, users) activity, and each port's last message."""
        with self._sharing:
            rows = self._history.last(self._columns)
        messages = {port: pmt.to_python(message) for port, message in dict(self._latest).items()}
        return np.pad(rows, ((self._columns - len(rows), 0), (0, 0))), messages


class monitor(Block):
    """Shows which users are active over time, the error rates, and the lock.

    In: the decisions. Port "report" takes a BER Sink's or Packet Sink's, and port "status" the
    Receiver's or Gateway's. A QApplication must exist first.

    Args:
        span: how many symbols the activity plot shows.
        title: shown above it.

    Attributes:
        widget: the QWidget to place in a window.
    """

    def __init__(self, design: Design, span: int = 400, title: str = "") -> None:
        from .monitor_widget import MonitorWidget  # only this block needs Qt

        worker = _Watching(check_design(design).users, checks.integer("span", span, 1, 10**9))
        super().__init__(
            "monitor", worker, [Port(symbol_type(design))], receives=["report", "status"]
        )
        self.widget = MonitorWidget(str(title), worker.span, worker.snapshot)
