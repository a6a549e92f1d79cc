"""Tells whoever waits for long work what is going on."""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

PATIENCE = 3.0  # seconds


@contextmanager
def announced(work: str) -> Iterator[None]:
    """Names the work on standard error once it has turned out to be slow."""

    def tell() -> None:
        with suppress(AttributeError, OSError, ValueError):  # there may be no standard error
            sys.stderr.write(f"rdmud: still {work}\n")
            sys.stderr.flush()

    timer = threading.Timer(PATIENCE, tell)
    timer.start()
    try:
        yield
    finally:
        timer.cancel()
        timer.join()  # a sweep may fork next
