"""The Design: one object that every block takes."""

from functools import cached_property
from typing import Any

import numpy as np

from .. import _kernels, checks
from ..files.notices import announced
from ..files.text import FilePath, json_bytes, read_json, write_bytes
from . import storage
from .arguments import Parts, needs_independence, resolve
from .matrices import MATCHED
from .model import Model, complex_rows, real_rows


def _frozen(values: np.ndarray) -> np.ndarray:
    values.flags.writeable = False
    return values


class Design:
    """Everything that transmitter and receiver must agree on. It does not change once built.

    Args:
        users: N. Default 100, or what an array, a file or a smaller family implies.
        correlators: M. Default 18, or what `matrix` implies or needs.
        codes: "gold", "kasami", "walsh", "random", "gps", an (N, L) array or a file.
            "subspace" designs them with the matrix, so that the bank loses none of their energy
            and N may exceed L.
        code_length: L, the chips in a symbol. Default 1023 (1024 for "walsh").
        matrix: "dft", "optimized", "kerdock", "gaussian", an (M, N) array or a file, whose columns
            are scaled to unit norm. "matched" is the conventional bank of N matched filters.
        gains: r, the signed amplitude of each user: one number, N numbers or a file.
        seed: picks the random codes and the matrix.
        gram: in place of `codes`, the (N, N) Gram matrix that the signatures are to have.
        allow_dependent: accept your own or random codes that are linearly dependent, as more
            than L of them must be. `matrix` then only picks the mixes of them that the bank sees.

    Attributes:
        codes_name, matrix_name: the family and the kind, or "custom".
        model: what the detectors and sweeps know of the design.
    """

    def __init__(
        self,
        users: int | None = None,
        correlators: int | None = None,
        codes: Any = "gold",
        code_length: int | None = None,
        matrix: Any = "dft",
        gains: Any = 1.0,
        seed: int = 0,
        *,
        gram: Any = None,
        allow_dependent: bool = False,
    ) -> None:
        seed = checks.seed(seed)
        options = seed, gram, checks.flag("allow_dependent", allow_dependent)
        with announced(f"building a design with codes={_brief(codes)}, matrix={_brief(matrix)}"):
            self._assemble(resolve(users, correlators, codes, code_length, matrix, gains, *options))

    def _assemble(self, parts: Parts) -> None:
        signatures, matrix, gains, (self.codes_name, self.matrix_name), self._filters = parts
        self._signatures = signatures
        self._matrix = _frozen(matrix.astype(complex))
        mixing = real_rows(self._matrix)
        if self._filters is None:
            self._weights = signatures.solve(mixing.T).T  # of the signatures, in each filter
            covariance = self._weights @ mixing.T
        else:
            covariance = self._filters @ self._filters.T
        self.model = Model(mixing, covariance, _frozen(gains))

    @property
    def users(self) -> int:
        return self._signatures.users

    @property
    def correlators(self) -> int:
        return len(self._matrix)

    @property
    def code_length(self) -> int:
        return self._signatures.length

    @property
    def dependent(self) -> bool:
        """Whether the signatures are linearly dependent, so that G has no inverse."""
        return self._filters is not None and self.model.rank < self.users

    @property
    def gains(self) -> np.ndarray:
        """r: (N,)."""
        return self.model.gains

    @property
    def matrix(self) -> np.ndarray:
        """A: (M, N), complex."""
        return self._matrix

    @cached_property
    def signatures(self) -> np.ndarray:
        """S: (N, L), of unit energy."""
        return _frozen(self._signatures.table * self._signatures.scale)

    @cached_property
    def gram(self) -> np.ndarray:
        """G = S S^T: (N, N)."""
        return _frozen(self._signatures.gram())

    @cached_property
    def biorthogonal(self) -> np.ndarray:
        """G^-1 S: (N, L). Row n correlates to 1 with signature n, and to 0 with the others."""
        check_independent(self, "biorthogonal")
        return _frozen(self._signatures.solve(self.signatures))

    @cached_property
    def filters(self) -> np.ndarray:
        """The correlating signals, which are A G^-1 S where G has an inverse: (M, L), complex."""
        if self._filters is not None:
            return _frozen(complex_rows(self._filters))
        return _frozen(complex_rows(self._signatures.combine(self._weights)))

    @cached_property
    def coherence(self) -> float:
        """mu, the largest |a_n^H a_l| between two columns of A."""
        return _coherence(self._matrix)

    @cached_property
    def real_coherence(self) -> float:
        """The largest |Re a_n^H a_l|, which is all that the detectors see."""
        return _coherence(self.model.mixing)

    @cached_property
    def waveforms(self) -> np.ndarray:
        """What each user's +1 looks like: (N, L) float32."""
        amplitudes = self.gains[:, None] * self._signatures.scale
        return _frozen(np.multiply(self._signatures.table, amplitudes, dtype=np.float32))

    @cached_property
    def bank(self) -> _kernels.Bank:
        """The filters, as the kernel that runs them."""
        return _kernels.Bank(real_rows(self.filters), False)

    @cached_property
    def quadrature_bank(self) -> _kernels.Bank:
        """The same on both rails."""
        return _kernels.Bank(real_rows(self.filters), True)

    def spread(self, symbols: Any) -> np.ndarray:
        """(T, N) symbols of -1, 0 and +1 to (T, L) real chips, gains included."""
        symbols = checks.rows("symbols", symbols, self.users, "users", "biuf")
        checks.symbols("symbols", symbols)
        chips = np.empty((len(symbols), self.code_length), np.float32)
        _kernels.spread(self.waveforms, symbols, chips)
        return chips

    def correlate(self, chips: Any, *, quadrature: bool = False) -> np.ndarray:
        """(T, L) chips to (T, M) complex64 outputs.

        Only the in-phase part counts, unless `quadrature`: the "blind" method needs both rails.
        """
        bank = self.quadrature_bank if checks.flag("quadrature", quadrature) else self.bank
        chips = checks.rows("chips", chips, self.code_length, "chips")
        y = np.empty((len(chips), self.correlators), np.complex64)
        for start in range(0, len(chips), 1024):  # bounds the copy that another type needs
            bank.correlate(chips[start : start + 1024], [y[start:]])
        return y

    def save(self, path: FilePath) -> None:
        """Write a JSON file that `Design.load` and GRC's Design block read."""
        write_bytes(path, json_bytes(self.to_document()))

    @classmethod
    def load(cls, path: FilePath) -> "Design":
        storage.check_file_size(path)
        with announced(f"loading the design {path}"):
            document = read_json(path)
            with checks.about(path):
                return cls.from_document(document)

    def to_document(self) -> dict[str, Any]:
        """What `save` writes."""
        names = self.codes_name, self.matrix_name
        return storage.to_document(
            Parts(self._signatures, self._matrix, self.gains, names, self._filters)
        )

    @classmethod
    def from_document(cls, document: Any) -> "Design":
        design = cls.__new__(cls)
        design._assemble(storage.from_document(document))
        return design

    def with_matched_bank(self) -> "Design":
        """The same users, received by N matched filters."""
        check_independent(self, "the matched bank")
        design = Design.__new__(Design)
        design._assemble(Parts(self._signatures, self.gram, self.gains, (self.codes_name, MATCHED)))
        return design

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if not name.endswith("bank")}

    def __repr__(self) -> str:
        return (
            f"Design(users={self.users}, correlators={self.correlators}, "
            f"codes={self.codes_name!r}, code_length={self.code_length}, "
            f"matrix={self.matrix_name!r})"
        )

    def __str__(self) -> str:
        low, high = self.gains.min(), self.gains.max()
        gains = f"gain {low:g}" if low == high else f"gains from {low:g} to {high:g}"
        return (
            f"{self.users} users with {self.codes_name} codes of {self.code_length} chips, "
            f"{gains}\n{self.correlators} correlators, {self.matrix_name} matrix: "
            f"coherence {self.coherence:.3f}, real coherence {self.real_coherence:.3f}"
        )


def _brief(value: Any) -> str:
    return checks.show(value) if isinstance(value, str) else "your own"


def _coherence(matrix: np.ndarray) -> float:
    columns = matrix / np.linalg.norm(matrix, axis=0)
    worst = 0.0
    for start in range(0, columns.shape[1], 512):  # never N x N at once
        products = np.abs(columns[:, start : start + 512].conj().T @ columns[:, start:])
        np.fill_diagonal(products, 0)
        worst = max(worst, float(products.max()))
    return worst


def check_design(design: Any) -> Design:
    if not isinstance(design, Design):
        raise ValueError(f"design must be an rdmud.Design, got {checks.show(design)}")
    return design


def check_independent(design: Any, what: str) -> Design:
    if check_design(design).dependent:
        raise needs_independence(what, design.codes_name)
    return design
