import argparse

from gnuradio.rdmud import _kernels

from . import (
    activity,
    antennas,
    banks,
    flowgraphs,
    gateway,
    kernels,
    latency,
    modulation,
    packets,
    rivals,
    scaling,
    search,
    tables,
)
from .timing import HEADER

COMPARISONS = {
    "bank": flowgraphs.bank,
    "bank-kernel": banks.dense_kernel,
    "blind": flowgraphs.one_clock,
    "detectors": kernels.detectors,
    "modulation": modulation.speed,
    "no-pilot": search.speed,
    "one-antenna": antennas.one_antenna,
    "own": flowgraphs.own_signals,
    "receiver": flowgraphs.receiver,
    "spreading": banks.spreading,
    "stock-feed": flowgraphs.stock_feed,
    "structure": banks.structure,
    "sweep": kernels.sweep,
}
TABLES = {
    "antennas-cost": antennas.cost,
    "gateway": gateway.cost,
    "latency": latency.table,
    "packets": packets.speed,
    "scaling": scaling.table,
}
# These take up to minutes each, and run only when they are named.
STUDIES = {
    "activity": activity.table,
    "antennas": antennas.errors,
    "blind-errors": activity.error_rates,
    "modulation-errors": modulation.errors,
    "rivals": rivals.table,
    "satellites": search.live,
    "search": search.what_m_buys,
    "sensors": gateway.delivery,
    "tables": tables.table,
}
USUAL = [*COMPARISONS, *TABLES]
PARTS = [*USUAL, *STUDIES]

parser = argparse.ArgumentParser(prog="./run bench")
parser.add_argument(
    "parts",
    nargs="*",
    metavar="PART",
    help=f"by default {', '.join(USUAL)}; only when named, {', '.join(STUDIES)}",
)
parts = parser.parse_args().parts or USUAL
if unknown := set(parts) - set(PARTS):
    parser.error(f"unknown part {', '.join(unknown)}; choose from {', '.join(PARTS)}")

print(f"Kernels on {_kernels.instruction_set()}, with vectors of {_kernels.vector_bits()} bits")
if compared := [part for part in COMPARISONS if part in parts]:
    print(f"\n{HEADER}")
    for part in compared:
        for row in COMPARISONS[part]():
            print(row, flush=True)
for part, table in (TABLES | STUDIES).items():
    if part in parts:
        print("", *table(), sep="\n", flush=True)
