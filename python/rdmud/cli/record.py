"""Write the clean transmit waveform as a SigMF recording.

rdmud record link.sigmf-meta --symbols 2000
rdmud record node.sigmf-meta --carries 3,17
"""

import argparse
import shutil

from .. import checks
from ..files.text import as_path
from ..recordings.metadata import SAMPLE_BYTES, describe, recording_kind, sigmf_pair
from ..waveform.air import AirFormat
from .link_options import add_link_options, link_from
from .quantities import number
from .writing import add_force_option, checked_outputs


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("output", type=as_path, metavar="OUT.sigmf-meta")
    parser.add_argument("--symbols", type=number, default=1000, help="default %(default)s")
    parser.add_argument(
        "--samples-per-chip", type=number, default=4, help="2 or more, whole or not; default 4"
    )
    add_force_option(parser)
    add_link_options(parser)


def run(options: argparse.Namespace) -> None:
    from ..flowgraphs.recordings import record

    meta, data = sigmf_pair(options.output)
    kind = recording_kind(meta, data)
    outputs = checked_outputs(options, ("the metadata", meta, kind), ("the data", data, kind))
    link = link_from(options)
    air = AirFormat(link.design, options.samples_per_chip, link.pilot_db)
    samples = air.samples(checks.integer("symbols", options.symbols, 1))
    size, free = SAMPLE_BYTES * samples, shutil.disk_usage(data.resolve().parent).free
    if size > free:
        raise ValueError(f"symbols={options.symbols} takes {size} bytes; {free} are free")
    sample_rate = checks.number("chip_rate", link.chip_rate, 1, 1e10) * air.samples_per_chip
    description = describe(link, sample_rate, samples)
    with outputs.writing(data, meta) as (data_file, meta_file):
        record(data_file, link, air.samples_per_chip, samples)
        meta_file.write(description)
    print(f"Wrote {options.symbols} symbols at {sample_rate / 1e6:g} MS/s to {data}")
