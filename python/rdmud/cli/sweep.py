"""Simulate error rates over a grid of settings.

Give lists as 5,9,18 and ranges as FIRST:LAST[:STEP]; write --snr=-5:5 for a negative start.
After Ctrl-C or a kill, the same command goes on from where it was.

  rdmud sweep -M 6:30:2 --method rdd,rddf,search -o results.csv --plot results.png
  rdmud sweep --ebn0 6:14 --codes subspace --method search --plot ber.png
  rdmud sweep --snr 14:22:2 --method rddf,mine.py:omp --keyword rounds=3,5 --adc-bits 3,none
  rdmud sweep --codes subspace --quadrature --method blind --rayleigh --antennas 1,2,4 --snr 14
"""

import argparse
import hashlib
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..design import Design
from ..files.text import as_path, cache_folder
from ..measurement.drawing import new_figure
from ..signals.noise import DEFAULT_SNR_DB
from ..signals.user_channels import UserChannels
from ..simulation import images, plots, results
from ..simulation.point import Point, keyword_names
from ..simulation.progress import JOURNAL, Limits
from ..simulation.sweep import sweep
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
    shared.add_several(noise, "--ebn0", dest="ebn0_db", metavar="DB", help="in place of --snr")
    shared.add_several(grid, "--matrix", parse=shared.names, help="names or files; default dft")
    shared.add_methods(grid, ["rddf"])
    shared.add_several(grid, "--antennas", metavar="COUNT", help="for --method blind; default 1")
    shared.add_several(
        grid, "--adc-bits", parse=shared.values, metavar="BITS", help="of a converter; default none"
    )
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
    add(
        "--against",
        metavar="NAME",
        help=f"the plot's axis: {', '.join(plots.AXES)} or a keyword; default the longest",
    )
    add_force_option(parser)
    shared.add_signal_options(parser, sweeps=True)
    shared.add_channel_options(parser, sweeps=True)
    _add_delay_options(parser.add_argument_group("delays, with --codes subspace --method blind"))
    shared.add_detector_options(parser)
    shared.add_worker_options(parser)


def _add_delay_options(group: Any) -> None:
    text = "each path is up to this early or late"
    shared.add_several(group, "--delay-spread", metavar="CHIPS", help=text)
    group.add_argument("--paths", type=number, help="of each user; default 1")
    text = "the most that the signatures are designed for"
    group.add_argument("--max-delay", type=number, metavar="CHIPS", help=text)


def _channels(options: argparse.Namespace) -> UserChannels | None:
    channels = shared.channels_from(options, spread_db=0.0)
    if options.paths is None:
        return channels
    if options.delay_spread is None:
        raise ValueError(f"--paths {options.paths} needs a --delay-spread")
    return replace(channels or UserChannels(phase=False), paths=options.paths)


def run(options: argparse.Namespace) -> None:
    results.check_suffix("--output", options.output, results.SUFFIXES)
    results.check_suffix("--plot", options.plot, images.SUFFIXES)
    if options.plot:
        new_figure()  # fails now if Matplotlib is missing
    names = (*_GRID, *shared.SIGNAL_OPTIONS, *shared.DETECTOR_OPTIONS, "max_errors", "max_trials")
    settings = shared.picked(options, *names)
    # Only if given, so that the journals of earlier releases keep their names.
    settings |= shared.given(
        options, "ebn0_db", "allow_dependent", "adc_bits", "modulation", "quadrature"
    )
    settings |= shared.given(options, "antennas", "delay_spread", "max_delay")
    settings |= (keywords := shared.keyword_axes(options, sweep))
    if options.against is not None:
        plots.check_axis(options.against, keywords)
    if isinstance(options.spread_db, list) and len(options.spread_db) == 1:
        options.spread_db = float(options.spread_db[0])
    level, measure = "snr_db", options.measure or "pe"
    if options.ebn0_db:
        level, measure, settings["snr_db"] = "ebn0_db", options.measure or "ber", None
    channels = shared.channel_settings(options) | shared.given(options, "paths")
    path = _journal(options.output, repr(settings | channels))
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
            **shared.picked(options, "spread_db", "workers", "scheduler"),
            design=design,
            channels=_channels(options),
            journal=journal,
            report=ProgressLine("sweep"),
        )

    _print(points, measure, level)
    if options.output:
        points.settings["design"] = options.design
        outputs.write(options.output, points.encoded(options.output.suffix))
    if options.plot:
        figure = points.plot(measure=measure, against=options.against)
        outputs.write(options.plot, images.rendered(figure, options.plot.suffix))
    journal.discard()


def _print(points: list[Point], measure: str, level: str) -> None:
    """A setting that most sweeps lack has a column only if some point has it."""
    rates = [getattr(point.counts, measure, None) for point in points]
    columns: list[tuple[str, list[Any]]] = [
        ("N", [p.users for p in points]),
        ("M", [p.correlators for p in points]),
        ("K", [p.active for p in points]),
        (_LEVELS[level], [f"{getattr(p, level):.4g}" for p in points]),
        ("matrix", [p.matrix for p in points]),
        ("method", [p.method for p in points]),
    ]
    if any(not p.modulation.is_bpsk for p in points):
        columns.append(("modulation", [p.modulation for p in points]))
    if any(p.spread_db for p in points):
        columns.append(("spread", [f"{p.spread_db:g}" for p in points]))
    if any(p.delay_spread for p in points):
        columns.append(("delays", [f"{p.delay_spread:g}" for p in points]))
    if any(p.antennas > 1 for p in points):
        columns.append(("antennas", [p.antennas for p in points]))
    if any(p.adc_bits for p in points):
        columns.append(("ADC bits", [p.adc_bits or "none" for p in points]))
    columns += [(key, [p.keywords.get(key, "-") for p in points]) for key in keyword_names(points)]
    columns += [
        (f"{plots.MEASURES[measure]} [95% interval]", [rate or "-" for rate in rates]),
        ("errors", [rate.errors if rate else "-" for rate in rates]),
        ("bits" if measure == "ber" else "trials", [r.trials if r else "-" for r in rates]),
        ("stopped on", [p.stopped_on for p in points]),
    ]
    rows = zip(*([title, *cells] for title, cells in columns))
    print_table([[str(cell) for cell in row] for row in rows])


def _journal(output: Path | None, settings: str) -> Path | None:
    if output is not None:
        return output.with_name(f"{output.name}.progress")
    try:
        cache_folder().mkdir(parents=True, exist_ok=True)
    except OSError:
        return None
    return cache_folder() / f"{hashlib.sha256(settings.encode()).hexdigest()[:16]}.progress"
