"""Flags that several subcommands share."""

import argparse
from collections.abc import Callable, Sequence
from typing import Any

from ..design.arguments import CODE_NAMES
from ..signals.user_channels import UserChannels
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


def add_gains(parser: Any, default: float | None) -> None:
    parser.add_argument("--gains", type=_gains, default=default, help="a number, a list or a file")


def add_methods(parser: Any, default: Sequence[str]) -> None:
    text = f"see `rdmud methods`; default {','.join(default)}"
    add_several(parser, "--method", parse=names, default=list(default), help=text)


def add_code_options(parser: Any, default: str | None) -> None:
    add = parser.add_argument
    add("--codes", default=default, help=f"{', '.join(CODE_NAMES)} or a file; default gold")
    add("--code-length", "-L", type=number, metavar="L", help="default 1023, or 1024 for walsh")
    add(
        "--allow-dependent",
        action="store_true",
        help="accept your own or random codes that are linearly dependent, such as more than L",
    )


def add_signal_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("signals")
    add_code_options(group, "gold")
    add_gains(group, 1.0)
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
    group.add_argument("--frame-length", type=number, help="for joint and blind; default 128")


DETECTOR_OPTIONS = ("whiten", "threshold", "max_active", "width", "frame_length")
SIGNAL_OPTIONS = ("codes", "code_length", "gains", "seed")


def add_channel_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("each user's own channel").add_argument
    add("--random-phase", action="store_true", help="any phase; only --method blind follows it")
    add("--spread-db", type=float, default=0.0, metavar="DB", help="levels from 0 to this, in dB")
    add("--rayleigh", action="store_true", help="Rayleigh fading; the SNR is the mean")
    add("--offset", type=float, default=0.0, help="the most carrier offset, over the symbol rate")


def channel_settings(options: argparse.Namespace) -> dict[str, Any]:
    """Those flags' values, or nothing if none was given."""
    settings = picked(options, "random_phase", "spread_db", "rayleigh", "offset")
    return settings if any(settings.values()) else {}


def channels_from(options: argparse.Namespace) -> UserChannels | None:
    settings = channel_settings(options)
    return UserChannels(*settings.values()) if settings else None


def add_worker_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("workers")
    group.add_argument("--workers", type=number, help="local processes; default one for each core")
    group.add_argument("--scheduler", metavar="ADDRESS", help="use this Dask scheduler's workers")


def picked(options: argparse.Namespace, *wanted: str) -> dict[str, Any]:
    return {name: getattr(options, name) for name in wanted}


def given(options: argparse.Namespace, *wanted: str) -> dict[str, Any]:
    """Those of the flags that the user typed."""
    values = picked(options, *wanted).items()
    return {name: value for name, value in values if value is not None and value is not False}
