"""One array of numbers from a .npy, .mat or text file."""

import hashlib
import io
import subprocess
import sys
from functools import lru_cache, partial
from pathlib import Path

import numpy as np

from ..files.text import FilePath, NotText, existing_file
from ..limits import MAX_CHIPS
from . import display, hexadecimal, lists, units
from .delimited import read_delimited
from .lines import Source, plain_pieces
from .margins import without_margins
from .reading import SIDES, Reading, check_shape
from .users import in_users_order

_MOST_CACHED = 2**24  # bytes of a .mat file


def read_table(
    path: FilePath, content: str = "matrix", users: int | None = None, length: int | None = None
) -> np.ndarray:
    """`content` is "codes", "matrix", "gram" or "gains". Warns of what it skips or converts."""
    path = existing_file(path)
    reading = Reading(content, users, length)
    try:
        table = _cut_into_codes(_read(path, reading), reading)
        check_shape(table.shape, content)
    except NotText:
        raise
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None
    reading.report(path)
    return table


def _read(path: Path, reading: Reading) -> np.ndarray:
    """The first bytes decide the file's kind."""
    with path.open("rb") as file:
        start = file.read(6)
    suffix = path.suffix.lower()
    if start == b"\x93NUMPY" or suffix == ".npy":
        return _read_npy(path, reading)
    # Octave's `save` writes text by default, whatever the file is called.
    if suffix == ".mat" and not start.startswith(b"#"):
        return _read_mat(path, reading)
    if start.startswith(b"PK"):
        raise ValueError("a workbook or archive cannot be read; save it as CSV or .npy")
    return _read_text(partial(plain_pieces, path), reading)


def _read_text(source: Source, reading: Reading) -> np.ndarray:
    source, factor = display.unfolded(source, reading)
    if lists.is_list(source):
        source = lists.as_lines(source, reading)
    if reading.content == "codes" and hexadecimal.is_hex(source, reading):
        return hexadecimal.read_hex(source, reading)
    table = read_delimited(source, reading)
    if reading.content == "gains":
        table = in_users_order(table, reading)
    table = without_margins(table, reading)
    if reading.content != "codes" or factor != 1:
        table = table * factor  # and no longer bytes, which would overflow
    if reading.content == "gains":
        return units.amplitudes(table, reading)
    units.check_not_decibels(table, reading)
    return table


def _cut_into_codes(table: np.ndarray, reading: Reading) -> np.ndarray:
    """One long row or column holds code after code."""
    if not reading.flat or table.size != max(table.shape, default=0) or table.size == 0:
        return table
    name, size = ("code_length", reading.length) if reading.length else ("users", reading.users)
    if table.size % (size or 1):
        raise ValueError(f"{table.size} chips in one row or column do not divide by {name}={size}")
    length = reading.length or table.size // (size or 1)
    if length == table.size:
        return table
    codes = table.reshape(-1, length)
    reading.changes.append(f"read {len(codes)} codes of {length} chips, one after another")
    return codes


def _read_npy(path: Path, reading: Reading) -> np.ndarray:
    try:
        # Mapping checks the header against the file's size before anything is allocated.
        mapped = np.lib.format.open_memmap(path, mode="r")
    except Exception as error:  # a damaged header fails in many ways
        raise ValueError(f"truncated, or not a .npy file of numbers ({error})") from None
    check_shape(mapped.shape, reading.content, reading.flat)
    return np.array(mapped)


def _read_mat(path: Path, reading: Reading) -> np.ndarray:
    short, long = SIDES[reading.content]
    limits = (MAX_CHIPS, short, long, max(reading.flat, long))
    if path.stat().st_size > _MOST_CACHED:
        saved = _converted_mat.__wrapped__(path, limits, b"")
    else:
        saved = _converted_mat(path, limits, hashlib.sha256(path.read_bytes()).digest())
    file = io.BytesIO(saved)
    table, name = (np.load(file, allow_pickle=False) for _ in range(2))
    reading.header = [str(name)]
    return units.amplitudes(table, reading) if reading.content == "gains" else table


@lru_cache(maxsize=4)
def _converted_mat(path: Path, limits: tuple[int, ...], digest: bytes) -> bytes:
    """Cached by the file's digest, since the reader starts too slowly for every edit in GRC."""
    reader = Path(__file__).with_name("matlab.py")
    done = subprocess.run([sys.executable, reader, path, *map(str, limits)], capture_output=True)
    if done.returncode:
        said = done.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        raise ValueError(
            said if done.returncode > 0 else "damaged: it crashes SciPy's MATLAB reader"
        )
    return done.stdout
