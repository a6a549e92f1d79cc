"""The half of a block that the scheduler calls."""

import atexit
import sys
import time
import weakref
from collections import deque
from collections.abc import Callable, Sequence
from operator import attrgetter
from typing import Any

import numpy as np
import pmt

from ... import _blocks
from ..._blocks import Call
from . import tags

_LEVELS = ("trace", "debug", "info", "warning", "error", "critical", "off")

_failure = [(0.0, "")]  # when any block last failed, and how
_running: "weakref.WeakSet[Worker]" = weakref.WeakSet()


class Worker:
    """A subclass writes process(). It lives for as long as its block is in a flowgraph, or in use.

    It must not keep its block, or neither would ever be freed.
    """

    error: Exception | None = None
    flushes = False  # an item is held back in the input, so that the stream's end brings a call
    _backlogs: Sequence[deque[np.ndarray]] = ()  # for each output that is connected
    # Block sets these.
    host: _blocks.Host
    types: tuple[list[np.dtype], list[np.dtype]]

    def process(self, call: Call, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> None:
        """Tells `call` what it consumed and produced. `outputs` are those that are connected."""
        raise NotImplementedError

    def queue(self, *items: np.ndarray) -> None:
        """Produces any number of items for each output. process() waits until they are out."""
        for backlog, its_items in zip(self._backlogs, items):
            backlog.append(its_items)
        self.queued += len(items[0])  # in this call, and so the offset for the next item's tags

    def needed(self) -> int:
        """The fewest items on each input that let process() do anything."""
        return 1

    def rewind(self) -> None:
        """The stream starts afresh: GNU Radio empties every buffer on start() and on unlock()."""

    def receive(self, port: str, message: Any) -> None:
        raise NotImplementedError

    def tick(self) -> None:
        """Ten times a second from the start on, with or without input, if the block has a timer."""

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

    def failure_since(self, when: float) -> str | None:
        """Of any block. It has ended the flowgraph, but a window stays open."""
        failed, text = _failure[0]
        return text if failed >= when else None

    # What the native block calls.

    def on_start(self) -> None:
        _running.add(self)
        self._backlogs = ()
        self.host.called = False  # a stream that starts afresh has nothing in doubt
        self._guarded(self.rewind)

    def on_work(self, call: Call) -> None:
        inputs, outputs = call.arrays(*self.types)
        self._guarded(self._work, call, inputs, outputs)

    def _work(self, call: Call, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> None:
        if not any(self._backlogs) and (all(map(len, inputs)) or not self.needed()):
            self._backlogs, self.queued = [deque() for _ in outputs], 0
            held = self.flushes and not call.ended
            self.process(call, [items[: len(items) - held] for items in inputs], outputs)
        for port, backlog in enumerate(self._backlogs):
            if backlog:
                call.produce(_drain(backlog, outputs[port]), port)

    def on_message(self, port: str, message: Any) -> None:
        self._guarded(self.receive, port, message)

    def on_timer(self) -> None:
        self._guarded(self.tick)

    def on_stop(self) -> None:
        _running.discard(self)
        self._guarded(self.stop)

    def _guarded(self, action: Callable[..., None], *arguments: Any) -> None:
        try:
            action(*arguments)
            self.host.need(0 if any(self._backlogs) else self.needed() + self.flushes)
        except Exception as error:
            self.error = self.error or error.with_traceback(None)  # its frames hold the buffers
            _failure[0] = time.monotonic(), f"{self.host.logger()[0]} has failed: {error}"
            self.log("error", f"stopping the flowgraph: {type(error).__name__}: {error}")
        if self.error is not None:
            self.host.finish()


def from_worker(name: str) -> Any:
    """An attribute of the block that is its worker's."""
    return property(
        attrgetter(f"_worker.{name}"), lambda block, value: setattr(block._worker, name, value)
    )


@atexit.register
def _stop_all() -> None:
    """A script may end while its flowgraph runs."""
    _blocks.close_python()
    for worker in list(_running):
        worker.on_stop()


def _drain(backlog: deque[np.ndarray], output: np.ndarray) -> int:
    """Returns how many items it wrote."""
    count = 0
    while backlog and count < len(output):
        items = backlog.popleft()
        room = min(len(items), len(output) - count)
        output[count : count + room] = items[:room]
        count += room
        if room < len(items):
            backlog.appendleft(items[room:])
    return count
