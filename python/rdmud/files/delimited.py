"""A table of numbers from text, as spreadsheets, MATLAB, pandas and people write it."""

import csv
import re
import unicodedata
from typing import NamedTuple

import numpy as np

_PLAIN = str.maketrans({"\u2212": "-", "\u2013": "-"})
_COMPLEX = re.compile(r"\(?[-+\d.eE ]*\d[ij]\)?")
_MISSING = r"#N/A|#[A-Z/0]+[!?]"  # a spreadsheet's error values
_COMMENT = re.compile(rf"^\s*(%|//|```).*|(?!{_MISSING})#.*")
_DAMAGED = re.compile(rf"{_MISSING}|n/?a|null|none", re.IGNORECASE)
_WORDS = {"true": 1.0, "false": 0.0}


class _Line(NamedTuple):
    number: int
    cells: list[str]


def parse_table(text: str, *, chips: bool = False, numbered: bool = False) -> np.ndarray:
    """Skips comments, empty rows, titles, a header and a column of labels; refuses the rest.

    With `chips`, a line may also be a bare run of 0 and 1. With `numbered`, a first row or column
    that counts up cannot be data, and is dropped.
    """
    plain = unicodedata.normalize("NFKC", text).translate(_PLAIN)
    bare = (_COMMENT.sub("", line) for line in plain.splitlines())
    raw = [(number, line) for number, line in enumerate(bare, 1) if line.strip(' \t,;|"')]
    if not raw:
        raise ValueError("the file holds no numbers")
    separator = _separator([line for _, line in raw])
    lines = [_Line(number, _split(line, separator, chips)) for number, line in raw]
    lines = _body([line for line in lines if line.cells], separator)
    for line in lines:
        if len(line.cells) != len(lines[0].cells):
            raise ValueError(
                f"ragged or truncated: line {line.number} has {len(line.cells)} values, "
                f"but line {lines[0].number} has {len(lines[0].cells)}"
            )
    return _without_numbering(np.array([_numbers(line, separator) for line in lines]), numbered)


def _separator(lines: list[str]) -> str | None:
    """Judged from a late line, since early ones may be titles. None stands for white space."""
    line = re.sub('"[^"]*"', "0", max(lines[len(lines) // 2], lines[-1], key=len)).strip(" ")
    if line.endswith(";") and line.count(";") == 1 and len(re.split("[ ,]+", line)) > 2:
        line = line[:-1]  # a row of a MATLAB matrix
    for mark in ";\t|":
        if mark in line:
            return mark
    if re.fullmatch(r"[-+]?\d+,\d+( +[-+]?\d+,\d+)+", line):
        return None  # decimal commas
    return "," if "," in line else None


def _split(line: str, separator: str | None, chips: bool) -> list[str]:
    line = line.strip(" ").removesuffix(";")
    if separator is None:
        cells = [cell.strip("\"'") for cell in re.findall(r'"[^"]*"|\S+', line)]
    else:
        try:
            fields = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
        except csv.Error as error:
            raise ValueError(f"not a table of numbers: {error}") from None
        cells = [field.strip().strip("'") for field in fields]
    while cells and not cells[-1]:
        cells.pop()
    if chips and cells and re.fullmatch("[01]{3,}", cells[-1]):
        cells[-1:] = cells[-1]
    return cells


def _number(cell: str, separator: str | None) -> float | complex | None:
    if separator != ",":
        cell = cell.replace(",", ".")
    try:
        if _COMPLEX.fullmatch(cell):
            return complex(cell.replace("i", "j").replace(" ", "").replace("+-", "-"))
        return None if "_" in cell else float(cell)
    except ValueError:
        return _WORDS.get(cell.lower())


def _body(lines: list[_Line], separator: str | None) -> list[_Line]:
    """The lines of numbers, without the titles above them and the labels beside them."""
    late = lines[len(lines) // 2 :]

    def text_columns(step: int) -> int:
        count = 0
        while late and all(
            len(row.cells) > count + 1 and _is_label(row.cells[::step][count], separator, step < 0)
            for row in late
        ):
            count += 1
        return count

    width = max((len(line.cells) for line in late), default=0)
    left, right = text_columns(1), text_columns(-1)
    columns = slice(left, width - right if right else None)
    for start, line in enumerate(lines):
        cells = line.cells[columns]
        if len(cells) > 2 and cells == ["", *map(str, range(len(cells) - 1))]:  # from pandas
            return [_Line(row.number, row.cells[columns][1:]) for row in lines[start + 1 :]]
        if not _is_title(cells, separator, width - left - right):
            return [_Line(row.number, row.cells[columns]) for row in lines[start:]]
    raise ValueError("the file holds no rows of numbers")


def _is_label(cell: str, separator: str | None, strict: bool = False) -> bool:
    if _number(cell, separator) is not None or _DAMAGED.fullmatch(cell):
        return False
    return not (strict and re.search(r"\d", cell))


def _is_title(cells: list[str], separator: str | None, width: int) -> bool:
    """A first row with a damaged number must be reported, and not skipped as a title."""
    if width == 1 and re.search(r"\d[.,]\d", " ".join(cells)):
        return False
    words = [cell for cell in cells if _is_label(cell, separator)]
    return 2 * len(words) >= len(cells) or (len(cells) != width and any(words))


def _numbers(line: _Line, separator: str | None) -> np.ndarray:
    values = [_number(cell, separator) for cell in line.cells]
    if None in values:
        column = values.index(None)
        raise ValueError(
            f"line {line.number}, value {column + 1}: {line.cells[column][:40]!r} is not a number"
        )
    return np.array(values)


def _counts_up(values: np.ndarray) -> bool:
    return len(values) >= 3 and values[0] in (0, 1) and bool(np.all(np.diff(values) == 1))


def _without_numbering(table: np.ndarray, numbered: bool) -> np.ndarray:
    if table.size == 0:
        raise ValueError("the file holds no rows of numbers")
    if min(table.shape) < 2:
        return table
    header, index = _counts_up(table[0]), _counts_up(table[:, 0])
    if (header or index) and not numbered:
        raise ValueError(
            f"the first {'row' if header else 'column'} counts up like numbering: delete it, "
            "or use a .npy file if those are the values"
        )
    table = table[int(header) :]
    return table[:, int(_counts_up(table[:, 0])) :]
