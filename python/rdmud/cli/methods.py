"""List the detection methods."""

import argparse

from ..detection import METHODS
from .console import print_table


def add_arguments(parser: argparse.ArgumentParser) -> None:
    pass


def run(options: argparse.Namespace) -> None:
    print_table([[name, method.summary] for name, method in METHODS.items()])
