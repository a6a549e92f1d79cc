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
from ...reception.frames import Framing, gather
from ..host import (
    Block,
    Call,
    Port,
    Worker,
    from_worker,
    output_types,
    symbol_type,
    tags,
    to_message,
)

_STATISTICS_EVERY = 0.1  # seconds


class Deciding(Worker):
    """`soft` lists the users whose log-likelihood ratios go to outputs 1 and up."""

    def __init__(
        self, design: Design, method: str, settings: Settings, soft: Sequence[int] = ()
    ) -> None:
        self.design, self.invalid_symbols = check_design(design), 0
        self.soft = [checks.integer("each user in soft", n, 0, design.users - 1) for n in soft]
        self.settings: Settings | None = None
        self.configure(method, settings)

    @property
    def needs_llrs(self) -> bool:
        return bool(self.soft)

    def configure(self, method: str, settings: Settings) -> None:
        """A bad change raises before anything is replaced, so the block carries on as it was."""
        detector = build(self.design.model, method, settings)
        if self.needs_llrs:
            detector.check_soft()
        if self.settings and settings.active not in (None, self.settings.active):
            self.mark_change()
        self.detector = detector
        self.method, self.settings = method, settings

    def rewind(self) -> None:
        self._offset = 0  # how far the transmitter's count is ahead of the items read
        self._waiting = 0  # symbols of an incomplete frame, which stay in the input
        self._statistics_due = 0.0

    def needed(self) -> int:
        return self._waiting + 1

    def process(self, call: Call, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> None:
        detector, available = self.detector, min(map(len, inputs))
        length = detector.frame_length
        most = max(min([detector.batch, *map(len, outputs)]) // length, 1)  # frames
        counts = tags.counts(call, min(available, most * length), self._offset)
        framing = gather(counts, length, call.ended and len(counts) == available, most)
        self._waiting = 0 if framing.symbols else available
        if not framing.symbols:
            return
        counts, ports = counts[: framing.symbols], [framing.padded(port) for port in inputs]
        size = framing.present.size
        fits = outputs and size <= len(outputs[0])  # which saves a copy
        decisions = outputs[0][:size] if fits else np.empty((size, self.design.users), np.int8)
        llrs = np.empty(decisions.shape, np.float32) if self.needs_llrs else None
        if isinstance(detector, Framed):
            invalid, frames = detector.estimate(ports, decisions, llrs)
            self.on_frames(call, framing, llrs, frames)
        else:
            invalid = detector.decide(ports, decisions)
        self._count_invalid(invalid - (len(decisions) - len(counts)))
        if self.is_heard("statistics") and time.monotonic() >= self._statistics_due:
            y = np.column_stack([port[-length:] for port in ports])
            self._publish_statistics(detector, framing.numbers[-1] * length, y, decisions[-length:])
        decisions = framing.unpadded(decisions)
        if self.is_heard("decisions"):
            self._publish_decisions(counts, decisions)
        self.tag_change(call)
        tags.forward(call, len(counts))
        self._offset = int(counts[-1]) + 1 - call.read - len(counts)
        call.consume(len(counts))
        self.queue(decisions, *([] if llrs is None else framing.unpadded(llrs[:, self.soft]).T))

    def _count_invalid(self, symbols: int) -> None:
        if symbols and not self.invalid_symbols:
            self.log("warning", "NaN or infinite samples: their symbols are decided as silence")
        self.invalid_symbols += symbols

    def on_frames(
        self, call: Call, framing: Framing, llrs: np.ndarray | None, frames: Frames | BlindFrames
    ) -> None:
        """`llrs` have a row for each place in the frames."""
        if isinstance(frames, BlindFrames):
            sizes = framing.present.sum(axis=1)
            for start, size in zip((np.cumsum(sizes) - sizes).tolist(), sizes.tolist()):
                tags.add(call, start, tags.UNSIGNED, pmt.from_long(size))
        for row, number in enumerate(framing.numbers.tolist() if self.is_heard("frames") else []):
            users = np.flatnonzero(frames.amplitudes[row]).astype(np.int32)
            fields = {"frame": number, "users": users}
            fields["noise_variance"] = float(frames.noise_variance[row])
            fields["amplitudes"] = frames.amplitudes[row, users].astype(float)
            if isinstance(frames, BlindFrames):
                fields["phases"] = np.angle(frames.gains[row, users]).astype(float)
                fields["offsets"] = frames.offsets[row, users].astype(float)
            self.publish("frames", to_message(fields))

    def _publish_statistics(
        self, detector: Detector, index: int, y: np.ndarray, decisions: np.ndarray
    ) -> None:
        self._statistics_due = time.monotonic() + _STATISTICS_EVERY
        with np.errstate(all="ignore"):
            found = detector.statistics(y, decisions)
        if found is not None:
            users = np.flatnonzero(decisions.any(axis=0)).astype(np.int32)
            fields = {"index": int(index), "users": users, **found._asdict()}
            self.publish("statistics", to_message(fields))

    def _publish_decisions(self, counts: np.ndarray, decisions: np.ndarray) -> None:
        for index, row in zip(counts.tolist(), decisions):
            users = np.flatnonzero(row).astype(np.int32)
            fields = {"index": index, "users": users, "symbols": row[users]}
            self.publish("decisions", to_message(fields))


class DetectorBlock(Block):
    """The ports and setters of every detector. `detector` describes them.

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
