"""The flags that say what the samples are and where the signal lies, for decode and listen."""

import argparse

from .. import checks
from ..limits import MAX_ANTENNAS
from ..reception.chain import DEFAULT_MAX_OFFSET
from ..recordings.capture import Capture, Reader
from ..recordings.metadata import MAX_CHANNELS, Link
from . import quantities


def add_capture_options(parser: argparse.ArgumentParser, radio: bool = False) -> None:
    add = parser.add_argument
    add("--format", help="such as cf32, ci16, cu8 or sc16; by default what the capture says")
    add("--sample-rate", type=quantities.rate, metavar="HZ", help="likewise")
    add(
        "--antennas",
        type=quantities.number,
        metavar="COUNT",
        help=f"the channels that a capture interleaves{', or that a radio is to use' * radio}; "
        "by default what the capture says, or 1",
    )
    add(
        "--channels",
        type=quantities.numbers,
        metavar="LIST",
        help="those of the capture to use as antennas, from 0, as in 0,2 or 4:7; default all",
    )
    add("--conjugate", action="store_true", help="for a recorder that stores I - jQ or swaps them")
    add(
        "--carrier",
        type=quantities.rate,
        default=0.0,
        metavar="HZ",
        help="where the signal lies from the centre, after --conjugate, as in --carrier=-700e3",
    )
    add(
        "--max-offset",
        type=quantities.rate,
        metavar="HZ",
        help="carrier offset to search; default 30e3",
    )


def _channels(options: argparse.Namespace, capture: Capture) -> tuple[int, list[int]]:
    """How many the capture has, and those to use."""
    name, count = capture.stream.name, capture.channels or 1
    if options.antennas is not None:
        count = checks.integer("--antennas", options.antennas, 1, MAX_CHANNELS)
    if (held := capture.channels or count) != count:
        advice = ": choose among its channels with --channels" if count < held else ""
        raise ValueError(f"--antennas {count} contradicts {name}, which says {held}{advice}")
    why = f"{name} has {count}" if capture.channels or count > 1 else "--antennas is not given"
    chosen = [
        checks.integer("each of --channels", channel, 0, count - 1, why)
        for channel in options.channels or range(count)
    ]
    if len(set(chosen)) < len(chosen):
        raise ValueError(f"--channels {checks.show(chosen)} names a channel twice")
    if len(chosen) > MAX_ANTENNAS:
        raise ValueError(
            f"{len(chosen)} channels of {name} are past the limit of {MAX_ANTENNAS} antennas: "
            f"choose fewer, as with --channels 0:{MAX_ANTENNAS - 1}"
        )
    return count, chosen


def reader_and_rate(
    options: argparse.Namespace, capture: Capture, prompt: bool = False
) -> tuple[Reader, float]:
    name, datatype = capture.stream.name, options.format or capture.datatype
    if datatype is None:
        raise ValueError(f"{name} does not say what its samples are: give --format")
    reader = Reader(capture, datatype, prompt, *_channels(options, capture))
    rate = capture.sample_rate if options.sample_rate is None else options.sample_rate
    if rate is None:
        raise ValueError(f"{name} does not say its sample rate: give --sample-rate")
    return reader, checks.positive("sample_rate", rate)


def search_settings(options: argparse.Namespace, link: Link, rate: float) -> dict[str, float]:
    default = min(DEFAULT_MAX_OFFSET, checks.positive("chip_rate", link.chip_rate) / 10)
    return {
        "carrier": checks.number("--carrier", options.carrier, -rate / 2, rate / 2),
        "max_offset": default if options.max_offset is None else options.max_offset,
    }
