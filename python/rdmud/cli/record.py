"""Write the clean transmit waveform as a SigMF recording.

rdmud record link.sigmf-meta --symbols 2000
rdmud record node.sigmf-meta --carries 3,17
"""

import argparse
import shutil
from dataclasses import replace

from .. import checks
from ..files.text import as_path
from ..recordings.metadata import SAMPLE_BYTES, Link, describe, recording_kind, sigmf_pair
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
    parser.add_argument(
        "--carries", metavar="USERS", help="the users who send, from 0, as in 3,17; in place of -K"
    )
    add_force_option(parser)
    add_link_options(parser)


def _carrying(link: Link, options: argparse.Namespace) -> Link:
    if options.carries is None:
        return link
    given = f"--carries {checks.show(options.carries)}"
    if options.active is not None:
        raise ValueError(f"give {given} or -K {options.active}, not both")
    try:
        users = [int(user) for user in options.carries.split(",")]
    except ValueError:
        raise ValueError(f"{given} must be user numbers with commas, such as 3,17") from None
    for user in users:
        checks.integer("each user in --carries", user, 0, link.design.users - 1)
    if len(set(users)) < len(users):
        raise ValueError(f"{given} names a user twice")
    return replace(link, active=users)


def run(options: argparse.Namespace) -> None:
    from ..flowgraphs.recordings import record

    meta, data = sigmf_pair(options.output)
    kind = recording_kind(meta, data)
    outputs = checked_outputs(options, ("the metadata", meta, kind), ("the data", data, kind))
    link = _carrying(link_from(options), options)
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
