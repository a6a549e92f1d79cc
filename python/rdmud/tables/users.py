"""Gains whose rows say which user each is for."""

import re
from dataclasses import replace

import numpy as np

from ..checks import show
from .reading import Reading

_USER = re.compile(
    r"[\W_]*(u|ue|user|prn|sv|code|id|no|nr|num|number|index|idx|n|k|unnamed.*)?"
    r"([\W_]*(id|no|nr|number|index))?[\W_]*",
    re.IGNORECASE,
)
_CODE = re.compile("prn|sv|code", re.IGNORECASE)  # PRN 3, 7 and 12 may be users 0, 1 and 2
_NUMBERED = re.compile(r"(\D*)(\d{1,9})(\D*)")


def in_users_order(table: np.ndarray, reading: Reading) -> np.ndarray:
    """Sorts the rows, or the columns, by their users' numbers, which must leave none out."""
    if table.shape[1] > 2 and len(table) == (1 if reading.header else 2):  # a user to a column
        return _sorted(table.T, replace(reading, labels=reading.header, header=reading.labels)).T
    return _sorted(table, reading)


def _sorted(table: np.ndarray, reading: Reading) -> np.ndarray:
    name, numbers = _numbers(table, reading)
    if len(numbers) < 2:
        return table
    order, first = np.argsort(numbers, kind="stable"), numbers.min()
    if first in (0, 1) and np.array_equal(numbers[order], first + np.arange(len(numbers))):
        if np.any(np.diff(numbers) != 1):
            reading.changes.append("put the gains in the order of their users' numbers")
        return table[order]
    if name is not None and _USER.fullmatch(name) and not _CODE.search(name):
        twice = numbers[order][1:][np.diff(numbers[order]) == 0]
        fault = f"user {twice[0]} twice" if len(twice) else f"only users {show(numbers.tolist())}"
        raise ValueError(
            f"the gains name {fault}: give one for every user, numbered from 0 or from 1"
        )
    return table


def _numbers(table: np.ndarray, reading: Reading) -> tuple[str | None, np.ndarray]:
    """Each row's, and what the file calls them. A named column counts before labels or an index."""
    names: list[str | None] = [*reading.header] or [None, "gain"][: table.shape[1]]
    whole = [
        (name, column.real.astype(int))
        for name, column in zip(names, table.T)
        if len(names) > 1
        and (name is None or _USER.fullmatch(name))
        and np.all(np.abs(column) < 1e9)
        and np.array_equal(column, column.real.round())
    ]
    if named := [found for found in whole if found[0]]:
        return named[-1]
    labels = [_NUMBERED.fullmatch(label) for label in reading.labels]
    parts = [label.groups() for label in labels if label]
    if len(parts) == len(table) and len({(a.lower().strip(), b) for a, _, b in parts}) == 1:
        return parts[0][0], np.array([int(number) for _, number, _ in parts])
    users = [int(number) for name, number, _ in parts if name and _USER.fullmatch(name)]
    if users != sorted(users):
        raise ValueError(f"only some rows name a user by number, and out of order: {show(users)}")
    return whole[0] if whole else (None, np.zeros(0, int))
