"""What all the detector blocks do: M streams in, decisions out as a stream and as messages."""

import threading
import time
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pmt

from ... import checks
from ...design import Design, check_design
from ...detection import Settings, build
from ...detection.framed import BlindFrames, Framed, Frames
from ...detection.registry import Detector, KernelDetector
from ...detection.settings import MAX_FRAME_LENGTH
from ..host import tags
from ..host.block import Block, Port, from_worker, output_types, symbol_type
from ..host.messages import to_message
from ..host.worker import Backlog, Call, Worker

_STATISTICS_EVERY = 0.1  # seconds


class Deciding(Worker):
    """`soft` lists the users whose log-likelihood ratios go to outputs 1 and up."""

    def __init__(
        self, design: Design, method: str, settings: Settings, soft: Sequence[int] = ()
    ) -> None:
        self.design, self.invalid_symbols = check_design(design), 0
        self.soft = [checks.integer("each user in soft", n, 0, design.users - 1) for n in soft]
        self.configure(method, settings)

    @property
    def needs_llrs(self) -> bool:
        return bool(self.soft)

    def configure(self, method: str, settings: Settings) -> None:
        """A bad change raises before anything is replaced, so the block carries on as it was."""
        detector = build(self.design.model, method, settings)
        if self.needs_llrs:
            detector.check_soft()
        self.detector = detector
        self.method, self.settings = method, settings

    def rewind(self) -> None:
        self._index = self._read = 0  # the transmitter's count at the next symbol, and ours
        self._statistics_due = 0.0
        self._backlogs = [Backlog() for _ in range(1 + len(self.soft))]

    def needed(self) -> int:
        length = self.detector.frame_length
        return 0 if self._backlogs[0] else length - self._index % length

    def process(self, call: Call, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> None:
        if self._backlogs[0]:
            return self._drain(call, outputs)
        self._index += call.read - self._read  # what the block decided by itself
        detector = self.detector
        room = len(outputs[0]) if outputs else detector.batch
        count = self._next_count(
            call, min(map(len, inputs)), min(room, detector.batch), detector.frame_length
        )
        direct = len(outputs) == 1 and count <= room
        decisions = outputs[0][:count] if direct else np.empty((count, self.design.users), np.int8)
        llrs = np.empty(decisions.shape, np.float32) if self.needs_llrs else None
        if isinstance(detector, Framed):
            invalid, frames = detector.estimate(inputs, decisions, llrs)
            self.on_frames(self._index, detector.frame_length, decisions, llrs, frames)
            if outputs and isinstance(frames, BlindFrames):
                _tag_unsigned(call, count, detector.frame_length)
        else:
            invalid = detector.decide(inputs, decisions)
        if invalid and not self.invalid_symbols:
            self.log("warning", "NaN or infinite samples: their symbols are decided as silence")
        self.invalid_symbols += invalid
        if self.is_heard("decisions"):
            self._publish(decisions)
        if count and self.is_heard("statistics") and time.monotonic() >= self._statistics_due:
            self._publish_statistics(detector, inputs, decisions)
        self.tag_change(call)
        tags.forward(call, count)
        self._index, self._read = self._index + count, call.read + count
        call.consume(count)
        if direct or not outputs:
            return call.produce(count)
        soft = [] if llrs is None else list(llrs[:, self.soft].T)
        for backlog, items in zip(self._backlogs[: len(outputs)], [decisions, *soft]):
            backlog.add(items)
        self._drain(call, outputs)

    def _drain(self, call: Call, outputs: list[np.ndarray]) -> None:
        for port, (backlog, output) in enumerate(zip(self._backlogs, outputs)):
            call.produce(backlog.drain(output), port)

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

    def on_frames(
        self,
        index: int,
        length: int,
        decisions: np.ndarray,
        llrs: np.ndarray | None,
        frames: Frames | BlindFrames,
    ) -> None:
        """`decisions`, from symbol `index` on, is whole frames or a part of one."""
        if self.is_heard("frames"):
            for row, (amplitudes, noise) in enumerate(zip(*frames[:2])):
                users = np.flatnonzero(amplitudes).astype(np.int32)
                fields = {"frame": index // length + row, "users": users}
                fields["noise_variance"] = float(noise)
                fields["amplitudes"] = amplitudes[users].astype(float)
                if isinstance(frames, BlindFrames):
                    fields["phases"] = np.angle(frames.gains[row, users]).astype(float)
                    fields["offsets"] = frames.offsets[row, users].astype(float)
                self.publish("frames", to_message(fields))

    def _publish_statistics(
        self, detector: Detector, inputs: list[np.ndarray], decisions: np.ndarray
    ) -> None:
        self._statistics_due = time.monotonic() + _STATISTICS_EVERY
        last = slice(max(len(decisions) - detector.frame_length, 0), len(decisions))
        y = np.column_stack([port[last] for port in inputs])
        with np.errstate(all="ignore"):
            found = detector.statistics(y, decisions[last])
        if found is not None:
            users = np.flatnonzero(decisions[last].any(axis=0)).astype(np.int32)
            fields = {"index": self._index + last.start, "users": users, **found._asdict()}
            self.publish("statistics", to_message(fields))

    def _publish(self, decisions: np.ndarray) -> None:
        for index, row in enumerate(decisions, self._index):
            users = np.flatnonzero(row).astype(np.int32)
            fields = {"index": index, "users": users, "symbols": row[users]}
            self.publish("decisions", to_message(fields))


def _tag_unsigned(call: Call, count: int, length: int) -> None:
    for start in range(0, count, length):
        tags.add(call, start, tags.UNSIGNED, pmt.from_long(min(length, count - start)))


class DetectorBlock(Block):
    """Out 0, optional: N int8 decisions. Port "decisions": a message for each symbol.

    Port "frames": with joint and blind, a message of what they found in each frame.
    Port "statistics": ten times a second, what each user's latest decision rested on.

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
            [Port(symbol_type(worker.design)), *[Port(np.dtype(np.float32))] * len(worker.soft)],
            optional_outputs=1 + len(worker.soft),
            publishes=["decisions", "frames", "statistics", *publishes],
        )
        self._changing = threading.Lock()
        self._offer_shortcut()

    def _change(self, method: str | None = None, **changes: Any) -> None:
        Settings.from_keywords(changes)
        with self._changing:
            worker = self._worker
            settings = replace(worker.settings, **changes).checked(worker.design.users)
            if settings.active not in (None, worker.settings.active):
                worker.mark_change()
            worker.configure(method or worker.method, settings)
            self._offer_shortcut()

    def _offer_shortcut(self) -> None:
        detector = self._worker.detector
        native = isinstance(detector, KernelDetector)
        self._set_shortcut(detector.kernel.shortcut(detector.batch) if native else None)

    @property
    def threshold(self) -> float | None:
        """The threshold in use, or None."""
        return self._worker.detector.threshold
