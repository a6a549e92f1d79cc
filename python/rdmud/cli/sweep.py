"""Simulate error rates over a grid of settings.

Give lists as 5,9,18 and ranges as FIRST:LAST[:STEP]; write --snr=-5:5 for a negative start.
After Ctrl-C or a kill, the same command goes on from where it was.

  rdmud sweep -M 6:30:2 --method rdd,rddf,search -o results.csv --plot results.png
"""

import argparse
import hashlib
import sys
from pathlib import Path

from ..design import Design
from ..files.text import cache_folder
from ..signals.noise import DEFAULT_SNR_DB
from ..simulation import plots, results
from ..simulation.sweep import flattened, sweep
from . import options as shared

_GRID = ("users", "correlators", "active", "snr_db", "matrix", "method")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    grid = parser.add_argument_group("the grid")
    shared.add_several(grid, "--users", "-N", metavar="N", help="default 100")
    shared.add_several(grid, "--correlators", "-M", metavar="M", help="default 18")
    shared.add_several(grid, "--active", "-K", metavar="K", default=[2], help="default 2")
    shared.add_several(
        grid, "--snr", dest="snr_db", metavar="DB", default=[DEFAULT_SNR_DB], help="default 23.01"
    )
    shared.add_several(
        grid, "--matrix", parse=shared.names, help="default dft; for your own, use --design"
    )
    shared.add_several(
        grid,
        "--method",
        parse=shared.names,
        default=["rddf"],
        help="see `rdmud methods`; default rddf",
    )
    grid.add_argument(
        "--design", metavar="FILE", help="a saved design, in place of N, M and the matrix"
    )
    parser.add_argument(
        "--max-errors", type=shared.number, default=200, help="for each point; default 200"
    )
    parser.add_argument(
        "--max-trials", type=shared.number, default=10**6, help="for each point; default 1e6"
    )
    parser.add_argument("--output", "-o", type=Path, metavar="FILE", help=".csv or .json")
    parser.add_argument("--plot", type=Path, metavar="FILE", help=".png, .pdf or .svg")
    shared.add_signal_options(parser)
    shared.add_detector_options(parser)
    shared.add_worker_options(parser)


def run(options: argparse.Namespace) -> None:
    shared.check_output("--output", options.output, results.SUFFIXES)
    shared.check_output("--plot", options.plot, plots.SUFFIXES)
    if options.plot:
        plots.new_figure()  # fails now if Matplotlib is missing
    settings = shared.picked(
        options,
        *_GRID,
        *shared.SIGNAL_OPTIONS,
        *shared.DETECTOR_OPTIONS,
        "max_errors",
        "max_trials",
    )
    design = Design.load(options.design) if options.design else None
    journal = _journal(options.output, repr(settings))
    try:
        points = sweep(
            **settings,
            **shared.picked(options, "workers", "scheduler"),
            design=design,
            journal=journal,
            report=shared.ProgressLine("sweep"),
        )
    except KeyboardInterrupt:
        print("\nFinished work is kept: run the same command to resume.", file=sys.stderr, end="")
        raise

    rows = [
        [
            "N",
            "M",
            "K",
            "SNR",
            "matrix",
            "method",
            "Pe [95% interval]",
            "errors",
            "trials",
            "stopped on",
        ]
    ]
    for p in points:
        found = [p.counts.pe, p.counts.symbol_errors, p.counts.symbols] if p.counts else ["-"] * 3
        given = [p.users, p.correlators, p.active, f"{p.snr_db:.4g}", p.matrix, p.method]
        rows.append([str(cell) for cell in (*given, *found, p.stopped_on)])
    shared.print_table(rows)
    if options.output:
        if design:  # it overrides these
            settings |= {
                "codes": design._names[0],
                "code_length": design.code_length,
                "gains": None,
            }
        settings["design"] = options.design
        results.write_results(options.output, [flattened(point) for point in points], settings)
    if options.plot:
        plots.plot_sweep(points, options.plot)
    if journal:
        journal.unlink(missing_ok=True)


def _journal(output: Path | None, settings: str) -> Path | None:
    if output is not None:
        return output.with_name(f"{output.name}.progress")
    try:
        cache_folder().mkdir(parents=True, exist_ok=True)
    except OSError:
        return None
    return cache_folder() / f"{hashlib.sha256(settings.encode()).hexdigest()[:16]}.progress"
