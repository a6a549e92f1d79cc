"""Rows and columns of numbers that are not data: numbering, times and totals."""

import re

import numpy as np

from .layout import SUMMARY
from .reading import Reading, quoted

_NUMBERING = re.compile(
    r"\W*(unnamed.*|(user|prn|sv|code|chip|sample|row|t|time|n|k|no|nr|num|number|index|idx|id|name)"
    r"([\W_]*(id|no|nr|number|index|[mnu\u03bc]?s|sec\w*))?)\W*|\W*",
    re.IGNORECASE,
)


def without_margins(table: np.ndarray, reading: Reading) -> np.ndarray:
    table = _without_named_columns(table, reading)
    if min(table.shape) > 1 and not (reading.content == "gram" and _symmetric(table)):
        table = _without_axis(table, reading, "row")
        table = _without_axis(table.T, reading, "column").T
        table = _without_total(table, reading)
    return table


def _without_named_columns(table: np.ndarray, reading: Reading) -> np.ndarray:
    header = reading.header
    if header[:2] == ["", "0"] and not _is_numbering("", table[:, 0]):
        raise ValueError("the first row may be a header, or data whose first cell is empty")
    width = len(header)
    for at in reversed([at for at in range(width) if not 4 <= at < width - 4]):  # near an edge
        name = header[at]
        total = at > 0 and reading.content != "gains" and SUMMARY.match(name)
        numbering = (name or at == 0) and _is_numbering(name, table[:, at])
        if (total or numbering) and len(header) > 1 == header.count(name):
            reading.skip(f"the column {quoted(name)}" if name else "the index column")
            table = np.delete(table, at, axis=1) if at else table[:, 1:]
            del header[at]
    return table


def _is_numbering(name: str, column: np.ndarray) -> bool:
    if not _NUMBERING.fullmatch(name) or (len(column) == 1 and column[0] not in (0, 1)):
        return False
    if name:
        return _rises(column)
    # pandas leaves its index unnamed, and in any order.
    return _rises(column) or (_rises(np.sort(column)) and not np.any(column.real % 1))


def _without_axis(table: np.ndarray, reading: Reading, side: str) -> np.ndarray:
    """Drops a first row that can only be numbering, and refuses one that may be."""
    first, rest = table[0], table[1:]
    if len(rest) == 0 or len(first) < 2 or not _rises(first):
        return table
    if side == "column" and re.match(r"(?i)gain|amp", "".join(reading.header[:1])):
        return table  # gains of 1, 2, 3
    steps = np.diff(first.real.astype(float))
    counts = len(first) >= 3 and first[0] in (0, 1) and bool(np.all(steps == 1))
    beside_chips = reading.content == "codes" and not _chips(first) and _chips(rest[:, 1:])
    if (counts and reading.content in ("codes", "gains")) or (beside_chips and len(first) >= 3):
        reading.skip(f"the first {side} (numbering)")
        if side == "column":
            del reading.header[:1]
        return rest
    even = len(first) >= 4 and np.ptp(steps) < 0.05 * steps.mean()
    sizes = {reading.users, reading.length}
    if (
        (counts or even or len(first) >= 12)
        and reading.content != "gains"
        and sizes != set(table.shape)
    ):
        fix = "Name it 'index' or 'time' in a header" if side == "column" else "Put # before it"
        raise ValueError(
            f"the first {side} counts up, so it may be numbering or time, or it may be data. "
            f"{fix}, or use a .npy file if those are the values"
        )
    return table


def _without_total(table: np.ndarray, reading: Reading) -> np.ndarray:
    """A last row without a label, which is the sum or the mean of the others."""
    rest, last = table[:-1], table[-1]
    if len(rest) < 3 or len(last) < 3 or _chips(last) or np.array_equal(last, rest[0]):
        return table
    with np.errstate(all="ignore"):
        total, slack = rest.sum(axis=0), 2e-3 * np.abs(last).max()
        if not any(np.all(np.abs(last - total / n) <= slack) for n in (1, len(rest))):
            return table
    if reading.content != "codes" or not _chips(rest):
        raise ValueError(
            "the last row is the sum or mean of the others, so it may be a total, or it may be "
            "data. Put # before it, or use a .npy file if those are the values"
        )
    reading.skip("the last row (a total)")
    return rest


def _rises(values: np.ndarray) -> bool:
    real = values.real
    return bool(
        np.isfinite(values).all() and np.all(real[1:] > real[:-1]) and not values.imag.any()
    )


def _chips(values: np.ndarray) -> bool:
    return all(np.isin(row, (-1, 0, 1)).all() for row in np.atleast_2d(values))


def _symmetric(table: np.ndarray) -> bool:
    return table.shape[0] == table.shape[1] and np.allclose(table[0], table[:, 0])
