"""Print a design, then error rates from a flowgraph.

rdmud demo
rdmud demo --codes subspace -N 600 -M 30 -L 127 --snr 16 --method rddf,search
"""

import argparse

from ..design import Design
from ..files.notices import announced
from ..signals.noise import DEFAULT_SNR_DB
from . import options as shared
from .link_options import add_design_options, design_from
from .quantities import number


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--symbols", type=number, default=200_000, help="default %(default)s")
    parser.add_argument("--active", "-K", type=number, default=2, metavar="K", help="default 2")
    parser.add_argument("--snr", type=float, default=DEFAULT_SNR_DB, help="in dB; default 23")
    shared.add_methods(parser, ("rdd", "rddf"))
    group = parser.add_argument_group("the design")
    add_design_options(group)
    shared.add_gains(group, default=None)
    group.add_argument("--seed", type=number, help="of the codes and the matrix; default 0")


def run(options: argparse.Namespace) -> None:
    from ..flowgraphs.simulated import measure

    design = design_from(options, more=("gains", "seed")) or Design()
    results = {}
    for method in options.method:
        with announced(f"running {options.symbols} symbols through {method}"):
            results[method] = measure(design, method, options.active, options.snr, options.symbols)
    print(design)
    print(f"{options.active} active users at {options.snr:.1f} dB SNR; 95% intervals in brackets\n")
    width = max(5, *map(len, results))
    for method, counts in results.items():
        print(f"{method.upper():<{width}} {counts}")
