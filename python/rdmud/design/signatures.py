"""The users' signatures, from a family or a table, and their Gram matrix."""

from collections.abc import Iterator

import numpy as np
import scipy.fft
import scipy.linalg

from .. import checks
from ..limits import MAX_CHIPS, MAX_CODE_LENGTH, MAX_USERS
from .codes import FAMILIES

AUTOMATIC = "leave it automatic (None; in GRC 'auto', with the quotes)"

_SLICE = 1024  # chips converted to floating point at a time


class TooManyUsers(ValueError):
    """For these codes. Subspace codes would hold them."""


def check_sizes(users: int, length: int) -> None:
    checks.integer("users", users, 1, MAX_USERS)
    checks.integer("code_length", length, 1, MAX_CODE_LENGTH)
    if users * length > MAX_CHIPS:
        raise ValueError(
            f"users={users} times code_length={length} is past the limit of {MAX_CHIPS} chips: "
            "use fewer users or shorter codes"
        )


def _check_room(users: int, length: int, allow_dependent: bool = False) -> None:
    check_sizes(users, length)
    if users > length and not allow_dependent:
        raise TooManyUsers(
            f"users={users} is more than code_length={length}: these codes need at least as many "
            "chips as users. Make them longer, or choose codes='subspace', which has no such "
            "limit. For random codes or your own, allow_dependent=True "
            "(--allow-dependent) lifts it too"
        )


class Signatures:
    """Binary codes stay as int8 chips of +-1, an eighth of the memory; others are float64."""

    is_complex = False

    def __init__(self, table: np.ndarray) -> None:
        self.table = table
        self.users, self.length = map(int, table.shape)
        check_sizes(self.users, self.length)
        self.binary = table.dtype == np.int8
        self.scale = self.length**-0.5 if self.binary else 1.0

    @classmethod
    def from_bits(cls, bits: np.ndarray) -> "Signatures":
        """Bit 0 is the chip +1."""
        chips = bits.astype(np.int8, order="C")
        chips *= -2
        chips += 1
        return cls(chips)

    @classmethod
    def from_family(
        cls, name: str, users: int | None, length: int | None, seed: int, allow_dependent: bool
    ) -> "Signatures":
        family = FAMILIES[name]
        length = length or family.default_length
        if family.lengths and length not in family.lengths:
            lengths = ", ".join(map(str, family.lengths))
            raise ValueError(
                f"code_length={length} has no {name} codes: choose one of {lengths}, or {AUTOMATIC}"
            )
        size = family.size(length)
        users = users or min(family.default_users, size, length)
        _check_room(users, length, allow_dependent)
        if users > size:
            raise TooManyUsers(
                f"users={users} is more than the {size} usable {name} codes of {length} chips: "
                "use fewer users or other codes"
            )
        return cls.from_bits(family.generate(users, length, seed))

    @classmethod
    def from_table(
        cls, table: np.ndarray, users: int | None, length: int | None, allow_dependent: bool
    ) -> "Signatures":
        """The first `users` codes of a table in either orientation, scaled to unit energy."""
        table = _oriented(checks.finite("codes", table), users, length, allow_dependent)
        _check_room(len(table), table.shape[1], allow_dependent)
        # Row by row: no copy of the whole, and waveforms fail each test at once.
        if all(np.all((row == 0) | (row == 1)) for row in table):
            return cls.from_bits(table)
        if table.flat[0] != 0 and all(np.all(np.abs(row) == abs(table.flat[0])) for row in table):
            return cls.from_bits(table < 0)
        if all(np.all(row == np.round(row)) for row in table):
            odd = table[np.abs(table) > 1]
            found = f"the value {odd[0]:g}" if odd.size else "a mix of -1 and 0"
            raise ValueError(f"codes must be all 0/1 or all +-1, got {found}")
        return cls(unit_norm(table.astype(float, copy=False), "codes", axis=1))

    @classmethod
    def from_gram(cls, gram: np.ndarray, users: int | None, length: int | None) -> "Signatures":
        """Real waveforms with exactly this Gram matrix, whose diagonal is their energies."""
        size = len(gram) if gram.ndim else 0
        if gram.shape != (users or size,) * 2:
            raise ValueError(f"gram must have shape (users, users), got shape {gram.shape}")
        length = length or size
        _check_room(size, length)
        if not np.allclose(checks.finite("gram", gram), gram.T):
            raise ValueError(f"gram must be symmetric, got {checks.show(gram)}")
        try:
            factor = np.linalg.cholesky(gram)
        except np.linalg.LinAlgError:
            least = np.linalg.eigvalsh(gram)[0]
            raise ValueError(
                f"gram must be positive definite, got an eigenvalue of {least:.3g}"
            ) from None
        # Any orthonormal transform keeps the Gram matrix. This one spreads energy over all chips.
        return cls(scipy.fft.dct(factor, type=4, n=length, norm="ortho"))

    def _slices(self, dtype: type) -> Iterator[np.ndarray]:
        for start in range(0, self.length, _SLICE):
            yield self.table[:, start : start + _SLICE].astype(dtype)

    def gram(self) -> np.ndarray:
        if not self.binary:
            return self.table @ self.table.conj().T
        # Sums of +-1 are exact in float32, at twice the speed.
        products = np.zeros((self.users, self.users), np.float32)
        for part in self._slices(np.float32):
            products += part @ part.T
        return np.divide(products, self.length, dtype=float)

    def combine(self, weights: np.ndarray) -> np.ndarray:
        """weights @ signatures, without holding the signatures in floating point."""
        return np.hstack([weights @ part for part in self._slices(float)]) * self.scale

    def correlate(self, filters: np.ndarray) -> np.ndarray:
        """filters @ signatures.T, likewise."""
        outputs = np.zeros((len(filters), self.users))
        for index, part in enumerate(self._slices(float)):
            outputs += filters[:, index * _SLICE : (index + 1) * _SLICE] @ part.T
        return outputs * self.scale

    def _factored(self) -> tuple[np.ndarray, int]:
        """G's Cholesky factor, and how many signatures come before the first dependent one."""
        gram = self.gram()
        energy = np.diag(gram).copy()
        factor, failed = scipy.linalg.lapack.dpotrf(gram.T, lower=True, overwrite_a=True)
        done = failed - 1 if failed else self.users
        tiny = np.flatnonzero(np.diag(factor)[:done] ** 2 < 1e-10 * energy[:done])
        return factor, int(tiny[0]) if tiny.size else done

    def are_dependent(self) -> bool:
        return self.users > self.length or self._factored()[1] < self.users

    def solve(self, right: np.ndarray) -> np.ndarray:
        """G^-1 @ right. Raises a ValueError that names the signatures if they are dependent."""
        _check_room(self.users, self.length)
        factor, independent = self._factored()
        if independent < self.users:
            raise ValueError(self._dependence(independent))
        return scipy.linalg.cho_solve((factor, True), right, check_finite=False)

    def _dependence(self, last: int) -> str:
        gram = self.gram()
        weights = np.linalg.solve(gram[:last, :last], gram[:last, last])
        users = [*np.flatnonzero(np.abs(weights) > 1e-6).tolist(), last]

        def listed(offset: int) -> str:
            names = [str(user + offset) for user in users]
            others = names[:-1] if len(names) <= 8 else [*names[:6], f"{len(names) - 7} more"]
            return f"{', '.join(others)} and {names[-1]}"

        return (
            f"codes are linearly dependent: the signatures of users {listed(0)} (counting from 1, "
            f"as PRNs do: {listed(1)}) cannot be told apart; leave one out, or set "
            "allow_dependent=True (--allow-dependent) if they are meant to be dependent"
        )


def unit_norm(table: np.ndarray, name: str, axis: int) -> np.ndarray:
    """Scales each user's row or column."""
    peaks = np.abs(table).max(axis=axis, keepdims=True)
    if not peaks.all():
        raise ValueError(f"{name} is all zero for user {int(np.argmin(peaks))}")
    table = table / peaks  # so that squares neither overflow nor vanish
    for part in np.array_split(table, 1 + table.size // 2**22, axis=1 - axis):
        part /= np.linalg.norm(part, axis=axis, keepdims=True)  # which copies what it is given
    return table


def _oriented(
    table: np.ndarray, users: int | None, length: int | None, allow_dependent: bool
) -> np.ndarray:
    shape = table.shape
    if table.ndim != 2 or table.size == 0:
        raise ValueError(f"codes must be a table of users by chips, got shape {shape}")
    if length is not None and length not in shape:
        raise ValueError(f"code_length={length} does not fit codes of shape {shape}")
    if length is not None:
        by_column = shape[1] != length
    elif users in shape:
        by_column = shape[0] != users
    elif allow_dependent and shape[0] > shape[1]:
        raise ValueError(
            f"codes of shape {shape} may be {shape[0]} users of {shape[1]} chips or {shape[1]} "
            f"users of {shape[0]} chips: give code_length to say which"
        )
    else:
        by_column = shape[0] > shape[1]
    table = table.T if by_column else table
    if users is not None and users > len(table):
        raise ValueError(f"users={users} is more than the {len(table)} codes in shape {shape}")
    return table[:users]
