"""A file of complex samples, read a piece at a time."""

import math
from pathlib import Path

import numpy as np

from .. import checks
from ..files.text import existing_file

# SigMF's names, and the type of each of I and Q.
DATATYPES = {
    "cf32_le": "<f4",
    "cf32_be": ">f4",
    "cf64_le": "<f8",
    "ci16_le": "<i2",
    "ci16_be": ">i2",
    "ci8": "i1",
    "cu8": "u1",
}
_SHORT_NAMES = {"cf32": "cf32_le", "cf64": "cf64_le", "ci16": "ci16_le", "ci8_le": "ci8"}
_SUFFIXES = {".cfile": "cf32", ".fc32": "cf32", ".sc16": "ci16", ".cs16": "ci16", ".cs8": "ci8"}
_SNIFFED = 2**18  # bytes


def datatype_of(path: Path) -> str | None:
    """What the file's name says that it holds."""
    suffix = path.suffix.lower()
    return suffix[1:] if suffix[1:] in {*DATATYPES, *_SHORT_NAMES} else _SUFFIXES.get(suffix)


def full_name(datatype: object) -> str:
    name = str(datatype).lower()
    return _SHORT_NAMES.get(name, name)


class SampleFile:
    """`skipped` are the bytes before and after the samples."""

    def __init__(self, path: Path, datatype: str, skipped: tuple[int, int] = (0, 0)) -> None:
        self.path = existing_file(path, math.inf)
        name = checks.choice("the sample format", datatype, [*_SHORT_NAMES, *DATATYPES])
        self.datatype = full_name(name)
        self._rail, self._start = np.dtype(DATATYPES[self.datatype]), skipped[0]
        size = self.path.stat().st_size - sum(skipped)
        self.count, extra = divmod(size, 2 * self._rail.itemsize)
        if size <= 0:
            raise ValueError(f"{path} is empty but for its header")
        if extra:
            raise ValueError(
                f"{path} is truncated or not {self.datatype}: its {size} bytes end partway through "
                f"a sample. If it was cut short, decode a copy without the last {extra} bytes"
            )
        self._check_label(size)

    def _check_label(self, size: int) -> None:
        """Integers read as floats are mostly tiny, huge or NaN, and real floats never are."""
        middle = max(size - _SNIFFED, 0) // 32 * 16
        kind = self._rail if self._rail.kind == "f" else np.dtype("<f4")
        values = np.fromfile(self.path, kind, min(size, _SNIFFED) // 8, offset=self._start + middle)
        with np.errstate(invalid="ignore"):
            sizes = np.abs(values[values != 0])
            sane = np.mean((sizes > 1e-20) & (sizes < 1e9)) if sizes.size >= 256 else None
        if sane is not None and self._rail.kind == "f" and sane < 0.75:
            raise ValueError(
                f"{self.path} is mislabelled or damaged: read as {self.datatype}, {1 - sane:.0%} "
                "of its values are absurd or NaN. Give the right --format, such as ci16 or ci8"
            )
        if sane is not None and self._rail.kind != "f" and sane > 0.999:
            raise ValueError(
                f"{self.path} is mislabelled: it is said to be {self.datatype}, but holds floats. "
                "Give --format cf32"
            )

    def read(self, first: int, most: int) -> np.ndarray:
        """Complex64 samples. Integers are scaled to +-1."""
        offset = self._start + first * 2 * self._rail.itemsize
        rails = np.fromfile(self.path, self._rail, 2 * min(most, self.count - first), offset=offset)
        values = rails[: len(rails) // 2 * 2].astype(np.float32)
        if self._rail.kind != "f":
            values /= 2 ** (8 * self._rail.itemsize - 1)
            values -= self._rail.kind == "u"
        return values.view(np.complex64)
