"""What every block shares: large buffers, cheap calls, and failures that end the flowgraph."""

import sys
from collections import deque
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from .. import _kernels
from ..design import Design
from . import lifetime
from .ending import end_feeders

# What process() can return instead of a count.
DONE = -1  # the block has finished
PRODUCED = -2  # it has called produce() for each output

SAMPLE = np.dtype(np.complex64)
BATCH_CHIPS = 2**19  # makes a call into Python long enough to pay for itself


def symbol_type(design: Design) -> np.dtype:
    """One symbol time: -1, 0 or +1 for each user."""
    return np.dtype((np.int8, (design.users,)))


def output_types(design: Design, vector: bool) -> list[np.dtype]:
    """The ports between the bank and a detector."""
    if vector:
        return [np.dtype((np.complex64, (design.correlators,)))]
    return [SAMPLE] * design.correlators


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


class Block(lifetime.Kept, gr.basic_block):
    """A subclass writes process(), which consumes its input and returns the items it produced.

    Attributes:
        error: the exception that stopped the block, or None.
    """

    def __init__(
        self,
        name: str,
        inputs: Sequence[np.dtype],
        outputs: Sequence[np.dtype],
        *,
        optional_outputs: int = 0,
        batch: int = 4096,
    ) -> None:
        """`batch` is the output items that one call should have room for."""
        required = len(outputs) - optional_outputs
        gr.basic_block.__init__(
            self,
            name,
            gr.py_io_signature(len(inputs), len(inputs), inputs),
            gr.py_io_signature(required, len(outputs), outputs),
        )
        self.error: Exception | None = None
        self._types = (list(inputs), list(outputs))
        self._batch = batch
        self.set_output_multiple(batch)
        self.set_tag_propagation_policy(gr.TPP_DONT)

    def process(self, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> int:
        raise NotImplementedError

    def needed(self) -> int:
        """The fewest items on each input that let process() do anything."""
        return 1

    def rewind(self) -> None:
        """The stream starts afresh: GNU Radio empties every buffer on start() and on unlock()."""

    # The scheduler sizes the buffers on both sides from the output multiple, before start().
    # Once it is 1 again, a slow stream is not held back and a finite one keeps its tail.
    def start(self) -> bool:
        self.set_output_multiple(1)
        self._unread = False
        lifetime.running.add(self)
        self.rewind()
        return True

    def stop(self) -> bool:
        self.set_output_multiple(self._batch)
        for port in range(self.detail().noutputs()):
            if self.min_output_buffer(port) > 0:  # the scheduler's own maximum would override it
                self.set_max_output_buffer(port, -1)
        lifetime.running.discard(self)
        if self.detail().done():
            end_feeders(self)
        return True

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        return [self.needed()] * ninputs

    def handle_general_work(
        self, noutput_items: int, ninput_items: list[int], inputs: list[Any], outputs: list[Any]
    ) -> int:
        """Replaces GNU Radio's version, which defines a new class for every port on every call."""
        if self.error is not None or self._unread:
            return DONE
        try:
            return self.process(
                _kernels.view_buffers(inputs, ninput_items, self._types[0]),
                _kernels.view_buffers(outputs, [noutput_items] * len(outputs), self._types[1]),
            )
        except Exception as error:  # one that escapes would leave the flowgraph hanging
            self._fail(error)
            return DONE

    def _fail(self, error: Exception) -> None:
        self.error = error.with_traceback(None)  # its frames point into the scheduler's buffers
        self.log("error", f"stopping the flowgraph: {type(error).__name__}: {error}")

    def _basic_block(self) -> Any:
        return self.gateway.to_basic_block()

    def log(self, level: str, message: str) -> None:
        """To standard error: GNU Radio's own log goes to standard output, among the results."""
        print(f"{self.alias()} :{level}: {message}", file=sys.stderr, flush=True)

    def add_output_port(self, name: str) -> Any:
        port = pmt.intern(name)
        self.message_port_register_out(port)
        return port

    def add_input_port(self, name: str, handler: Callable[[Any], None]) -> None:
        def guarded(message: Any) -> None:
            try:
                handler(message)
            except Exception as error:
                self._fail(error)

        # GNU Radio looks a handler up by name on the block.
        guarded.__name__ = f"_handle_{name}"
        setattr(self, guarded.__name__, guarded)
        self.message_port_register_in(pmt.intern(name))
        self.set_msg_handler(pmt.intern(name), guarded)

    def is_heard(self, port: Any) -> bool:
        """Messages are costly to build, so they are built only for a connected port."""
        return not pmt.is_null(self.message_subscribers(port))

    def until_tag(self, port: int, key: Any, count: int) -> tuple[int, int | None]:
        """How many of `count` items come before the next tag, and the value of one on the first."""
        read, value = self.nitems_read(port), None
        for tag in self.get_tags_in_window(port, 0, count, key):
            if tag.offset == read:
                value = int(pmt.to_python(tag.value))
            else:
                count = min(count, tag.offset - read)
        return count, value

    def forward_tags(self, count: int, decimation: int = 1) -> None:
        """Copy the tags of the next `count` items of input 0 to output 0. Call before consuming."""
        read, written = self.nitems_read(0), self.nitems_written(0)
        for tag in self.get_tags_in_window(0, 0, count):
            offset = written + (tag.offset - read) // decimation
            self.add_item_tag(0, offset, tag.key, tag.value, tag.srcid)


def to_message(fields: dict[str, Any]) -> Any:
    """A PMT dictionary that pmt.to_python() turns back into `fields`."""
    message = pmt.make_dict()
    for key, value in reversed(fields.items()):
        message = pmt.dict_add(message, pmt.intern(key), _to_pmt(value))
    return message


def _to_pmt(value: Any) -> Any:
    if isinstance(value, dict):
        return to_message(value)
    if not isinstance(value, np.ndarray):
        return pmt.to_pmt(value)
    # pmt.to_python() reads no 64-bit integer vectors. Doubles hold counts exactly to 2^53.
    if value.dtype.itemsize == 8:
        return pmt.init_f64vector(len(value), value.astype(float).tolist())
    return pmt.init_s32vector(len(value), value.tolist())
