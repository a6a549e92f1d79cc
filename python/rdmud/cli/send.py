"""Send a file, or each line of standard input, as one user's packets.

A line is one packet, without its line ending. A radio is silent between packets.

  rdmud send --user 3 notes.txt --to air.sigmf-meta
  echo 21.5 C | rdmud send --user 3 --usrp "" --frequency 915e6 --gain 40
"""

import argparse
import itertools
import os
import shutil
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from .. import checks
from ..files.text import as_path
from ..packets.framing import MAX_PAYLOAD
from ..recordings.metadata import (
    SAMPLE_BYTES,
    Link,
    PacketFormat,
    describe,
    recording_kind,
    sigmf_pair,
)
from ..recordings.opening import STANDARD_INPUT
from ..waveform.air import AirFormat
from .console import log_to_standard_error, tell
from .device_options import add_device_options, device_from, refuse, sample_rate_from, uses_device
from .link_options import add_link_options, link_from, packet_format_from
from .quantities import number, rate
from .writing import add_force_option, checked_outputs

if TYPE_CHECKING:
    from ..flowgraphs.sending import Transmission

_PACKET_SIZE = 112  # bytes, which fill eight plain frames of the default length


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("input", nargs="?", default=STANDARD_INPUT, metavar="FILE", help="default: -, for lines")
    add("--user", type=number, required=True, help="who sends, from 0")
    add("--to", type=as_path, metavar="OUT.sigmf-meta", help="a recording, in place of a radio")
    add("--packet-size", type=number, metavar="BYTES", help=f"of a file; default {_PACKET_SIZE}")
    add("--sample-rate", type=rate, metavar="HZ", help="default 4 times the chip rate")
    add_force_option(parser)
    add_device_options(parser, "the least that it has")
    add_link_options(parser, packets=True)


def _lines() -> Iterator[bytes]:
    # Not sys.stdin, and never closed: either would wait at the exit for a thread that still reads.
    file = open(0, "rb", closefd=False)  # noqa: SIM115
    for count, line in enumerate(iter(partial(file.readline, MAX_PAYLOAD + 3), b""), 1):
        payload = line[:-1].removesuffix(b"\r") if line.endswith(b"\n") else line
        if len(payload) > MAX_PAYLOAD:
            raise ValueError(
                f"line {count} of standard input is past a packet's limit of {MAX_PAYLOAD} bytes: "
                "send it as a file"
            )
        yield payload


def _parts(path: Path, size: int) -> Iterator[bytes]:
    try:
        with path.open("rb") as file:
            yield from iter(partial(file.read, size), b"")
    except OSError as error:
        raise ValueError(f"{path} cannot be read: {error.strerror}") from None


def _payloads(options: argparse.Namespace) -> Iterator[bytes]:
    if options.input == STANDARD_INPUT:
        refuse(options, "lines, which are a packet each", "packet_size")
        return _lines()
    size = _PACKET_SIZE if options.packet_size is None else options.packet_size
    parts = _parts(as_path(options.input), checks.integer("--packet-size", size, 1, MAX_PAYLOAD))
    if (first := next(parts, None)) is None:  # before any radio is opened
        raise ValueError(f"{options.input} is empty")
    return itertools.chain([first], parts)


def _record(
    options: argparse.Namespace, sending: "Transmission", link: Link, packets: PacketFormat
) -> None:
    meta, data = sigmf_pair(options.to)
    kind = recording_kind(meta, data)
    outputs = checked_outputs(options, ("the metadata", meta, kind), ("the data", data, kind))
    sample_rate = sample_rate_from(options, link)
    air = AirFormat(link.design, sample_rate / link.chip_rate, link.pilot_db)
    size = 0 if options.input == STANDARD_INPUT else os.path.getsize(as_path(options.input))
    least = SAMPLE_BYTES * air.samples(8 * size * (1 + packets.fec) / link.design.modulation.bits)
    if least > (free := shutil.disk_usage(data.resolve().parent).free):
        raise ValueError(f"{options.input} takes over {least} bytes as samples; {free} are free")
    describe(link, sample_rate, 0, packets)  # a missing package shows before the work
    with outputs.writing(data, meta) as (data_file, meta_file):
        if not (sent := sending.to_file(data_file, sample_rate)):
            raise ValueError("standard input is empty")
        samples = data_file.tell() // SAMPLE_BYTES
        meta_file.write(describe(link, sample_rate, samples, packets))
    length = f"{samples / sample_rate:.3g} s at {sample_rate / 1e6:g} MS/s"
    print(f"Wrote {sent} packets, {length}, to {data}")


def run(options: argparse.Namespace) -> None:
    from ..flowgraphs.sending import Transmission

    live = uses_device(options, options.to, "--to")
    link, packets = link_from(options), packet_format_from(options)
    user = checks.integer("--user", options.user, 0, link.design.users - 1)
    link = replace(link, active=[user])
    sending = Transmission(_payloads(options), user, link, packets)
    if options.input == STANDARD_INPUT and os.isatty(0):
        tell(options, "type a line for each packet, and Ctrl-D to end")
    if not live:
        return _record(options, sending, link, packets)
    with log_to_standard_error():
        device = device_from(options, link, sends=True)
        tell(options, f"sending at {device.summary}")
        sent = sending.to_device(device, reads_burst_tags=options.usrp is not None)
    print(f"Sent {sent} packets")
