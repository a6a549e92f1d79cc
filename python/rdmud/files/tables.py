"""One array of numbers from a .npy, .mat or text file."""

import math
from pathlib import Path

import numpy as np

from .delimited import parse_table
from .text import FilePath, existing_file, read_text

MAX_ENTRIES = 2**26


def read_table(path: FilePath, content: str = "matrix") -> np.ndarray:
    """The first bytes decide the file's kind. `content` is "codes", "gains" or anything else."""
    path = existing_file(path)
    with path.open("rb") as file:
        start = file.read(6)
    suffix = path.suffix.lower()
    try:
        if start == b"\x93NUMPY" or suffix == ".npy":
            return _read_npy(path)
        # Octave's `save` writes text by default, whatever the file is called.
        if suffix == ".mat" and not start.startswith(b"#"):
            return _read_mat(path)
        if start.startswith(b"PK"):
            raise ValueError("a workbook or archive cannot be read; save it as CSV or .npy")
        numbered = content in ("codes", "gains")
        return parse_table(read_text(path), chips=content == "codes", numbered=numbered)
    except ValueError as error:
        raise ValueError(str(error) if str(path) in str(error) else f"{path}: {error}") from None


def _check_size(shape: tuple[int, ...]) -> None:
    if math.prod(shape) > MAX_ENTRIES:
        raise ValueError(f"shape {shape} is past the limit of {MAX_ENTRIES} entries")


def _read_npy(path: Path) -> np.ndarray:
    try:
        # Mapping checks the header against the file's size before anything is allocated.
        mapped = np.lib.format.open_memmap(path, mode="r")
    except Exception as error:  # a damaged header fails in many ways
        raise ValueError(f"truncated, or not a .npy file of numbers ({error})") from None
    _check_size(mapped.shape)
    return np.array(mapped)


def _read_mat(path: Path) -> np.ndarray:
    import scipy.io  # slow to import, and GRC waits for this module

    try:
        listed = scipy.io.whosmat(path)
    except NotImplementedError:
        raise ValueError("MATLAB v7.3 files cannot be read; save with -v7") from None
    except Exception as error:
        raise ValueError(f"truncated, or not a MATLAB file ({error})") from None
    tables = [
        (name, shape)
        for name, shape, kind in listed
        if math.prod(shape) > 1 and kind not in ("char", "cell", "struct", "object", "function")
    ]
    if len(tables) != 1:
        names = ", ".join(name for name, _ in tables) or "none"
        raise ValueError(f"the file must hold exactly one array of numbers; it holds {names}")
    name, shape = tables[0]
    _check_size(shape)
    try:
        table = scipy.io.loadmat(path, variable_names=[name])[name]
    except Exception as error:
        raise ValueError(f"truncated or damaged ({error})") from None
    return table if isinstance(table, np.ndarray) else table.toarray()
