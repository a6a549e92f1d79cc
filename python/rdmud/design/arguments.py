"""From what a user gives Design (names, arrays, files, sizes) to its three arrays."""

import os
from collections.abc import Collection
from typing import Any

import numpy as np

from .. import checks
from ..files.limits import MAX_CODE_LENGTH, MAX_CORRELATORS, MAX_USERS
from ..files.tables import read_table
from .codes import FAMILIES
from .matrices import MATCHED, MATRICES, MATRIX_NAMES
from .signatures import Signatures, unit_norm

GAIN_RANGE = (1e-9, 1e9)  # squares of these stay inside float32
DEFAULT_CORRELATORS = 18
CUSTOM = "custom"

# The signatures, A, the gains, and the names of the codes and the matrix.
Parts = tuple[Signatures, np.ndarray, np.ndarray, tuple[str, str]]


def resolve(
    users: Any,
    correlators: Any,
    codes: Any,
    length: Any,
    matrix: Any,
    gains: Any,
    seed: int,
    gram: Any,
) -> Parts:
    users = _size("users", users, MAX_USERS)
    correlators = _size("correlators", correlators, MAX_CORRELATORS)
    length = _size("code_length", length, MAX_CODE_LENGTH)
    codes = _name_or_table("codes", codes, FAMILIES, "biuf", users, length)
    matrix = _name_or_table("matrix", matrix, MATRIX_NAMES, "biufc")

    if gram is not None:
        if not isinstance(codes, str) or codes != "gold":
            raise ValueError(f"give gram or codes, not both; got codes={checks.show(codes)}")
        codes = _name_or_table("gram", gram, (), "iuf")
        signatures = Signatures.from_gram(codes, users, length)
    elif isinstance(codes, str):
        if users is None and not isinstance(matrix, str) and matrix.ndim == 2:
            users = matrix.shape[1]
        gains = _name_or_table("gains", gains, (), "iuf", users)
        if users is None and gains.size > 1:
            users = gains.size
        signatures = Signatures.from_family(codes, users, length, seed)
    else:
        signatures = Signatures.from_table(codes, users, length)
    users = signatures.users
    gains = checked_gains(_name_or_table("gains", gains, (), "iuf", users), users)
    names = (
        codes if isinstance(codes, str) else CUSTOM,
        matrix if isinstance(matrix, str) else CUSTOM,
    )

    if names[1] == MATCHED:
        if correlators not in (None, users):
            raise ValueError(
                f"the matched bank has {users} correlators, got correlators={correlators}"
            )
        check_correlators(users, users)
        return signatures, signatures.gram(), gains, names
    if isinstance(matrix, str):
        correlators = correlators or min(DEFAULT_CORRELATORS, users)
        check_correlators(correlators, users)
        return signatures, MATRICES[matrix](correlators, users, seed), gains, names
    return signatures, _own_matrix(matrix, correlators, users), gains, names


def _size(name: str, value: Any, limit: int) -> int | None:
    return None if value is None else checks.integer(name, value, 1, limit)


def _name_or_table(
    name: str,
    value: Any,
    names: Collection[str],
    kinds: str,
    users: int | None = None,
    length: int | None = None,
) -> Any:
    if isinstance(value, str) and value.lower() in names:
        return value.lower()
    if isinstance(value, str | os.PathLike):
        if not os.path.exists(os.path.expanduser(value)):
            options = ", ".join(names) or "numbers"
            raise ValueError(
                f"{name} must be {options}, an array or a file that exists; "
                f"got {checks.show(os.fspath(value))}"
            )
        try:
            value = read_table(value, name, users, length)
        except ValueError as error:
            raise ValueError(f"{name}: {error}") from None
    return checks.array(name, value, kinds)


def check_correlators(correlators: int, users: int) -> None:
    checks.integer("correlators", correlators, 1, MAX_CORRELATORS)
    if correlators > users:
        raise ValueError(
            f"correlators={correlators} is more than users={users}: "
            "one correlator for each user already loses nothing"
        )


def checked_gains(gains: np.ndarray, users: int) -> np.ndarray:
    if gains.ndim and (gains.size != users or max(gains.shape) != users):
        raise ValueError(f"gains must be one number or {users} numbers, got shape {gains.shape}")
    gains = checks.finite("gains", gains).astype(float).ravel() * np.ones(users)
    low, high = GAIN_RANGE
    bad = np.flatnonzero((np.abs(gains) < low) | (np.abs(gains) > high))
    if bad.size:
        raise ValueError(
            f"gains must not be zero and must lie from {low:g} to {high:g} in size, "
            f"got {gains[bad[0]]:g} for user {bad[0]}"
        )
    return gains


def _own_matrix(matrix: np.ndarray, correlators: int | None, users: int) -> np.ndarray:
    if matrix.ndim != 2 or matrix.shape[1] != users or correlators not in (None, len(matrix)):
        raise ValueError(
            f"matrix must have shape (correlators, users) = ({correlators or 'M'}, {users}), "
            f"got shape {matrix.shape}"
        )
    check_correlators(len(matrix), users)
    return unit_norm(checks.finite("matrix", matrix).astype(complex), "matrix", axis=0)
