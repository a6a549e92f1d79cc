"""Find the fewest correlators that reach a target Pe.

  rdmud plan -N 100 -K 2 --snr 23 --target 1e-3 --save design.json

The exit status is 1 if no detector reaches the target with any M.
"""

import argparse
import sys

from ..design import storage
from ..files.outputs import Kind, names_format
from ..files.text import as_path, json_bytes
from ..signals.noise import DEFAULT_SNR_DB
from ..simulation.planner import DEFAULT_METHODS, plan
from . import options as shared
from .console import print_table
from .quantities import number, rate
from .writing import add_force_option, checked_outputs

_DESIGN = Kind("a design", lambda path: names_format(path, storage.FORMAT))


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--users",
        "-N",
        type=number,
        metavar="N",
        help="default 100, or what the codes imply",
    )
    add("--active", "-K", type=number, default=2, metavar="K", help="default 2")
    add("--snr", dest="snr_db", type=float, default=DEFAULT_SNR_DB, help="in dB; default 23.01")
    add("--target", type=rate, default=1e-3, metavar="PE", help="default 1e-3")
    shared.add_several(
        parser,
        "--method",
        parse=shared.names,
        default=DEFAULT_METHODS,
        help="default rdd,rddf,search",
    )
    add("--matrix", default="dft", help="default dft")
    add("--save", type=as_path, metavar="FILE", help="write the smallest design, for GRC to load")
    add_force_option(parser)
    shared.add_signal_options(parser)
    shared.add_channel_options(parser)
    shared.add_detector_options(parser)
    shared.add_worker_options(parser)


def run(options: argparse.Namespace) -> int:
    outputs = checked_outputs(options, ("--save", options.save, _DESIGN))
    names = ("users", "active", "snr_db", "target", "method", "matrix", "workers", "scheduler")
    plans = plan(
        **shared.picked(options, *names, *shared.SIGNAL_OPTIONS, *shared.DETECTOR_OPTIONS),
        channels=shared.channels_from(options),
        report=lambda method, size, pe: print(f"{method} at M={size}: Pe {pe}", file=sys.stderr),
    )
    link = f"N={plans[0].users}, K={options.active}, {options.snr_db:.4g} dB SNR"
    print(f"{link}, target Pe {options.target:g}\n")
    good = [found for found in plans if found.design is not None]
    rows = [["method", "M", "Pe [95% interval]", "SNR cost", "threshold", "theorem"]]
    for found in good:
        threshold = "-" if found.threshold is None else f"{found.threshold:.3g}"
        guarantee = "-" if found.guarantee is None else str(found.guarantee)
        cost = f"{found.snr_cost_db:+.1f} dB"
        rows.append(
            [found.method, str(found.correlators), str(found.pe), cost, threshold, guarantee]
        )
    if good:
        print_table(rows)
        print(
            "\nSNR cost: what the target takes with that M, over what the full decorrelator needs."
        )
        print("Threshold: the one to use when K is unknown.")
    for found in plans:
        if found.design is None:
            print(f"{found.method}: no M will do. The best Pe was {found.pe}.")
    if good and options.save:
        best = min(good, key=lambda found: found.correlators or 0)
        assert best.design is not None
        outputs.write(options.save, json_bytes(best.design.to_document()))
        print(f"Saved the design for {best.method}, M={best.correlators}, to {options.save}")
    return 0 if good else 1
