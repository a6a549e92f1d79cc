"""Input that another thread reads, so that a silent pipe cannot keep a flowgraph from stopping."""

import queue
import threading
from collections.abc import Iterable
from typing import Generic, TypeVar

PATIENCE = 0.1  # seconds, after which a block lets the scheduler see whether it is to stop
_AHEAD = 4  # items: enough to keep the block busy, and so few that memory stays flat

_Item = TypeVar("_Item")


class ReadAhead(Generic[_Item]):
    def __init__(self, items: Iterable[_Item]) -> None:
        self._ready: queue.Queue[_Item | Exception | None] = queue.Queue(_AHEAD)
        threading.Thread(target=self._read, args=[items], daemon=True).start()

    def _read(self, items: Iterable[_Item]) -> None:
        try:
            for item in items:
                self._ready.put(item)
            self._ready.put(None)
        except Exception as error:
            self._ready.put(error)

    def next(self, patience: float = PATIENCE) -> _Item | None:
        """None at the end. It raises what the reading raised, or queue.Empty if nothing came."""
        item = self._ready.get(timeout=patience)
        if isinstance(item, Exception):
            raise item
        return item
