"""Run the receiver on a recording, and count its errors.

A recording from `rdmud record` holds its own settings. For any other, give those that are not the
defaults. The exit status is 1 if no signal is found.

  rdmud decode link.sigmf-meta --json
  rdmud decode capture.bin --format ci16 --sample-rate 4e6
"""

import argparse
import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path

from .. import checks
from ..files.text import as_path
from ..link.synchroniser import DEFAULT_MAX_OFFSET
from ..recordings.metadata import META, Metadata, read_metadata, sigmf_pair
from ..recordings.samples import SampleFile, datatype_of
from . import options as shared
from . import quantities
from .console import tell
from .diagnosis import contradictions, unexplained_errors
from .link_options import add_link_options, link_from

FORMAT = "gr-rdmud decode"
VERSION = 1


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("input", type=as_path, metavar="IN", help="a .sigmf-meta file, or raw samples")
    add("--json", action="store_true", help="print the result as JSON")
    add("--format", help="cf32, ci16, ci8 or cu8; by default from the metadata or the file's name")
    add("--sample-rate", type=quantities.rate, metavar="HZ", help="by default from the metadata")
    add("--conjugate", action="store_true", help="for a recorder that stores I - jQ or swaps them")
    add(
        "--max-offset",
        type=quantities.rate,
        metavar="HZ",
        help="carrier offset to search; default 30e3",
    )
    add("--method", help="see `rdmud methods`; default rddf")
    add("--noise-variance", type=float, help="for the methods that use it")
    add_link_options(parser)
    shared.add_detector_options(parser)


def _metadata(path: Path) -> Metadata:
    if path.suffix.lower() == ".sigmf" and path.is_file():
        raise ValueError(f"{path} is a SigMF archive: unpack it with `tar xf` first")
    meta, data = sigmf_pair(path)
    if path.suffix.lower() == META or meta.exists():
        return read_metadata(meta, data)
    return Metadata(path, datatype_of(path))


@contextmanager
def _log_to_standard_error() -> Iterator[None]:
    """GNU Radio logs to standard output, which would spoil the JSON."""
    output = os.dup(1)
    os.dup2(2, 1)
    try:
        yield
    finally:
        os.dup2(output, 1)
        os.close(output)


def run(options: argparse.Namespace) -> int:
    from ..flowgraphs.recordings import decode

    stored = _metadata(options.input)
    datatype = options.format or stored.datatype
    if datatype is None and stored.data.is_file():
        raise ValueError(f"{options.input} does not say what its samples are: give --format")
    file = SampleFile(stored.data, datatype or "cf32", stored.skipped)
    rate = stored.sample_rate if options.sample_rate is None else options.sample_rate
    if rate is None:
        raise ValueError(f"{options.input} does not say its sample rate: give --sample-rate")
    link = link_from(options, stored.link)
    max_offset = options.max_offset
    if max_offset is None:
        max_offset = min(DEFAULT_MAX_OFFSET, checks.positive("chip_rate", link.chip_rate) / 10)
    with _log_to_standard_error():
        counts, status, warning = decode(
            file,
            checks.positive("sample_rate", rate),
            link,
            options.conjugate,
            max_offset=max_offset,
            **shared.picked(options, "method", "noise_variance", *shared.DETECTOR_OPTIONS),
        )

    warning = warning or unexplained_errors(options, link, counts, status.snr_db)
    warnings = [warning] if warning else []
    warnings += contradictions(stored, link, file.datatype, rate)
    if stored.samples is not None and file.count < stored.samples:
        warnings.append(
            f"{file.path} looks truncated: it has {file.count} of its {stored.samples} samples"
        )
    if not counts.symbols:
        length = file.count / rate * link.chip_rate / link.design.code_length
        warnings.append(
            f"no signal in {length:.0f} symbol times; a lock takes about 100. Check that the "
            f"format ({file.datatype}), sample rate ({rate:g}), chip rate ({link.chip_rate:g}) and "
            f"code length ({link.design.code_length}) are right, and --max-offset"
        )
    for text in warnings:
        tell(options, text)
    if options.json:
        result = {"format": FORMAT, "version": VERSION, "state": status.state}
        result |= asdict(status) | counts.as_dict() | {"lost_symbols": status.lost_symbols}
        print(json.dumps(result | {"warnings": warnings}, indent=1))
    elif counts.symbols:
        print(f"{counts}\nAt the end: {status}")
    return 0 if counts.symbols else 1
