"""Check the install, and say how to mend what is wrong."""

import argparse
import importlib
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path

import numpy as np

from .. import _kernels
from ..advice import GET_SIGMF, how_to_install
from ..checks import InstallError
from ..design import Design
from ..detection import detect
from ..signals.traffic import Traffic
from ..version import __version__
from .grc import MARKER, PACKAGE, block_folder


def add_arguments(parser: argparse.ArgumentParser) -> None:
    pass


def _kernels_work() -> str:
    design, sent = Design(), Traffic(100, 1).symbols(0, 100)
    if not np.array_equal(detect(design, design.correlate(design.spread(sent)), "rddf", 1), sent):
        raise InstallError("they decode a noiseless signal wrongly", "build and install them again")
    return f"running on {_kernels.instruction_set()}"


def _python_finds_module() -> str:
    script = "from gnuradio import rdmud; print(rdmud.__file__)"
    found = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, cwd="/")
    mend = f"export PYTHONPATH={PACKAGE.parents[1]}"
    if found.returncode:
        raise InstallError(f"{sys.executable} does not find gnuradio.rdmud", mend)
    other = Path(found.stdout.strip()).resolve().parent
    if other != PACKAGE:
        raise InstallError(
            f"Python finds another copy first, {other}", f"remove that one, or {mend}"
        )
    return f"{sys.executable} finds {PACKAGE}"


def _flowgraph_runs() -> str:
    from ..blocks.host.installation import gnuradio_version
    from ..flowgraphs.simulated import measure

    version = gnuradio_version()
    if not version.lstrip("v").startswith("3.10"):
        raise InstallError(f"version {version} is not supported", "install GNU Radio 3.10")
    counts = measure(Design(), "rddf", 1, 40, 500)
    if counts.symbols != 500 or counts.symbol_errors:
        raise InstallError(f"a clean link gave {counts}", "build and install gr-rdmud again")
    return f"version {version}; a flowgraph ran without errors"


def _copies_in_grc() -> list[Path]:
    """The folders in which GRC finds our blocks. It uses the last."""
    try:
        from ..blocks.host.installation import grc_folders
    except ImportError:
        raise InstallError("it cannot use the blocks", "see GNU Radio, above") from None
    try:
        folders = grc_folders()
    except ImportError as error:
        mend = how_to_install("gnuradio", "gnuradio-grc")
        raise InstallError(f"it does not load ({error})", mend) from None
    return [file.parent.resolve() for folder in folders for file in folder.rglob(MARKER)]


def _grc_finds_blocks() -> str:
    copies, folder = _copies_in_grc(), block_folder()
    if folder is None and not copies:
        raise InstallError("the block files are not installed", "install gr-rdmud again")
    folder = folder.resolve() if folder else copies[-1]
    others = " and ".join(str(copy) for copy in copies if copy != folder)
    note = f"; a second copy is in {others}" if others else ""
    if copies and copies[-1] == folder:
        return f"the blocks are in {folder}{note}"
    if folder.parent == PACKAGE:
        return f"this is a pip install: start GRC with `rdmud grc`{note}"
    if not copies:
        raise InstallError(
            f"it does not look in {folder}",
            f"start it with `rdmud grc`, or export GRC_BLOCKS_PATH={folder}",
        )
    from ..blocks.host.installation import grc_goes_by_prefix

    raise InstallError(
        f"it takes the blocks from a second copy, in {copies[-1]}, and not from {folder}",
        "uninstall that copy" + ("" if grc_goes_by_prefix() else ", or start it with `rdmud grc`"),
    )


_CHECKS: dict[str, Callable[[], str]] = {
    "kernels": _kernels_work,
    "Python": _python_finds_module,
    "GNU Radio": _flowgraph_runs,
    "GRC": _grc_finds_blocks,
}

# Packages that only some commands need: what for, and where to get them.
_OPTIONAL = {
    "matplotlib": ("plots", how_to_install("python3-matplotlib", "matplotlib-base")),
    "sigmf": ("SigMF recordings", GET_SIGMF),
    "distributed": (
        "sweeps on a Dask cluster",
        how_to_install("python3-distributed", "distributed"),
    ),
}


def run(options: argparse.Namespace) -> int:
    print(f"gr-rdmud {__version__}")
    problems = 0
    for name, check in _CHECKS.items():
        try:
            print(f"ok       {name}: {check()}")
        except ImportError as error:  # unlike an InstallError, it may say it all in one argument
            problems += 1
            print(f"PROBLEM  {name}:", "\n         To mend it: ".join(map(str, error.args)))
    for package, (use, mend) in _OPTIONAL.items():
        try:
            importlib.import_module(package)
            print(f"ok       {package}: for {use}")
        except ImportError:
            print(f"absent   {package}: needed only for {use}. To add it: {mend}")
    return int(problems > 0)
