import argparse

from gnuradio.rdmud import _kernels

from . import (
    activity,
    antennas,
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
    "bank-kernel": kernels.bank_kernel,
    "blind": flowgraphs.one_clock,
    "detectors": kernels.detectors,
    "modulation": modulation.speed,
    "own": flowgraphs.own_signals,
    "receiver": flowgraphs.receiver,
    "stock-feed": flowgraphs.stock_feed,
    "sweep": kernels.sweep,
}
TABLES = {
    "blind-errors": activity.error_rates,
    "modulation-errors": modulation.errors,
    "activity": activity.table,
    "antennas": antennas.errors,
    "antennas-cost": antennas.cost,
    "rivals": rivals.table,
    "scaling": scaling.table,
    "latency": latency.table,
    "tables": tables.table,
    "gateway": gateway.cost,
    "sensors": gateway.delivery,
    "search": search.what_m_buys,
    "satellites": search.live,
    "packets": packets.speed,
}
PARTS = [*COMPARISONS, *TABLES]

parser = argparse.ArgumentParser(prog="./run bench")
parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)}")
parts = parser.parse_args().parts or PARTS
if unknown := set(parts) - set(PARTS):
    parser.error(f"unknown part {', '.join(unknown)}; choose from {', '.join(PARTS)}")

print(f"Kernels on {_kernels.instruction_set()}")
if compared := [part for part in COMPARISONS if part in parts]:
    print(f"\n{HEADER}")
    for part in compared:
        for row in COMPARISONS[part]():
            print(row, flush=True)
for part in TABLES:
    if part in parts:
        print("", *TABLES[part](), sep="\n", flush=True)
