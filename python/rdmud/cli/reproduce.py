"""Redo the paper's numerical figures and Table I.

Each one is written as a plot and a CSV file. The figure "subspace" is our own addition. After
Ctrl-C or a kill, the same command goes on from where it was.
"""

import argparse
from pathlib import Path

from .. import checks
from ..files.text import as_path
from ..simulation.engine import open_workers
from ..simulation.paper import FIGURES
from ..simulation.progress import JOURNAL
from ..simulation.reproduction import files_of, limits_for, reproduce
from . import options as shared
from .console import ProgressLine
from .writing import add_force_option, checked_outputs, resumable


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("figures", nargs="*", metavar="FIGURE", help=f"any of {', '.join(FIGURES)}; default all")
    add("--quick", action="store_true", help="fewer trials than the paper's 500,000 for each point")
    add(
        "--output",
        "-o",
        type=as_path,
        default=Path("reproduced"),
        metavar="FOLDER",
        help="default %(default)s",
    )
    add_force_option(parser)
    shared.add_worker_options(parser)


def run(options: argparse.Namespace) -> None:
    names = [checks.choice("figure", name, FIGURES) for name in options.figures or FIGURES]
    folder = options.output
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise ValueError(f"--output {str(folder)!r} cannot be a folder: {error.strerror}") from None
    paths = {name: folder / f"{name}.progress" for name in names}
    outputs = checked_outputs(
        options,
        *(("the file", folder / f, kind) for name in paths for f, kind in files_of(name).items()),
        *(("the journal", path, JOURNAL) for path in paths.values()),
    )
    journals = []
    with open_workers(options.workers, options.scheduler) as pool:
        for name, path in paths.items():
            limits = limits_for(name, options.quick)
            with resumable(options, outputs.appendable(path), limits) as journal:
                for file, content in reproduce(name, journal, pool, ProgressLine(name)).items():
                    outputs.write(folder / file, content)
            journals.append(journal)
            print(f"Wrote {folder / name}.png and .csv")
    for journal in journals:  # only now, so that a resumed run repeats no finished figure
        journal.discard()
    if "table" in names:
        print(f"\n{(folder / 'table.md').read_text()}", end="")
