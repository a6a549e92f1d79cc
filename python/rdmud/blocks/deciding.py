"""What all the detector blocks do: M streams in, decisions out as a stream and as messages."""

import threading
from dataclasses import replace
from typing import Any

import numpy as np
from gnuradio import blocks

from .. import checks
from ..design import Design, check_design
from ..detection import Settings, build
from ..detection.joint import Frames, Joint
from ..detection.settings import MAX_FRAME_LENGTH
from . import tags
from .base import Backlog, Block, output_types, symbol_type, to_message
from .composite import Composite


class DetectorBlock(Block):
    """Out 0, optional: N int8 decisions. Port "decisions": a message for each symbol.

    Port "frames": with the joint method, a message of amplitudes and noise for each frame.

    Attributes:
        invalid_symbols: how many held a NaN or an infinity, and were decided as silence.
    """

    def __init__(
        self, name: str, design: Design, method: str, settings: Settings, vector: bool
    ) -> None:
        self.design = check_design(design)
        self._changing = threading.Lock()
        self._configure(method, settings)
        inputs = output_types(design, checks.flag("vector", vector))
        batch = int(np.clip(2**21 // design.code_length, MAX_FRAME_LENGTH, 2**14))
        super().__init__(name, inputs, [symbol_type(design)], optional_outputs=1, batch=batch)
        self._decisions_port = self.add_output_port("decisions")
        self._frames_port = self.add_output_port("frames")
        self._feeder: Any = None  # see WholeFrames
        self.invalid_symbols = 0

    def rewind(self) -> None:
        self._index, self._backlog, self._saw_end = 0, Backlog(), False

    def _configure(self, method: str, settings: Settings) -> None:
        """A bad change raises before anything is replaced, so the block carries on as it was."""
        self._detector = build(self.design._model, method, settings)
        self._method, self._settings = method, settings

    def _change(self, method: str | None = None, **changes: Any) -> None:
        Settings.from_keywords(changes)
        with self._changing:
            self._configure(method or self._method, replace(self._settings, **changes))

    @property
    def threshold(self) -> float | None:
        """The threshold in use, or None."""
        return self._detector.threshold

    def _input_has_ended(self) -> bool:
        return self._feeder is not None and self._feeder.detail().done()

    def needed(self) -> int:
        if self._backlog:
            return 0
        length = self._detector.frame_length
        return 1 if length == 1 or self._input_has_ended() else length - self._index % length

    def process(self, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> int:
        if self._backlog:
            return self._backlog.drain(outputs[0])
        detector = self._detector
        room = len(outputs[0]) if outputs else detector.batch
        count = self._next_count(
            min(map(len, inputs)), min(room, detector.batch), detector.frame_length
        )
        direct = bool(outputs) and count <= room
        decisions = outputs[0][:count] if direct else np.empty((count, self.design.users), np.int8)
        if isinstance(detector, Joint):
            invalid, frames = detector.estimate(inputs, decisions)
            self._on_frames(self._index, detector.frame_length, decisions, frames)
        else:
            invalid = detector.decide(inputs, decisions)
        if invalid and not self.invalid_symbols:
            self.log("warning", "NaN or infinite samples: their symbols are decided as silence")
        self.invalid_symbols += invalid
        if self.is_heard(self._decisions_port):
            self._publish(decisions)
        if outputs:
            self.forward_tags(count)
        self._index += count
        self.consume_each(count)
        if outputs and not direct:
            self._backlog.add(decisions)
            return self._backlog.drain(outputs[0])
        return count

    def _next_count(self, available: int, wanted: int, length: int) -> int:
        """Whole frames by the transmitter's count, or what a relock or the stream's end leaves."""
        unbroken, index = self.until_tag(0, tags.INDEX, available)
        self._index = self._index if index is None else index
        rest = length - self._index % length
        if rest > unbroken:
            # `available` is final only if it was counted after the end, so that takes two calls.
            ended, self._saw_end = self._saw_end, self._input_has_ended()
            return unbroken if unbroken < available or ended else 0
        if rest < length:
            return rest
        return max(min(unbroken, wanted) // length, 1) * length

    def _on_frames(self, index: int, length: int, decisions: np.ndarray, frames: Frames) -> None:
        """`decisions`, from symbol `index` on, is whole frames or a part of one."""
        if self.is_heard(self._frames_port):
            for number, (amplitudes, noise) in enumerate(zip(*frames), index // length):
                users = np.flatnonzero(amplitudes).astype(np.int32)
                fields = {"frame": number, "users": users, "noise_variance": float(noise)}
                fields["amplitudes"] = amplitudes[users].astype(float)
                self.message_port_pub(self._frames_port, to_message(fields))

    def _publish(self, decisions: np.ndarray) -> None:
        for index, row in enumerate(decisions, self._index):
            users = np.flatnonzero(row).astype(np.int32)
            fields = {"index": index, "users": users, "symbols": row[users]}
            self.message_port_pub(self._decisions_port, to_message(fields))


class WholeFrames(Composite):
    """Wraps a DetectorBlock that may wait for whole frames, so that it decides a short last one.

    A Python block cannot ask whether its input has ended, but it can ask whether another block has
    finished. So its first input comes through a copy block.
    """

    def __init__(self, core: DetectorBlock, *message_ports: str) -> None:
        inputs, outputs = core._types
        super().__init__(core.name(), inputs, outputs)
        self._core = core
        core._feeder = blocks.copy(inputs[0].itemsize)
        self.connect(self, core._feeder, core, self)
        for port in range(1, len(inputs)):
            self.connect((self, port), (core, port))
        for name in ("decisions", "frames", *message_ports):
            self.pass_messages(core, name)

    @property
    def invalid_symbols(self) -> int:
        return self._core.invalid_symbols
