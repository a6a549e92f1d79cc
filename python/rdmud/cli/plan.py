"""Find the fewest correlators that reach a target Pe.

  rdmud plan -N 100 -K 2 --snr 23 --target 1e-3 --save design.json

It also shows what subspace codes would need. --save and the exit status are about the codes that
were given: the status is 1 if no detector reaches the target with any M.
"""

import argparse
import sys
from typing import Any

from ..design import storage
from ..design.signatures import TooManyUsers
from ..design.subspace import SUBSPACE
from ..detection.registry import find
from ..files.outputs import Kind, names_format
from ..files.text import as_path, json_bytes
from ..signals.modulation import check_modulation
from ..signals.noise import DEFAULT_SNR_DB
from ..simulation.planner import DEFAULT_METHODS, Plan, plan
from . import options as shared
from .console import print_table
from .quantities import number, rate
from .writing import add_force_option, checked_outputs

_DESIGN = Kind("a design", lambda path: names_format(path, storage.FORMAT))


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--users", "-N", type=number, metavar="N", help="default 100, or what the codes imply")
    add("--active", "-K", type=number, default=2, metavar="K", help="default 2")
    add("--snr", dest="snr_db", type=float, default=DEFAULT_SNR_DB, help="in dB; default 23.01")
    add("--target", type=rate, default=1e-3, metavar="PE", help="default 1e-3")
    shared.add_methods(parser, DEFAULT_METHODS)
    add("--matrix", default="dft", help="default dft")
    add("--adc-bits", type=number, metavar="BITS", help="of a converter; default an ideal one")
    add("--save", type=as_path, metavar="FILE", help="write the smallest design, for GRC to load")
    add_force_option(parser)
    shared.add_signal_options(parser)
    shared.add_channel_options(parser)
    shared.add_detector_options(parser)
    shared.add_worker_options(parser)


def _plans(options: argparse.Namespace, title: str = "", **changes: Any) -> list[Plan]:
    def report(method: str, size: int, pe: object) -> None:
        print(f"{title}{method} at M={size}: Pe {pe}", file=sys.stderr)

    names = ["users", "active", "snr_db", "target", "method", "matrix", "workers", "scheduler"]
    names += ["allow_dependent", "adc_bits", *shared.SIGNAL_OPTIONS, *shared.DETECTOR_OPTIONS]
    settings = shared.picked(options, *names) | shared.given(options, "modulation", "quadrature")
    settings |= shared.keywords(options, plan) | changes
    return plan(**settings, channels=shared.channels_from(options), report=report)


def _print_rows(plans: list[Plan], title: str = "") -> None:
    rows = [["method", "M", "Pe [95% interval]", "SNR cost", "threshold", "theorem"]]
    for found in plans:
        if found.design is not None:
            threshold = "-" if found.threshold is None else f"{found.threshold:.3g}"
            guarantee = "-" if found.guarantee is None else str(found.guarantee)
            cost = "-" if found.snr_cost_db is None else f"{found.snr_cost_db:+.1f} dB"
            cells = [found.correlators, found.pe, cost]
            rows.append([title + found.method, *map(str, cells), threshold, guarantee])
    if len(rows) > 1:
        print_table(rows)


def _print_subspace(options: argparse.Namespace, users: int) -> None:
    """The same question, for someone who is free to choose the codes."""
    methods = [name for name in options.method if not find(name).full_bank]
    if options.codes.lower() == SUBSPACE or not methods:
        return
    print("\nWith signatures designed together with the matrix (--codes subspace):")
    try:
        plans = _plans(options, "subspace ", users=users, codes=SUBSPACE, method=methods)
    except ValueError as error:
        print(f"They do not suit these settings: {error}")
        return
    _print_rows(plans, "subspace ")
    for found in plans:
        if found.design is None:
            print(f"subspace {found.method} misses the target. The best Pe was {found.pe}.")


def run(options: argparse.Namespace) -> int:
    outputs = checked_outputs(options, ("--save", options.save, _DESIGN))
    try:
        plans = _plans(options)
    except TooManyUsers as error:
        if options.users is None:  # a file's own fault
            raise
        print(f"No plan with --codes {options.codes}: {error}.")
        _print_subspace(options, options.users)
        return 1
    link = f"N={plans[0].users}, K={options.active}, {options.snr_db:.4g} dB SNR"
    link += f", {check_modulation(options.modulation)}" if options.modulation else ""
    link += f", {options.adc_bits}-bit converters" if options.adc_bits else ""
    print(f"{link}, target Pe {options.target:g}\n")
    _print_rows(plans)
    for found in plans:
        if found.design is None:
            print(f"{found.method}: no M will do. The best Pe was {found.pe}.")
    good = [found for found in plans if found.design is not None]
    if good:
        print("\nSNR cost: what the target takes with that M, over what a full bank of N needs.")
        print("Threshold: the one to use when K is unknown.")
    if good and options.adc_bits:
        print("That full bank has ideal converters. Theory assumes them too, so it is left out.")
    if good and options.save:
        best = min(good, key=lambda found: found.correlators or 0)
        assert best.design is not None
        outputs.write(options.save, json_bytes(best.design.to_document()))
        print(f"Saved the design for {best.method}, M={best.correlators}, to {options.save}")
    _print_subspace(options, plans[0].users)
    return 0 if good else 1
