"""Start GNU Radio Companion so that it sees this install's blocks, and prefers them.

A pip install needs this, because GRC runs in the system's Python and looks only in the system's
folders for blocks. With --compile it starts grcc instead. Other arguments are passed on.
"""

import argparse
import os
import shutil
import sys
from pathlib import Path

PACKAGE = Path(__file__).resolve().parents[1]
MARKER = "rdmud_design.block.yml"


def block_folder() -> Path | None:
    """Where this install's GRC files are: inside a wheel's package, or under CMake's prefix."""
    under_prefixes = [prefix / "share/gnuradio/grc/blocks" for prefix in PACKAGE.parents]
    folders = [PACKAGE / "grc", *under_prefixes]
    return next((folder for folder in folders if (folder / MARKER).exists()), None)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--compile", action="store_true", help="run grcc")
    parser.add_argument("arguments", nargs=argparse.REMAINDER, metavar="FLOWGRAPH ...")


def run(options: argparse.Namespace) -> None:
    from ..blocks.host.installation import grc_variables

    name = "grcc" if options.compile else "gnuradio-companion"
    program, folder = shutil.which(name), block_folder()
    if program is None or folder is None:
        raise RuntimeError(f"{name} or the block files are missing; `rdmud doctor` says more")
    packages = [str(PACKAGE.parents[1]), os.environ.get("PYTHONPATH")]
    environment = os.environ | grc_variables(folder)
    environment["PYTHONPATH"] = os.pathsep.join(filter(None, packages))
    os.execve(sys.executable, [sys.executable, program, *options.arguments], environment)
