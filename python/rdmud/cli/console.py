"""What commands print: notices, progress and tables, to a reader who may have left."""

import argparse
import math
import os
import sys
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from typing import Any, TextIO

from ..measurement.counts import Counts


class _Pipe:
    """Once its reader has left, as `head` does, text is dropped and the command goes on."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        try:
            self._stream.write(text)
            self._stream.flush()  # or the error would come as the interpreter exits
        except BrokenPipeError:
            with open(os.devnull, "wb") as nowhere:
                os.dup2(nowhere.fileno(), self._stream.fileno())
        return len(text)


def tell(options: argparse.Namespace, text: object) -> None:
    over_progress = "\r\x1b[K" if sys.stderr.isatty() else ""
    print(f"{over_progress}rdmud {options.command}: {text}", file=sys.stderr)


@contextmanager
def tidy_streams(options: argparse.Namespace) -> Iterator[None]:
    """Closed pipes are no error, and each Python warning is one line, once."""
    shown: set[str] = set()

    def show(message: Warning | str, *where: Any, **more: Any) -> None:
        text = " ".join(line.strip() for line in str(message).splitlines())
        if text not in shown:
            shown.add(text)
            tell(options, text)

    # Python has None for a stream that was closed from the start.
    out, err = (stream and _Pipe(stream) for stream in (sys.stdout, sys.stderr))
    with redirect_stdout(out), redirect_stderr(err), warnings.catch_warnings():  # type: ignore
        warnings.showwarning = show  # type: ignore[assignment]
        yield


@contextmanager
def log_to_standard_error() -> Iterator[int]:
    """GNU Radio logs to standard output, which would spoil JSON. Gives the real output's number."""
    output = os.dup(1)
    os.dup2(2, 1)
    try:
        yield output
    finally:
        os.dup2(output, 1)
        os.close(output)


class ProgressLine:
    """On a terminal, one line that changes. In a log, a new line every few seconds."""

    def __init__(self, title: str) -> None:
        self._title, self._live, self._shown = title, sys.stderr.isatty(), -math.inf

    def __call__(self, finished: int, points: int, counts: Counts) -> None:
        if finished < points and time.monotonic() < self._shown + (0.1 if self._live else 5):
            return
        self._shown = time.monotonic()
        text = (
            f"{self._title}: {finished} of {points} points done; "
            f"the latest has {counts.symbol_errors} errors in {counts.symbols} trials"
        )
        going_on = self._live and finished < points
        print(
            f"\r{text}\x1b[K" if self._live else text, end="" if going_on else "\n", file=sys.stderr
        )


def print_table(rows: list[list[str]]) -> None:
    widths = [max(map(len, column)) for column in zip(*rows)]
    for row in rows:
        print("  ".join(cell.ljust(width) for cell, width in zip(row, widths)).rstrip())
