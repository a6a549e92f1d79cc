"""Flags that several subcommands share."""

import argparse
import inspect
import re
from collections.abc import Callable, Sequence
from typing import Any

from ..design.arguments import CODE_NAMES
from ..signals.modulation import MODULATIONS
from ..signals.user_channels import UserChannels
from .quantities import number, numbers

_WORDS = {"true": True, "false": False, "none": None, "inf": float("inf")}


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
    text = f"see `rdmud methods`, or FILE.py:FUNCTION; default {','.join(default)}"
    add_several(parser, "--method", parse=names, default=list(default), help=text)


def _modulation(text: str) -> Any:
    """A name, or points such as 1,1j,-1j,-1."""
    try:
        return tuple(complex(part) for part in text.split(","))
    except ValueError:
        return text


def _modulations(text: str) -> list[Any]:
    points = _modulation(text)
    return names(text) if isinstance(points, str) else [points]


def add_code_options(parser: Any, default: str | None, sweeps: bool = False) -> None:
    add = parser.add_argument
    text = f"{', '.join(MODULATIONS)}, or points such as 1,1j,-1j,-1; default bpsk"
    if sweeps:
        add_several(parser, "--modulation", parse=_modulations, help=text)
    else:
        add("--modulation", type=_modulation, help=text)
    add("--quadrature", action="store_true", help="complex subspace codes, for --method blind")
    add("--codes", default=default, help=f"{', '.join(CODE_NAMES)} or a file; default gold")
    add("--code-length", "-L", type=number, metavar="L", help="default 1023, or 1024 for walsh")
    add(
        "--allow-dependent",
        action="store_true",
        help="accept your own or random codes that are linearly dependent, such as more than L",
    )


def add_signal_options(parser: argparse.ArgumentParser, sweeps: bool = False) -> None:
    group = parser.add_argument_group("signals")
    add_code_options(group, "gold", sweeps)
    add_gains(group, 1.0)
    group.add_argument("--seed", type=number, default=0, help="default 0")


def _threshold(text: str) -> float | str:
    return text if text == "auto" else float(text)


def values(text: str) -> list[Any]:
    """Numbers and ranges, true, false and none. Any other word stays text."""
    found: list[Any] = []
    for part in text.split(","):
        if re.match(r"[-+]?\.?\d", part):
            found += numbers(part) if ":" in part else [number(part)]
        else:
            found.append(_WORDS.get(part.lower(), part))
    return found


def _keyword(text: str) -> tuple[str, list[Any]]:
    name, _, given = text.partition("=")
    if not name.isidentifier() or not all(given.split(",")):
        raise argparse.ArgumentTypeError(f"{text!r} is not NAME=VALUE, such as rounds=3")
    return name, values(given)


def add_keyword_option(parser: Any) -> None:
    parser.add_argument(
        "--keyword",
        type=_keyword,
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="for your own function; repeat it for more. A sweep takes lists, as in rounds=3,5",
    )


def keyword_axes(options: argparse.Namespace, *callers: Callable) -> dict[str, list[Any]]:
    """The values of each --keyword. `callers` pass them on, so their own names are taken."""
    taken = {name for caller in callers for name in inspect.signature(caller).parameters}
    found: dict[str, list[Any]] = {}
    for name, given in options.keyword:
        if name in taken:
            raise ValueError(
                f"--keyword {name} names a setting of rdmud {options.command}: "
                "use its flag, or rename the function's keyword"
            )
        if name in found:
            raise ValueError(f"--keyword {name} is given twice")
        found[name] = given
    return found


def keywords(options: argparse.Namespace, *callers: Callable) -> dict[str, Any]:
    """The same, for a command that takes one value of each."""
    found = keyword_axes(options, *callers)
    for name, given in found.items():
        if len(given) > 1:
            raise ValueError(f"--keyword {name} takes several values only in a sweep, got {given}")
    return {name: given[0] for name, given in found.items()}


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
    add_keyword_option(group)


DETECTOR_OPTIONS = ("whiten", "threshold", "max_active", "width", "frame_length")
SIGNAL_OPTIONS = ("codes", "code_length", "gains", "seed")
_CHANNEL_OPTIONS = ("random_phase", "spread_db", "rayleigh", "offset")


def add_channel_options(parser: argparse.ArgumentParser, sweeps: bool = False) -> None:
    group = parser.add_argument_group("each user's own channel")
    add = group.add_argument
    spread: dict[str, Any] = {"type": float}
    if sweeps:
        spread = {"type": numbers, "nargs": "+", "action": Several}
    add("--random-phase", action="store_true", help="any phase; only --method blind follows it")
    add("--spread-db", **spread, default=0.0, metavar="DB", help="levels from 0 to this, in dB")
    add("--rayleigh", action="store_true", help="Rayleigh fading; the SNR is the mean")
    add("--offset", type=float, default=0.0, help="the most carrier offset, over the symbol rate")


def channel_settings(options: argparse.Namespace) -> dict[str, Any]:
    """Those flags' values, or nothing if none was given."""
    settings = picked(options, *_CHANNEL_OPTIONS)
    return settings if any(settings.values()) else {}


def channels_from(options: argparse.Namespace, **changes: Any) -> UserChannels | None:
    settings = picked(options, *_CHANNEL_OPTIONS) | changes
    return UserChannels(*settings.values()) if any(settings.values()) else None


def add_worker_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("workers")
    group.add_argument("--workers", type=number, help="local processes; default one for each core")
    group.add_argument("--scheduler", metavar="ADDRESS", help="use this Dask scheduler's workers")


def picked(options: argparse.Namespace, *wanted: str) -> dict[str, Any]:
    return {name: getattr(options, name) for name in wanted}


def given(options: argparse.Namespace, *wanted: str) -> dict[str, Any]:
    """Those of the flags that the user typed."""
    flags = picked(options, *wanted).items()
    return {name: value for name, value in flags if value is not None and value is not False}
