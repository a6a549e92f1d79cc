"""The half of a block that the scheduler calls."""

import atexit
import sys
import weakref
from collections import deque
from collections.abc import Callable
from typing import Any

import numpy as np
import pmt

from ... import _blocks
from ..._blocks import Call
from . import tags

_LEVELS = ("trace", "debug", "info", "warning", "error", "critical", "off")

_running: "weakref.WeakSet[Worker]" = weakref.WeakSet()


class Worker:
    """A subclass writes process(). It lives for as long as its block is in a flowgraph, or in use.

    It must not keep its block, or neither would ever be freed.
    """

    error: Exception | None = None
    # Block sets these.
    host: _blocks.Host
    types: tuple[list[np.dtype], list[np.dtype]]

    def process(self, call: Call, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> None:
        """Tells `call` what it consumed and produced. `outputs` are those that are connected."""
        raise NotImplementedError

    def needed(self) -> int:
        """The fewest items on each input that let process() do anything."""
        return 1

    def rewind(self) -> None:
        """The stream starts afresh: GNU Radio empties every buffer on start() and on unlock()."""

    def receive(self, port: str, message: Any) -> None:
        raise NotImplementedError

    def stop(self) -> None:
        pass

    def publish(self, port: str, message: Any) -> None:
        self.host.publish(port, message)

    def is_heard(self, port: str) -> bool:
        """Messages are costly to build, so they are built only for a connected port."""
        return self.host.is_heard(port)

    def mark_change(self) -> None:
        """A setting has changed that the other end of the link must share."""
        self.host.called = True

    def tag_change(self, call: Call) -> None:
        """Tags the call's first output item, if it is the first since mark_change()."""
        if self.host.called:
            self.host.called = False
            tags.add(call, 0, tags.CHANGE, pmt.PMT_T)

    def log(self, level: str, message: str) -> None:
        """At the block's log level. GNU Radio's own log would go among the results, on stdout."""
        alias, least = self.host.logger()
        if _LEVELS.index(level) >= _LEVELS.index(least):
            print(f"{alias} :{level}: {message}", file=sys.stderr, flush=True)

    # What the native block calls.

    def on_start(self) -> None:
        _running.add(self)
        self.host.called = False  # a stream that starts afresh has nothing in doubt
        self._guarded(self.rewind)

    def on_work(self, call: Call) -> None:
        inputs, outputs = call.arrays(*self.types)
        if all(map(len, inputs)) or not self.needed():
            self._guarded(self.process, call, inputs, outputs)

    def on_message(self, port: str, message: Any) -> None:
        self._guarded(self.receive, port, message)

    def on_stop(self) -> None:
        _running.discard(self)
        self._guarded(self.stop)

    def _guarded(self, action: Callable[..., None], *arguments: Any) -> None:
        try:
            action(*arguments)
            self.host.need(self.needed())
        except Exception as error:
            self.error = self.error or error.with_traceback(None)  # its frames hold the buffers
            self.log("error", f"stopping the flowgraph: {type(error).__name__}: {error}")
        if self.error is not None:
            self.host.finish()


@atexit.register
def _stop_all() -> None:
    """A script may end while its flowgraph runs."""
    _blocks.close_python()
    for worker in list(_running):
        worker.on_stop()


class Backlog:
    """Output that is ready before the scheduler has room for it."""

    def __init__(self) -> None:
        self._parts: deque[np.ndarray] = deque()

    def __bool__(self) -> bool:
        return bool(self._parts)

    def add(self, items: np.ndarray) -> None:
        self._parts.append(items)

    def drain(self, output: np.ndarray) -> int:
        """Returns how many items it wrote."""
        count = 0
        while self._parts and count < len(output):
            items = self._parts.popleft()
            room = min(len(items), len(output) - count)
            output[count : count + room] = items[:room]
            count += room
            if room < len(items):
                self._parts.appendleft(items[room:])
        return count
