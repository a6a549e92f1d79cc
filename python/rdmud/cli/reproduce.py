"""Redo the paper's numerical figures and Table I.

Each one is written as a plot and a CSV file. After Ctrl-C or a kill, the same command goes on from
where it was.
"""

import argparse
from pathlib import Path

from .. import checks
from ..simulation.paper import FIGURES
from ..simulation.reproduction import reproduce
from ..simulation.workers import open_workers
from . import options as shared


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("figures", nargs="*", metavar="FIGURE", help=f"any of {', '.join(FIGURES)}; default all")
    add("--quick", action="store_true", help="fewer trials than the paper's 500,000 for each point")
    add(
        "--output",
        "-o",
        type=Path,
        default=Path("reproduced"),
        metavar="FOLDER",
        help="default %(default)s",
    )
    shared.add_worker_options(parser)


def run(options: argparse.Namespace) -> None:
    names = [checks.choice("figure", name, FIGURES) for name in options.figures or FIGURES]
    options.output.mkdir(parents=True, exist_ok=True)
    journals = {name: options.output / f"{name}.progress" for name in names}
    with open_workers(options.workers, options.scheduler) as pool:
        for name, journal in journals.items():
            reproduce(name, journal, options.quick, pool, shared.ProgressLine(name))
            print(f"Wrote {options.output / name}.png and .csv", flush=True)
    for journal in journals.values():
        journal.unlink()
    if "table" in names:
        print(f"\n{(options.output / 'table.md').read_text()}", end="")
