"""The cells of one line, and whether each is a number, a damaged number or a word."""

import csv
import re

import numpy as np

from .lines import MISSING

_COMPLEX = re.compile(r"\(?[-+\d.eE ]*[\d.] *[ij]\)?")
_SPACED_COMPLEX = re.compile(r"(?<=[\d.]) +([-+]) +(?=[\d.]+(?:[eE][-+]?\d+)? *[ij]\b)")
_DAMAGED = re.compile(rf"{MISSING}|n/?a|null|none|tbd|\?+|-|\.\.\.", re.IGNORECASE)
_DATE = re.compile(r"\d{1,4}([-/.])\d\d?\1\d{2,4}(T.*)?|\d\d?:\d\d(:[\d.]+)?")
DECIBEL_SUFFIX = re.compile(r"(?<=[\d.])[ ,;\t]?dB(?:[mWcid]|FS|[mu\u03bc]?V)?\b", re.IGNORECASE)
THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")  # or a decimal comma
_BITS = re.compile("[01]{3,}")
_WORDS = {"true": 1.0, "false": 0.0}


def separator_of(line: str) -> str | None:
    """None stands for white space."""
    line = re.sub('"[^"]*"', "0", line).strip(" ")
    if line.endswith(";") and line.count(";") == 1 and len(re.split("[ ,]+", line, maxsplit=2)) > 2:
        line = line[:-1]  # a row of a MATLAB matrix
    for mark in ";\t|":
        if mark in line:
            return mark
    if re.match(r"[-+]?\d+,\d+ +[-+]?\d+,\d+( |$)", line):
        return None  # decimal commas
    return "," if "," in line else None


def split(line: str, separator: str | None, content: str = "") -> list[str]:
    """Without the empty cells at the end. In codes, a last cell like 0110 is four."""
    if content == "gains":
        line = DECIBEL_SUFFIX.sub("", line)
    line = line.strip(" ").removesuffix(";")
    if '"' in line or "'" in line:
        cells = [cell.strip().strip("\"'") for cell in _quoted_cells(line, separator)]
    elif separator is None:
        cells = (_SPACED_COMPLEX.sub(r"\1", line) if "i" in line or "j" in line else line).split()
    else:
        cells = line.split(separator)
        if " " in line or "\t" in line:
            cells = list(map(str.strip, cells))
    while cells and not cells[-1]:
        cells.pop()
    return _with_chips(cells) if content == "codes" and cells else cells


def _with_chips(cells: list[str]) -> list[str]:
    """A run of bits comes last, or before a note, or in equal groups."""
    if len(cells) > 1 and len(cells[0]) == len(cells[1]) > 3 and all(map(_BITS.fullmatch, cells)):
        return list("".join(cells))
    end = len(cells)
    while end > 1 and cells[end - 1][:1].isalpha():
        end -= 1
    if _BITS.fullmatch(cells[end - 1]):
        cells[end - 1 : end] = cells[end - 1]
    return cells


def _quoted_cells(line: str, separator: str | None) -> list[str]:
    if separator is None:
        return re.findall(r'"[^"]*"|\S+', line)
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error as error:
        raise ValueError(f"not a table of numbers: {error}") from None


def number(cell: str) -> float | complex | None:
    cell = cell.replace(",", ".")
    try:
        if len(cell) < 100 and _COMPLEX.fullmatch(cell):
            return complex(cell.replace("i", "j").replace(" ", "").replace("+-", "-"))
        return None if "_" in cell else float(cell)
    except ValueError:
        return _WORDS.get(cell.lower())


def plain_numbers(cells: list[str]) -> np.ndarray | None:
    """The quick way, for a row of real numbers with nothing odd about them."""
    joined = "".join(cells)
    if len(joined) == len(cells) and all(cells) and joined.isascii() and joined.isdigit():
        return np.frombuffer(joined.encode(), np.int8) - ord("0")
    try:
        return None if "_" in joined else np.fromiter(map(float, cells), float, len(cells))
    except ValueError:
        return None


def is_value(cell: str) -> bool:
    """A number, or what stands where one is missing."""
    return number(cell) is not None or bool(_DAMAGED.fullmatch(cell))


def resembles_value(cell: str) -> bool:
    """Also a number with a slip in it, such as 1.5x, O.5 or 01l0."""
    if is_value(cell) or re.fullmatch(r"\([\d.,]+\)", cell):
        return True
    cell = cell[:100]
    if _DATE.match(cell) or " " in cell or cell.endswith(":") or not re.search(r"\d", cell):
        return False
    if re.match(r"[a-zA-Z]+[-_]?\d+$", cell) and not re.fullmatch(r"[OolI]\d+|\w[01]{4,}", cell):
        return False  # a name with a number
    return 2 * len(re.findall(r"[-+.\dOl]", cell)) >= len(cell)


def mostly_values(line: str) -> bool:
    """Whatever separates them. A run of chips counts for each of its chips."""
    words = re.findall(r"""[^\s,;|"'\[\]{}()]+""", line[:1000])
    votes = [
        (len(word) if re.search("[01]{4}", word) else 1) if resembles_value(word) else -1
        for word in words
    ]
    return sum(votes) > 0
