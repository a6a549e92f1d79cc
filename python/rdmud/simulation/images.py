"""Figures as files, with a mark by which a later run knows them."""

import io
import re
import struct
from pathlib import Path
from typing import Any

from ..files.outputs import Kind, first_bytes

_MARK = "gr-rdmud plot"
_DPI = 90
_LARGEST = 2**26  # bytes searched for the mark, which a PDF has at its end

# No dates, so that the same figure gives the same bytes.
_METADATA: dict[str, dict[str, None]] = {
    ".png": {},
    ".pdf": {"CreationDate": None},
    ".svg": {"Date": None},
}
SUFFIXES = tuple(_METADATA)

# What comes before the creator's name, and Matplotlib's sizes for release 0.1's unmarked figures.
_CREATOR = {
    ".png": rb"tEXt(?:Creator|Software)\0",
    ".pdf": rb"/Creator\s\(",
    ".svg": rb"<dc:title>",
}
_OLD_SIZES = {
    ".png": [
        b"IHDR" + struct.pack(">II", *size) for size in ((630, 378), (1080, 378), (1080, 756))
    ],
    ".pdf": [b"/MediaBox [ 0 0 504 302.4 ]"],
    ".svg": [b'width="504pt" height="302.4pt"'],
}


def rendered(figure: Any, suffix: str) -> bytes:
    import matplotlib

    file, suffix = io.BytesIO(), suffix.lower()
    metadata = {"Creator": _MARK, **_METADATA[suffix]}
    with matplotlib.rc_context({"svg.hashsalt": _MARK}):  # or an SVG's ids are random
        figure.savefig(file, format=suffix[1:], dpi=_DPI, metadata=metadata)
    return file.getvalue()


def _is_plot(path: Path) -> bool:
    data, suffix = first_bytes(path, _LARGEST), path.suffix.lower()

    def made_by(name: str) -> bool:
        return bool(re.search(_CREATOR[suffix] + name.encode(), data))

    return made_by(_MARK) or (
        made_by("Matplotlib") and any(size in data for size in _OLD_SIZES[suffix])
    )


PLOT = Kind("a plot", _is_plot)
