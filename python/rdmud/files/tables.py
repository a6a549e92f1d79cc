"""One array of numbers from a .npy, .mat or text file."""

import hashlib
import io
import subprocess
import sys
from functools import lru_cache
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
            return _read_mat(path, hashlib.sha256(path.read_bytes()).digest()).copy()
        if start.startswith(b"PK"):
            raise ValueError("a workbook or archive cannot be read; save it as CSV or .npy")
        numbered = content in ("codes", "gains")
        return parse_table(read_text(path), chips=content == "codes", numbered=numbered)
    except ValueError as error:
        raise ValueError(str(error) if str(path) in str(error) else f"{path}: {error}") from None


def _read_npy(path: Path) -> np.ndarray:
    try:
        # Mapping checks the header against the file's size before anything is allocated.
        mapped = np.lib.format.open_memmap(path, mode="r")
    except Exception as error:  # a damaged header fails in many ways
        raise ValueError(f"truncated, or not a .npy file of numbers ({error})") from None
    if mapped.size > MAX_ENTRIES:
        raise ValueError(f"shape {mapped.shape} is past the limit of {MAX_ENTRIES} entries")
    return np.array(mapped)


@lru_cache(maxsize=4)
def _read_mat(path: Path, digest: bytes) -> np.ndarray:
    """Cached by the file's digest, since the reader starts too slowly for every edit in GRC."""
    reader = Path(__file__).with_name("matlab.py")
    done = subprocess.run([sys.executable, reader, path, str(MAX_ENTRIES)], capture_output=True)
    if done.returncode:
        said = done.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        raise ValueError(
            said if done.returncode > 0 else "damaged: it crashes SciPy's MATLAB reader"
        )
    return np.load(io.BytesIO(done.stdout), allow_pickle=False)
