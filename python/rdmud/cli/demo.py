"""Print a design, then error rates from a flowgraph.

rdmud demo
rdmud demo --codes subspace -N 600 -M 30 -L 127 --snr 16 --method rddf,search
"""

import argparse

from ..design import Design
from ..detection.registry import settings_for
from ..files.notices import announced
from ..signals.noise import DEFAULT_SNR_DB
from ..simulation.axes import method_axis
from . import options as shared
from .link_options import add_design_options, design_from
from .quantities import number


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--symbols", type=number, default=200_000, help="default %(default)s")
    parser.add_argument("--active", "-K", type=number, default=2, metavar="K", help="default 2")
    parser.add_argument("--snr", type=float, default=DEFAULT_SNR_DB, help="in dB; default 23")
    shared.add_methods(parser, ("rdd", "rddf"))
    shared.add_keyword_option(parser)
    group = parser.add_argument_group("the design")
    add_design_options(group)
    shared.add_gains(group, default=None)
    group.add_argument("--seed", type=number, help="of the codes and the matrix; default 0")


def run(options: argparse.Namespace) -> None:
    from ..flowgraphs.simulated import measure

    design = design_from(options, more=("gains", "seed")) or Design()
    methods = method_axis(options.method)
    keywords = shared.keywords(options, measure)
    settings_for(methods.values(), keywords)  # checks their names
    results = {}
    for name, method in methods.items():
        with announced(f"running {options.symbols} symbols through {name}"):
            results[name] = measure(
                design, method, options.active, options.snr, options.symbols, **keywords
            )
    print(design)
    print(f"{options.active} active users at {options.snr:.1f} dB SNR; 95% intervals in brackets\n")
    width = max(5, *map(len, results))
    for name, counts in results.items():
        print(f"{name.upper():<{width}} {counts}")
