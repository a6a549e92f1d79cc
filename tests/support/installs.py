"""Configuring builds, and copies of the installed package that a test may damage."""

import os
import shutil
from pathlib import Path

from gnuradio import rdmud

from .commands import rdmud_command, run
from .data import ROOT


def user_environment():
    """The environment without what ./run adds for GRC and Python to find the checkout's build."""
    added = ("GRC_BLOCKS_PATH", "GR_CONF_GRC_GLOBAL_BLOCKS_PATH", "PYTHONPATH")
    return {name: value for name, value in os.environ.items() if name not in added}


def configure(build, *options, **settings):
    return run("cmake", "-S", ROOT, "-B", build, "-GNinja", *options, **settings)


def copy_package(folder):
    return shutil.copytree(Path(rdmud.__file__).parent, folder / "gnuradio/rdmud")


def command_of(package, *arguments):
    env = os.environ | {"PYTHONPATH": str(package.parents[1])}
    return rdmud_command(*arguments, env=env, check=False)
