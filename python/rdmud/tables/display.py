"""An array as MATLAB and Octave display it: under a common factor, in panels of columns."""

import re

from .lines import MAX_LINE, Source
from .reading import Reading

_FACTOR = re.compile(r"^ *(\d+(?:[.,]\d+)?e[-+]?\d+) +\* *$", re.MULTILINE | re.IGNORECASE)
_PANEL = re.compile(r"^ *Columns? (\d+)(?: (?:through|to|and) (\d+))?:? *$", re.MULTILINE)


def unfolded(source: Source, reading: Reading) -> tuple[Source, float]:
    """The text as one table with its lines numbered as before, and the factor."""
    start = next(source())[:10_000]
    if not (_FACTOR.search(start) or re.search(r"(?m)^ *Columns 1 (through|to|and) \d", start)):
        return source, 1.0
    text = ""
    for piece in source():
        text += piece
        if len(text) > MAX_LINE:
            raise ValueError(f"a MATLAB display is past the limit of {MAX_LINE} characters")
    factors = [float(factor.replace(",", ".")) for factor in _FACTOR.findall(text)]
    if len(factors) > 1:
        raise ValueError("the file holds several arrays, each with its factor: keep one to a file")
    if factors:
        reading.changes.append(f"multiplied by MATLAB's factor {factors[0]:g}")
    text = _FACTOR.sub("", text)
    if _PANEL.search(text):
        text = _joined(text)
        reading.changes.append("joined MATLAB's panels of columns")
    return lambda: iter([text]), factors[0] if factors else 1.0


def _joined(text: str) -> str:
    title, *parts = _PANEL.split(text)
    panels: list[list[str]] = []
    done = 0
    for first, last, body in zip(parts[::3], parts[1::3], parts[2::3]):
        rows = [row for row in body.split("\n") if row.strip(" >")]
        if int(first) != done + 1 or (panels and len(rows) != len(panels[0])):
            raise ValueError(f"the panel from column {first} does not continue the one before it")
        panels.append(rows)
        done = int(last or first)
    gap = "\n" * (len(parts[2]) - len(parts[2].lstrip("\n")))
    return title + gap + "\n".join(map(" ".join, zip(*panels))) + "\n"
