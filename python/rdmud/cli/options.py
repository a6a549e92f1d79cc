"""Flags that several subcommands share."""

import argparse
from collections.abc import Callable
from typing import Any

from .quantities import number, numbers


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
