"""What all the detector blocks do: M streams in, decisions out as a stream and as messages."""

import threading
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from .. import checks
from ..design import Design, check_design
from ..detection import Settings, build
from ..detection.joint import Frames, Joint
from ..detection.registry import KernelDetector
from ..detection.settings import MAX_FRAME_LENGTH
from . import tags
from .base import BUFFER_SYMBOLS, Block, Port, from_worker, output_types, symbol_type
from .messages import to_message
from .worker import Backlog, Call, Worker


class Deciding(Worker):
    def __init__(self, design: Design, method: str, settings: Settings) -> None:
        self.design, self.invalid_symbols = check_design(design), 0
        self.configure(method, settings)

    def configure(self, method: str, settings: Settings) -> None:
        """A bad change raises before anything is replaced, so the block carries on as it was."""
        self.detector = build(self.design.model, method, settings)
        self.method, self.settings = method, settings

    def rewind(self) -> None:
        self._index, self._backlog = 0, Backlog()  # the transmitter's count at the next symbol
        self._read = 0

    def needed(self) -> int:
        length = self.detector.frame_length
        return 0 if self._backlog else length - self._index % length

    def process(self, call: Call, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> None:
        if self._backlog:
            return call.produce(self._backlog.drain(outputs[0]))
        self._index += call.read - self._read  # what the block decided by itself
        detector = self.detector
        room = len(outputs[0]) if outputs else detector.batch
        count = self._next_count(
            call, min(map(len, inputs)), min(room, detector.batch), detector.frame_length
        )
        direct = bool(outputs) and count <= room
        decisions = outputs[0][:count] if direct else np.empty((count, self.design.users), np.int8)
        if isinstance(detector, Joint):
            invalid, frames = detector.estimate(inputs, decisions)
            self.on_frames(self._index, detector.frame_length, decisions, frames)
        else:
            invalid = detector.decide(inputs, decisions)
        if invalid and not self.invalid_symbols:
            self.log("warning", "NaN or infinite samples: their symbols are decided as silence")
        self.invalid_symbols += invalid
        if self.is_heard("decisions"):
            self._publish(decisions)
        tags.forward(call, count)
        self._index, self._read = self._index + count, call.read + count
        call.consume(count)
        if outputs and not direct:
            self._backlog.add(decisions)
            count = self._backlog.drain(outputs[0])
        call.produce(count)

    def _next_count(self, call: Call, available: int, wanted: int, length: int) -> int:
        """Whole frames by the transmitter's count, or what a relock or the stream's end leaves."""
        unbroken, index = tags.until(call, tags.INDEX, available)
        self._index = self._index if index is None else int(index)
        rest = length - self._index % length
        if rest > unbroken:
            return unbroken if unbroken < available or call.ended else 0
        if rest < length:
            return rest
        return max(min(unbroken, wanted) // length, 1) * length

    def on_frames(self, index: int, length: int, decisions: np.ndarray, frames: Frames) -> None:
        """`decisions`, from symbol `index` on, is whole frames or a part of one."""
        if self.is_heard("frames"):
            for number, (amplitudes, noise) in enumerate(zip(*frames), index // length):
                users = np.flatnonzero(amplitudes).astype(np.int32)
                fields = {"frame": number, "users": users, "noise_variance": float(noise)}
                fields["amplitudes"] = amplitudes[users].astype(float)
                self.publish("frames", to_message(fields))

    def _publish(self, decisions: np.ndarray) -> None:
        for index, row in enumerate(decisions, self._index):
            users = np.flatnonzero(row).astype(np.int32)
            fields = {"index": index, "users": users, "symbols": row[users]}
            self.publish("decisions", to_message(fields))


class DetectorBlock(Block):
    """Out 0, optional: N int8 decisions. Port "decisions": a message for each symbol.

    Port "frames": with the joint method, a message of amplitudes and noise for each frame.

    Attributes:
        invalid_symbols: how many held a NaN or an infinity, and were decided as silence.
    """

    design, invalid_symbols = from_worker("design"), from_worker("invalid_symbols")
    _longest_frame = MAX_FRAME_LENGTH

    def __init__(
        self, name: str, worker: Deciding, vector: bool, publishes: Sequence[str] = ()
    ) -> None:
        types = output_types(worker.design, checks.flag("vector", vector))
        super().__init__(
            name,
            worker,
            [Port(kind, least=self._longest_frame) for kind in types],
            [Port(symbol_type(worker.design), BUFFER_SYMBOLS)],
            optional_outputs=1,
            publishes=["decisions", "frames", *publishes],
        )
        self._changing = threading.Lock()
        self._offer_shortcut()

    def _change(self, method: str | None = None, **changes: Any) -> None:
        Settings.from_keywords(changes)
        with self._changing:
            worker = self._worker
            worker.configure(method or worker.method, replace(worker.settings, **changes))
            self._offer_shortcut()

    def _offer_shortcut(self) -> None:
        detector = self._worker.detector
        native = isinstance(detector, KernelDetector)
        self._set_shortcut(detector.kernel.shortcut(detector.batch) if native else None)

    @property
    def threshold(self) -> float | None:
        """The threshold in use, or None."""
        return self._worker.detector.threshold
