"""Print a design, then RDD and RDDF error rates from a flowgraph."""

import argparse

from ..design import Design
from ..signals.noise import DEFAULT_SNR_DB
from .quantities import number


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--symbols", type=number, default=200_000, help="default %(default)s")
    parser.add_argument("--active", type=number, default=2, metavar="K", help="default 2")
    parser.add_argument("--snr", type=float, default=DEFAULT_SNR_DB, help="in dB; default 23")


def run(options: argparse.Namespace) -> None:
    from ..flowgraphs.simulated import measure

    design = Design()
    results = {
        method: measure(design, method, options.active, options.snr, options.symbols)
        for method in ("rdd", "rddf")
    }
    print(design)
    print(f"{options.active} active users at {options.snr:.1f} dB SNR; 95% intervals in brackets\n")
    for method, counts in results.items():
        print(f"{method.upper():<5} {counts}")
