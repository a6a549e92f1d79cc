"""The Design: one object that every block takes."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from .. import _kernels, checks
from ..files.notices import announced
from ..files.text import FilePath, json_bytes, read_json, write_bytes
from ..limits import MAX_CODE_LENGTH
from ..signals.modulation import Modulation, check_modulation
from . import storage
from .arguments import Parts, needs_independence, resolve
from .factors import Factors
from .matrices import MATCHED
from .model import Model, complex_rows, on_both_rails, real_rows
from .structure import Spreader, binary_factors, fastest_bank, subspace_factors
from .subspace import SubspaceSignatures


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
        modulation: "bpsk", "qpsk", "8psk", "16qam", a constellation of gr-digital, or a list of 2
            to 64 points, each at the index of its bits. The symbol 0 is silence. BPSK's symbols
            are +1 and -1, and otherwise k + 1 stands for `points[k]`.
        quadrature: make subspace codes complex, for users who each have a phase of their own.
            With any modulation but BPSK they always are.
        max_delay: make complex subspace codes for users whose paths arrive up to this many chips
            early or late, which the method "blind" finds. The correlators are then tones.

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
        modulation: Any = "bpsk",
        quadrature: bool = False,
        max_delay: int = 0,
    ) -> None:
        seed, modulation = checks.seed(seed), check_modulation(modulation)
        quadrature = checks.flag("quadrature", quadrature) or not modulation.is_bpsk
        max_delay = checks.integer("max_delay", max_delay, 0, MAX_CODE_LENGTH)
        allow_dependent = checks.flag("allow_dependent", allow_dependent)
        options = seed, gram, allow_dependent, quadrature, max_delay
        with announced(f"building a design with codes={_brief(codes)}, matrix={_brief(matrix)}"):
            parts = resolve(users, correlators, codes, code_length, matrix, gains, *options)
            self._assemble(parts._replace(modulation=modulation))
        if quadrature and not self.quadrature:
            raise ValueError(
                "quadrature=True makes subspace codes complex, so it needs codes='subspace', got "
                f"{self.codes_name} codes. For those, give quadrature=True to the bank"
            )

    def _assemble(self, parts: Parts) -> None:
        signatures, matrix, gains, (self.codes_name, self.matrix_name), self._filters = parts[:5]
        self._signatures = signatures
        self._matrix = _frozen(matrix.astype(complex))
        mixing = real_rows(self._matrix)
        if self._filters is None:
            self._weights = signatures.solve(mixing.T).T  # of the signatures, in each filter
            covariance = self._weights @ mixing.T
        else:
            covariance = self._filters @ self._filters.T
        if both_rails := signatures.is_complex or not parts.modulation.is_bpsk:
            covariance = on_both_rails(covariance)
        self.model = Model(
            mixing, covariance, _frozen(gains), parts.modulation, both_rails, parts.tones
        )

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
        rails = 2 if self.quadrature else 1
        return self._filters is not None and self.model.rank < rails * self.users

    @property
    def modulation(self) -> Modulation:
        """It has a `name` and the `bits` in a symbol, and serves wherever a modulation is asked."""
        return self.model.modulation

    @property
    def points(self) -> np.ndarray:
        """Complex, with a mean energy of 1. A point's index is its bits."""
        return np.array(self.modulation.points)

    @property
    def quadrature(self) -> bool:
        """Whether the chips are complex, because the points or the signatures are."""
        return self.model.both_rails

    @property
    def has_complex_signatures(self) -> bool:
        return self._signatures.is_complex

    @property
    def max_delay(self) -> int:
        """The chips by which a path may be early or late."""
        return self.model.tones.max_delay if self.model.tones else 0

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
        """G = S S^H: (N, N)."""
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
        """The largest |Re a_n^H a_l|, which is all that the detectors see of BPSK in phase."""
        return _coherence(self.model.mixing)

    @cached_property
    def waveforms(self) -> np.ndarray:
        """What each user's +1 looks like: (N, L) float32, or complex64 with `quadrature`."""
        amplitudes = self.gains[:, None] * self._signatures.scale
        kind = np.complex64 if self.quadrature else np.float32
        return _frozen(np.multiply(self._signatures.table, amplitudes, dtype=kind))

    @cached_property
    def bank(self) -> _kernels.Bank:
        """The filters, as the kernel that runs them."""
        return fastest_bank(self.filters, self._factors(), self.quadrature)

    @cached_property
    def quadrature_bank(self) -> _kernels.Bank:
        """The same on both rails."""
        return fastest_bank(self.filters, self._factors(), True)

    @cached_property
    def spreader(self) -> Spreader:
        """`spread`, for symbols that need no check."""
        subspace = isinstance(self._signatures, SubspaceSignatures)
        return Spreader(
            self.waveforms, self.model, next(self._factors(), None) if subspace else None
        )

    def _factors(self) -> Iterator[Factors]:
        """Ways to write the filters as a product of cheap matrices."""
        if self._filters is None:
            return binary_factors(self._signatures, self._weights)
        return subspace_factors(self.filters, self.model.tones)

    def spread(self, symbols: Any) -> np.ndarray:
        """(T, N) symbols to (T, L) chips, gains included. They are real unless `quadrature`."""
        symbols = checks.rows("symbols", symbols, self.users, "users", "biuf")
        return self.spreader(self.modulation.checked("symbols", symbols))

    def correlate(self, chips: Any, *, quadrature: bool = False) -> np.ndarray:
        """(T, L) chips to (T, M) complex64 outputs, or (T, antennas, L) to (T, antennas, M).

        A design with complex chips takes both rails. With any other only the in-phase part counts,
        unless `quadrature`: the "blind" method needs both.
        """
        bank = self.quadrature_bank if checks.flag("quadrature", quadrature) else self.bank
        chips = checks.rows_by_antenna("chips", chips, self.code_length, "chips")
        leading, chips = chips.shape[:-1], chips.reshape(-1, self.code_length)
        y = np.empty((len(chips), self.correlators), np.complex64)
        for start in range(0, len(chips), 1024):  # bounds the copy that another type needs
            bank.correlate(chips[start : start + 1024], [y[start:]])
        return y.reshape(*leading, self.correlators)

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
        arrays = self._signatures, self._matrix, self.gains
        return storage.to_document(
            Parts(*arrays, names, self._filters, self.modulation, self.model.tones)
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
        names = self.codes_name, MATCHED
        design._assemble(
            Parts(self._signatures, self.gram, self.gains, names, None, self.modulation)
        )
        return design

    def __getstate__(self) -> dict[str, Any]:
        kernels = "bank", "quadrature_bank", "spreader"
        return {name: value for name, value in vars(self).items() if name not in kernels}

    def __repr__(self) -> str:
        more = ", quadrature=True" if self.quadrature else ""
        if not self.modulation.is_bpsk:
            more = f", modulation={self.modulation.name!r}"
        if self.max_delay:
            more += f", max_delay={self.max_delay}"
        return (
            f"Design(users={self.users}, correlators={self.correlators}, "
            f"codes={self.codes_name!r}, code_length={self.code_length}, "
            f"matrix={self.matrix_name!r}{more})"
        )

    def __str__(self) -> str:
        low, high = self.gains.min(), self.gains.max()
        gains = f"gain {low:g}" if low == high else f"gains from {low:g} to {high:g}"
        codes = "complex " * self.has_complex_signatures + self.codes_name
        modulation = "" if self.modulation.is_bpsk else f"{self.modulation} modulation, "
        delays = f", paths within {self.max_delay} chips" if self.max_delay else ""
        return (
            f"{self.users} users with {codes} codes of {self.code_length} chips, {modulation}"
            f"{gains}{delays}\n{self.correlators} correlators, {self.matrix_name} matrix: "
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
    if design.has_complex_signatures:
        raise ValueError(f"{what} needs real signatures, and these subspace codes are complex")
    return design
