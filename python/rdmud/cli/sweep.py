"""Simulate error rates over a grid of settings.

Give lists as 5,9,18 and ranges as FIRST:LAST[:STEP]; write --snr=-5:5 for a negative start.
After Ctrl-C or a kill, the same command goes on from where it was.

  rdmud sweep -M 6:30:2 --method rdd,rddf,search -o results.csv --plot results.png
  rdmud sweep --ebn0 6:14 --codes subspace --method search --plot ber.png
"""

import argparse
import hashlib
from pathlib import Path

from ..design import Design
from ..files.text import as_path, cache_folder
from ..measurement.drawing import new_figure
from ..signals.noise import DEFAULT_SNR_DB
from ..simulation import images, plots, results
from ..simulation.progress import JOURNAL, Limits
from ..simulation.sweep import Point, flattened, sweep
from . import options as shared
from .console import ProgressLine, print_table
from .quantities import number
from .writing import add_force_option, checked_outputs, resumable

_GRID = ("users", "correlators", "active", "snr_db", "matrix", "method")
_LEVELS = {"snr_db": "SNR", "ebn0_db": "Eb/N0"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    grid = parser.add_argument_group("the grid")
    shared.add_several(grid, "--users", "-N", metavar="N", help="default 100")
    shared.add_several(grid, "--correlators", "-M", metavar="M", help="default 18")
    shared.add_several(grid, "--active", "-K", metavar="K", default=[2], help="default 2")
    noise = grid.add_mutually_exclusive_group()
    shared.add_several(
        noise, "--snr", dest="snr_db", metavar="DB", default=[DEFAULT_SNR_DB], help="default 23.01"
    )
    shared.add_several(noise, "--ebn0", dest="ebn0_db", metavar="DB", help="the SNR less 3.01 dB")
    shared.add_several(
        grid, "--matrix", parse=shared.names, help="default dft; for your own, use --design"
    )
    shared.add_methods(grid, ["rddf"])
    grid.add_argument(
        "--design", metavar="FILE", help="a saved design, in place of N, M and the matrix"
    )
    add = parser.add_argument
    add("--max-errors", type=number, default=200, help="for each point; default 200")
    add("--max-trials", type=number, default=10**6, help="for each point; default 1e6")
    add("--output", "-o", type=as_path, metavar="FILE", help=".csv or .json")
    add("--plot", type=as_path, metavar="FILE", help=".png, .pdf or .svg")
    add(
        "--measure",
        type=str.lower,
        choices=plots.MEASURES,
        help="the error rate to print and plot; default pe, or ber with --ebn0",
    )
    add_force_option(parser)
    shared.add_signal_options(parser)
    shared.add_channel_options(parser)
    shared.add_detector_options(parser)
    shared.add_worker_options(parser)


def run(options: argparse.Namespace) -> None:
    _check_suffix("--output", options.output, results.SUFFIXES)
    _check_suffix("--plot", options.plot, images.SUFFIXES)
    if options.plot:
        new_figure()  # fails now if Matplotlib is missing
    names = (*_GRID, *shared.SIGNAL_OPTIONS, *shared.DETECTOR_OPTIONS, "max_errors", "max_trials")
    settings = shared.picked(options, *names)
    # Only if given, so that the journals of earlier releases keep their names.
    settings |= shared.given(options, "ebn0_db", "allow_dependent")
    level, measure = "snr_db", options.measure or "pe"
    if options.ebn0_db:
        level, measure, settings["snr_db"] = "ebn0_db", options.measure or "ber", None
    path = _journal(options.output, repr(settings | shared.channel_settings(options)))
    outputs = checked_outputs(
        options,
        ("--output", options.output, results.RESULTS),
        ("--plot", options.plot, images.PLOT),
        ("the journal", path, JOURNAL),
    )
    design = Design.load(options.design) if options.design else None
    limits = Limits(options.max_errors, options.max_trials)
    with resumable(options, path and outputs.appendable(path), limits) as journal:
        points = sweep(
            **settings,
            **shared.picked(options, "workers", "scheduler"),
            design=design,
            channels=shared.channels_from(options),
            journal=journal,
            report=ProgressLine("sweep"),
        )

    print_table([_header(measure, level), *(_row(point, measure, level) for point in points)])
    if options.output:
        if design:  # it overrides these
            settings |= {
                "codes": design.codes_name,
                "code_length": design.code_length,
                "gains": None,
            }
        settings |= {"design": options.design, **shared.channel_settings(options)}
        rows = [flattened(point) | {level: getattr(point, level)} for point in points]
        outputs.write(options.output, results.encoded(rows, settings, options.output.suffix))
    if options.plot:
        figure = plots.plot_sweep(points, measure, level)
        outputs.write(options.plot, images.rendered(figure, options.plot.suffix))
    journal.discard()


def _check_suffix(flag: str, path: Path | None, suffixes: tuple[str, ...]) -> None:
    if path is not None and path.suffix.lower() not in suffixes:
        raise ValueError(f"{flag} must end in {' or '.join(suffixes)}, got {str(path)!r}")


def _header(measure: str, level: str) -> list[str]:
    found = [f"{plots.MEASURES[measure]} [95% interval]", "errors"]
    found.append("bits" if measure == "ber" else "trials")
    return ["N", "M", "K", _LEVELS[level], "matrix", "method", *found, "stopped on"]


def _row(p: Point, measure: str, level: str) -> list[str]:
    rate = getattr(p.counts, measure, None)
    found = [rate, rate.errors, rate.trials] if rate else ["-"] * 3
    given = [p.users, p.correlators, p.active, f"{getattr(p, level):.4g}", p.matrix, p.method]
    return [str(cell) for cell in (*given, *found, p.stopped_on)]


def _journal(output: Path | None, settings: str) -> Path | None:
    if output is not None:
        return output.with_name(f"{output.name}.progress")
    try:
        cache_folder().mkdir(parents=True, exist_ok=True)
    except OSError:
        return None
    return cache_folder() / f"{hashlib.sha256(settings.encode()).hexdigest()[:16]}.progress"
