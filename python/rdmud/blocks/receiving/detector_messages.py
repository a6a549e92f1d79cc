"""What a detector block publishes."""

import time
from collections import deque

import numpy as np

from ... import _blocks
from ...detection.framed import AnyFrames, Frames, SubspaceFrames
from ...detection.registry import Detector
from ..host import Worker, to_message

_STATISTICS_INTERVAL = 0.1  # seconds
_WATCHED_EVERY = 1000  # messages on the port "decisions"
_MOST_UNREAD = 100  # of those that are watched; that many decisions take about 50 MB


class DetectorMessages(Worker):
    def rewind(self) -> None:
        self._statistics_due = 0.0
        self._published, self._most_unread = 0, _MOST_UNREAD
        self._unread: deque[_blocks.WeakMessage] = deque()

    def publish_frames(self, numbers: np.ndarray, frames: AnyFrames) -> None:
        for row, number in enumerate(numbers.tolist() if self.is_heard("frames") else []):
            users = np.flatnonzero(frames.amplitudes[row]).astype(np.int32)
            fields = {"frame": number, "users": users}
            fields["noise_variance"] = float(frames.noise_variance[row])
            fields["amplitudes"] = frames.amplitudes[row, users].astype(float)
            if not isinstance(frames, Frames):
                fields["phases"] = np.angle(frames.gains[row, users]).astype(float).ravel()
                fields["offsets"] = frames.offsets[row, users].astype(float)
            if isinstance(frames, SubspaceFrames):
                fields["delays"] = frames.delays[row, users].astype(float)
                fields["antenna_noise"] = frames.antenna_noise[row].astype(float)
            self.publish("frames", to_message(fields))

    def statistics_are_due(self) -> bool:
        return self.is_heard("statistics") and time.monotonic() >= self._statistics_due

    def publish_statistics(
        self, detector: Detector, index: int, y: np.ndarray, decisions: np.ndarray
    ) -> None:
        self._statistics_due = time.monotonic() + _STATISTICS_INTERVAL
        with np.errstate(all="ignore"):
            found = detector.statistics(y, decisions)
        if found is not None:
            users = np.flatnonzero(decisions.any(axis=0)).astype(np.int32)
            fields = {"index": int(index), "users": users, **found._asdict()}
            self.publish("statistics", to_message(fields))

    def publish_decisions(self, counts: np.ndarray, decisions: np.ndarray) -> None:
        for index, row in zip(counts.tolist(), decisions) if self.is_heard("decisions") else ():
            users = np.flatnonzero(row).astype(np.int32)
            message = to_message({"index": index, "users": users, "symbols": row[users]})
            self.publish("decisions", message)
            self._published += 1
            if self._published % _WATCHED_EVERY == 0:
                self._watch(_blocks.WeakMessage(message))

    def _watch(self, message: _blocks.WeakMessage) -> None:
        """GNU Radio's message queues have no limit, and cannot slow their sender down."""
        self._unread.append(message)
        while self._unread[0].expired():
            self._unread.popleft()
        if len(self._unread) >= self._most_unread:
            self._most_unread *= 2
            self.log(
                "warning",
                f"{len(self._unread) * _WATCHED_EVERY} messages from the port decisions are unread "
                "or stored, and fill the memory: throttle the flowgraph, or use the stream decided",
            )
