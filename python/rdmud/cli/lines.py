"""The JSON lines of `rdmud listen`."""

import json
import os
import select
import threading
from collections.abc import Iterable, Iterator
from typing import Any

from ..recordings.capture import Piece

FORMAT = "gr-rdmud listen"
VERSION = 1

_PATIENCE = 0.1  # seconds between looks at whether a waiting write is to give up


def line_of(meta: dict[str, Any], payload: bytes) -> bytes:
    """From a Gateway's PDU."""
    fields = {
        "format": FORMAT,
        "version": VERSION,
        "user": meta["user"],
        "sequence": meta["sequence"],
        "payload": payload.hex(),
        "sample": meta["sample"],
        "time": meta["time"],
        "snr_db": round(meta["snr_db"], 1),
        "frequency_offset": round(meta["frequency_offset"], 1) + 0.0,  # never -0.0
        "radio": meta["radio"],
    }
    return f"{json.dumps(fields)}\n".encode()


class LineOutput:
    """Unbuffered, to a file descriptor.

    Attributes:
        failure: what ended the writing, unless that was a reader who left.
    """

    def __init__(self, descriptor: int) -> None:
        self._descriptor, self._writing = descriptor, threading.Lock()
        self.failure: OSError | None = None
        self._closed, self._waits = False, True

    @property
    def is_closed(self) -> bool:
        """It shows without a write, for which the next packet may be hours away."""
        poll = select.poll()
        poll.register(self._descriptor, 0)  # errors are always reported
        return self._closed or bool(poll.poll(0))

    def stop_waiting(self) -> None:
        """From now on, a reader who takes nothing is taken to have left."""
        self._waits = False

    def write(self, line: bytes) -> None:
        with self._writing:
            try:
                while line and not self._closed:
                    if select.select([], [self._descriptor], [], _PATIENCE)[1]:
                        line = line[os.write(self._descriptor, line[: select.PIPE_BUF]) :]
                    else:
                        self._closed = not self._waits
            except OSError as error:
                self.failure = None if isinstance(error, ConnectionError) else error
                self._closed = True

    def pacing(self, pieces: Iterable[Piece]) -> Iterator[Piece]:
        """The input waits while a line does, so a slow reader cannot fill the memory."""
        for piece in pieces:
            with self._writing:
                pass
            yield piece
