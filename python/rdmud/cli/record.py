"""Write the clean transmit waveform as a SigMF recording.

rdmud record link.sigmf-meta --symbols 2000
"""

import argparse
import shutil
from pathlib import Path

from .. import checks
from ..files.text import replacing, write_bytes
from ..link.air import AirFormat
from ..recordings.metadata import describe, sigmf_pair
from .link_options import add_link_options, link_from
from .options import check_output, number


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("output", type=Path, metavar="OUT.sigmf-meta")
    parser.add_argument("--symbols", type=number, default=1000, help="default %(default)s")
    parser.add_argument("--samples-per-chip", type=number, default=4, help="default %(default)s")
    add_link_options(parser)


def run(options: argparse.Namespace) -> None:
    from ..blocks.recording import record

    meta, data = sigmf_pair(options.output)
    check_output("the recording", meta)
    link = link_from(options)
    air = AirFormat(link.design, options.samples_per_chip, link.pilot_db)
    samples = checks.integer("symbols", options.symbols, 1) * air.symbol_samples
    free = shutil.disk_usage(data.parent).free
    if 8 * samples > free:
        raise ValueError(f"symbols={options.symbols} takes {8 * samples} bytes; {free} are free")
    sample_rate = checks.number("chip_rate", link.chip_rate, 1, 1e10) * air.samples_per_chip
    description = describe(link, sample_rate, samples)
    with replacing(data) as file:
        record(file, link, air.samples_per_chip, samples)
    write_bytes(meta, description)
    print(f"Wrote {options.symbols} symbols at {sample_rate / 1e6:g} MS/s to {data}")
