"""Flags and progress reports that several subcommands share."""

import argparse
import math
import os
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ..measurement.counts import Counts

_MOST_VALUES = 100_000


def number(text: str) -> float:
    """Whole numbers stay whole, also when written as 1e6."""
    try:
        return int(text)
    except ValueError:
        value = float(text)
        return int(value) if value.is_integer() and abs(value) < 2**53 else value


def numbers(text: str) -> list[float]:
    """5,9,18, or FIRST:LAST[:STEP] with LAST included."""
    values: list[float] = []
    for part in text.split(","):
        first, *rest = map(number, part.split(":"))
        last, step = (*rest, 1)[:2] if rest else (first, 1)
        if len(rest) > 2 or step == 0 or not 0 <= (last - first) / step < _MOST_VALUES:
            raise argparse.ArgumentTypeError(f"{part!r} is not a usable FIRST:LAST[:STEP]")
        steps = math.floor((last - first) / step + 1e-9)
        values += [round(first + index * step, 9) for index in range(steps + 1)]
    return values


def names(text: str) -> list[str]:
    return text.split(",")


class Several(argparse.Action):
    """Values given with commas, with spaces, or with both."""

    def __call__(self, parser: Any, options: Any, values: Any, flag: Any = None) -> None:
        setattr(options, self.dest, [value for group in values for value in group])


def add_several(parser: Any, *flags: str, parse: Callable = numbers, **details: Any) -> None:
    parser.add_argument(*flags, type=parse, nargs="+", action=Several, **details)


def _gains(text: str) -> Any:
    try:
        values = [float(part) for part in text.split(",")]
    except ValueError:
        return text
    return values if len(values) > 1 else values[0]


def add_signal_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("signals")
    group.add_argument("--codes", default="gold", help="a family or a file; default gold")
    group.add_argument("--code-length", "-L", type=number, metavar="L", help="default 1023")
    group.add_argument("--gains", type=_gains, default=1.0, help="a number, a list or a file")
    group.add_argument("--seed", type=number, default=0, help="default 0")


def _threshold(text: str) -> float | str:
    return text if text == "auto" else float(text)


def add_detector_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("detector")
    group.add_argument("--whiten", action="store_true", help="whiten the noise first")
    group.add_argument("--threshold", type=_threshold, help="a number, or auto")
    group.add_argument(
        "--max-active",
        type=number,
        metavar="K",
        help="hide K from the detector; it expects this many at most",
    )
    group.add_argument("--width", type=number, help="of the beam search; default 16")
    group.add_argument("--frame-length", type=number, help="for joint; default 128")


DETECTOR_OPTIONS = ("whiten", "threshold", "max_active", "width", "frame_length")
SIGNAL_OPTIONS = ("codes", "code_length", "gains", "seed")


def add_worker_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("workers")
    group.add_argument("--workers", type=number, help="local processes; default one for each core")
    group.add_argument("--scheduler", metavar="ADDRESS", help="use this Dask scheduler's workers")


def picked(options: argparse.Namespace, *wanted: str) -> dict[str, Any]:
    return {name: getattr(options, name) for name in wanted}


def check_output(flag: str, path: Path | None, suffixes: tuple[str, ...] = ()) -> None:
    """Finds a file that cannot be written before the work, and not after it."""
    if path is None:
        return
    if suffixes and path.suffix.lower() not in suffixes:
        raise ValueError(f"{flag} must end in {' or '.join(suffixes)}, got {str(path)!r}")
    if path.is_dir() or not os.access(path.parent, os.W_OK):
        raise ValueError(
            f"{flag} cannot be written: {str(path)!r} is not a file in a writable folder"
        )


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
