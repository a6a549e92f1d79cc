"""From what a user gives Design (names, arrays, files, sizes) to its arrays."""

import os
from collections.abc import Collection
from typing import Any, NamedTuple

import numpy as np

from .. import checks
from ..limits import MAX_CODE_LENGTH, MAX_CORRELATORS, MAX_USERS
from ..signals.modulation import BPSK, Modulation
from ..tables import read_table
from . import kerdock
from .codes import FAMILIES
from .dependent import dependent_bank
from .matrices import MATCHED, MATRICES, MATRIX_NAMES, refined_dft
from .model import real_rows
from .multitone import MULTITONE, multitone
from .signatures import AUTOMATIC, Signatures, unit_norm
from .subspace import SUBSPACE, ComplexSubspaceSignatures, SubspaceSignatures, checked_length
from .tones import Tones, fewest_tones

GAIN_RANGE = (1e-9, 1e9)  # squares of these stay inside float32
DEFAULT_USERS = 100
DEFAULT_CORRELATORS = 18
CUSTOM = "custom"
CODE_NAMES = (*FAMILIES, SUBSPACE)


class Parts(NamedTuple):
    signatures: Signatures
    matrix: np.ndarray
    gains: np.ndarray
    names: tuple[str, str]  # of the codes and the matrix
    filters: np.ndarray | None = None  # (2M, L), where they do not follow from G's inverse
    modulation: Modulation = BPSK
    tones: Tones | None = None


def resolve(
    users: Any,
    correlators: Any,
    codes: Any,
    length: Any,
    matrix: Any,
    gains: Any,
    seed: int,
    gram: Any,
    allow_dependent: bool,
    quadrature: bool,
    max_delay: int,
) -> Parts:
    """With `quadrature`, subspace codes are complex."""
    users = _size("users", users, MAX_USERS)
    correlators = _size("correlators", correlators, MAX_CORRELATORS)
    length = _size("code_length", length, MAX_CODE_LENGTH)
    codes = _name_or_table("codes", codes, CODE_NAMES, "biuf", users, length)
    matrices = (*MATRIX_NAMES, MULTITONE) if max_delay else MATRIX_NAMES
    matrix = _name_or_table("matrix", matrix, matrices, "biufc")
    if max_delay and (_name(codes) != SUBSPACE or _name(matrix) not in ("dft", MULTITONE)):
        raise ValueError(
            f"max_delay={max_delay} designs the codes and the matrix, so it needs codes='subspace' "
            f"and no choice of matrix, got {_name(codes)} codes and the {_name(matrix)} matrix"
        )
    if quadrature and _name(matrix) == "optimized":
        raise ValueError(
            "matrix='optimized' keeps apart only BPSK users in phase, so it cannot go with another "
            "modulation or with quadrature=True: choose dft or kerdock"
        )

    if gram is not None:
        if not isinstance(codes, str) or codes != "gold":
            raise ValueError(
                f"gram makes codes of its own, so give gram or codes, not both; "
                f"got codes={checks.show(codes)}"
            )
        codes = _name_or_table("gram", gram, (), "iuf")
        signatures = Signatures.from_gram(codes, users, length)
    elif isinstance(codes, str):
        if users is None and not isinstance(matrix, str) and matrix.ndim == 2:
            users = matrix.shape[1]
        gains = _name_or_table("gains", gains, (), "iuf", users)
        if users is None and gains.size > 1:
            users = gains.size
        if max_delay:
            return _on_tones(users or DEFAULT_USERS, correlators, length, gains, seed, max_delay)
        if codes == SUBSPACE:
            return _subspace(
                users or DEFAULT_USERS, correlators, length, matrix, gains, seed, quadrature
            )
        signatures = Signatures.from_family(codes, users, length, seed, allow_dependent)
    else:
        signatures = Signatures.from_table(codes, users, length, allow_dependent)
    users = signatures.users
    gains = checked_gains(_name_or_table("gains", gains, (), "iuf", users), users)
    names = _name(codes), _name(matrix)
    dependent = allow_dependent and signatures.are_dependent()
    if dependent and names[1] == MATCHED:
        raise needs_independence("matrix='matched'", names[0])
    correlators = _correlators(correlators, matrix, users)
    if names[1] == MATCHED:
        return Parts(signatures, signatures.gram(), gains, names)
    matrix = _matrix(matrix, correlators, users, seed)
    if not dependent:
        return Parts(signatures, matrix, gains, names)
    matrix, filters = dependent_bank(signatures, matrix, seed)
    return Parts(signatures, matrix, gains, names, filters)


def _subspace(
    users: int,
    correlators: int | None,
    length: int | None,
    matrix: Any,
    gains: Any,
    seed: int,
    quadrature: bool,
) -> Parts:
    """Here the matrix comes first, and the signatures follow from it."""
    name = _name(matrix)
    if name == MATCHED:
        raise needs_independence("matrix='matched'", SUBSPACE)
    gains = checked_gains(gains, users)
    correlators = _correlators(correlators, matrix, users)
    length = checked_length(users, correlators, length)
    if name == "dft":
        matrix = refined_dft(correlators, users, seed)
    else:
        matrix = _matrix(matrix, correlators, users, seed)
    kind = ComplexSubspaceSignatures if quadrature else SubspaceSignatures
    signatures = kind.from_matrix(matrix, length, seed)
    return Parts(signatures, matrix, gains, (SUBSPACE, name), signatures.filters)


def _on_tones(
    users: int, correlators: int | None, length: int | None, gains: Any, seed: int, max_delay: int
) -> Parts:
    """Complex subspace codes whose delayed copies stay in the bank's span."""
    correlators = correlators or max(usual_correlators(MULTITONE, users), fewest_tones(max_delay))
    length = checked_length(users, correlators, length)
    tones = Tones.choose(correlators, length, max_delay)
    check_correlators(correlators, users)
    gains, matrix = checked_gains(gains, users), multitone(correlators, users, seed)
    signatures = ComplexSubspaceSignatures(matrix, real_rows(tones.filters))
    return Parts(signatures, matrix, gains, (SUBSPACE, MULTITONE), signatures.filters, tones=tones)


def needs_independence(what: str, codes: str) -> ValueError:
    return ValueError(
        f"{what} needs linearly independent codes, whose Gram matrix G is invertible, and these "
        f"{codes} codes are dependent: use codes such as 'gold' or 'walsh' for it"
    )


def usual_correlators(matrix: str, users: int) -> int:
    if matrix == "kerdock":
        return kerdock.usual_size(users)
    return users if matrix == MATCHED else min(DEFAULT_CORRELATORS, users)


def _correlators(given: int | None, matrix: Any, users: int) -> int:
    if not isinstance(matrix, str):
        if matrix.ndim != 2 or matrix.shape[1] != users or given not in (None, len(matrix)):
            raise ValueError(
                "matrix must have a row for each correlator and a column for each user, which is "
                f"the shape ({given or 'M'}, {users}); got shape {matrix.shape}"
            )
        given = len(matrix)
    elif matrix == MATCHED and given not in (None, users):
        raise ValueError(
            f"the matched bank has one correlator for each of the {users} users, got "
            f"correlators={given}: set it to {users}, or {AUTOMATIC}"
        )
    elif matrix == MATCHED and users > MAX_CORRELATORS:
        raise ValueError(
            f"the matched bank needs a correlator for each of users={users}, and the limit is "
            f"{MAX_CORRELATORS} correlators: choose another matrix"
        )
    elif given is None:
        given = usual_correlators(matrix, users)
    check_correlators(given, users)
    return given


def _matrix(matrix: Any, correlators: int, users: int, seed: int) -> np.ndarray:
    if isinstance(matrix, str):
        return MATRICES[matrix](correlators, users, seed)
    return unit_norm(checks.finite("matrix", matrix).astype(complex), "matrix", axis=0)


def _name(value: Any) -> str:
    return value if isinstance(value, str) else CUSTOM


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
        with checks.about(name):
            value = read_table(value, name, users, length)
    return checks.array(name, value, kinds)


def check_correlators(correlators: int, users: int) -> None:
    checks.integer("correlators", correlators, 1, MAX_CORRELATORS)
    if correlators > users:
        raise ValueError(
            f"correlators={correlators} is more than users={users}: "
            f"use at most {users} correlators, since one for each user already loses nothing"
        )


def checked_gains(gains: np.ndarray, users: int) -> np.ndarray:
    if gains.ndim and (gains.size != users or max(gains.shape) != users):
        raise ValueError(
            f"gains must be one number for all users or a list of {users} numbers, "
            f"got shape {gains.shape}"
        )
    gains = checks.finite("gains", gains).astype(float).ravel() * np.ones(users)
    low, high = GAIN_RANGE
    bad = np.flatnonzero((np.abs(gains) < low) | (np.abs(gains) > high))
    if bad.size:
        raise ValueError(
            f"gains must not be zero and must lie from {low:g} to {high:g} in size, "
            f"got {gains[bad[0]]:g} for user {bad[0]}"
        )
    return gains
