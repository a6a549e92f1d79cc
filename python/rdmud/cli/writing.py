"""What the commands that write files share: --force, and journals of finished work."""

import argparse
from collections.abc import Iterator
from contextlib import closing, contextmanager
from functools import partial
from pathlib import Path

from ..design.arguments import CODE_NAMES
from ..design.matrices import MATRIX_NAMES
from ..detection.function_files import file_and_name, names_file
from ..files.outputs import Kind, Output, Outputs
from ..files.text import as_path
from ..simulation.progress import Journal, Limits
from .console import tell

# The options that may name a file to read, and the words in them that are no file.
_INPUTS = {"codes": CODE_NAMES, "matrix": MATRIX_NAMES, "gains": (), "design": ()}


def add_force_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--force", action="store_true", help="also take the name of a file that rdmud did not write"
    )


def checked_outputs(options: argparse.Namespace, *wanted: tuple[str, Path | None, Kind]) -> Outputs:
    """Each is a label, a path or None if it was not asked for, and the kind of file."""
    outputs = [Output(label, path, kind) for label, path, kind in wanted if path is not None]
    inputs = {}
    for name, words in _INPUTS.items():
        given = getattr(options, name, None)
        for value in given if isinstance(given, list) else [given]:
            if isinstance(value, str) and value.lower() not in ("", *words):
                inputs[f"--{name} {value}" if f"--{name}" in inputs else f"--{name}"] = as_path(
                    value
                )
    for method in filter(names_file, getattr(options, "method", None) or ()):
        inputs[f"--method {method}"] = as_path(file_and_name(method)[0])
    return Outputs(outputs, inputs, options.force, partial(tell, options), "--force")


@contextmanager
def resumable(options: argparse.Namespace, path: Path | None, limits: Limits) -> Iterator[Journal]:
    with closing(Journal(path, limits)) as journal:
        try:
            yield journal
        except (KeyboardInterrupt, RuntimeError):
            if path is not None:
                tell(options, "finished work is kept: run the same command to resume")
            raise
