"""The flags that say what the samples are and where the signal lies, for decode and listen."""

import argparse

from .. import checks
from ..reception.chain import DEFAULT_MAX_OFFSET
from ..recordings.capture import Capture, Reader
from ..recordings.metadata import Link
from . import quantities


def add_capture_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--format", help="such as cf32, ci16, cu8 or sc16; by default what the capture says")
    add("--sample-rate", type=quantities.rate, metavar="HZ", help="likewise")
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


def reader_and_rate(
    options: argparse.Namespace, capture: Capture, prompt: bool = False
) -> tuple[Reader, float]:
    name, datatype = capture.stream.name, options.format or capture.datatype
    if datatype is None:
        raise ValueError(f"{name} does not say what its samples are: give --format")
    reader = Reader(capture, datatype, prompt)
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
