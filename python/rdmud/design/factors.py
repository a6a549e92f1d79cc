"""A matrix as a product of cheap ones, which gr-rdmud/design/factors.h multiplies by."""

from typing import NamedTuple

import numpy as np

from .. import _kernels

HADAMARD_LEVELS = 3  # in each of the kernel's passes
MOST_ENTRIES = 2**20  # of a factor, which bounds the memory and the time to build it

# In multiplications of the dense kernel. They are measured with AVX2 and rounded up, since wider
# vectors speed up only that kernel. They are fixed, so that every machine chooses alike.
_PLACE_COST = 6  # of an input
_PASS_COST = 4  # of a slot, in each pass
_ENTRY_COST = 2

_ROUNDING = 1e-12  # of the largest entry: what float64 leaves where there should be 0


class Sparse(NamedTuple):
    """A matrix, by the row, the column and the value of each entry."""

    shape: tuple[int, int]
    rows: np.ndarray
    columns: np.ndarray
    values: np.ndarray

    @classmethod
    def of(cls, matrix: np.ndarray) -> "Sparse | None":
        """None if it has too many entries."""
        sizes = np.abs(matrix)
        if np.count_nonzero(kept := sizes > _ROUNDING * sizes.max()) > MOST_ENTRIES:
            return None
        rows, columns = np.nonzero(kept)
        return cls((len(matrix), matrix.shape[1]), rows, columns, matrix[rows, columns])

    @classmethod
    def by_rows(cls, columns: np.ndarray, values: np.ndarray, width: int) -> "Sparse":
        """From a table of each row's columns, and one of the values in them."""
        rows, columns, values = np.broadcast_arrays(np.c_[: len(columns)], columns, values)
        return cls((len(rows), width), rows.ravel(), columns.ravel(), values.ravel())

    def transposed(self) -> "Sparse":
        return Sparse(self.shape[::-1], self.columns, self.rows, self.values)

    def in_real_numbers(self, rails: int) -> "Sparse":
        """For inputs of so many rails. A real matrix keeps those apart; a complex one gives two."""
        real, imaginary = self.values.real, self.values.imag
        if np.iscomplexobj(self.values):
            parts = [(0, 0, real), (1, 0, imaginary), (0, 1, -imaginary), (1, 1, real)]
            height, parts = 2, parts[: 2 * rails]
        else:
            height, parts = rails, [(rail, rail, real) for rail in range(rails)]
        return Sparse(
            (height * self.shape[0], rails * self.shape[1]),
            np.concatenate([height * self.rows + row for row, _, _ in parts]),
            np.concatenate([rails * self.columns + column for _, column, _ in parts]),
            np.concatenate([values for _, _, values in parts]),
        )


class Factors(NamedTuple):
    """Each input goes to a slot of its own, times a weight. The matrices then apply in turn.

    Before they do, `passes` of a Walsh-Hadamard transform run over the slot numbers' highest bits.
    """

    places: np.ndarray
    weights: np.ndarray
    passes: int
    matrices: list[Sparse]

    @classmethod
    def of(cls, *matrices: Sparse) -> "Factors":
        inputs = matrices[0].shape[1]
        return cls(np.arange(inputs), np.ones(inputs), 0, list(matrices))

    @property
    def slots(self) -> int:
        return self.matrices[0].shape[1]

    @property
    def cost(self) -> int:
        """Of real factors, in multiplications of the dense kernel."""
        entries = sum(len(matrix.values) for matrix in self.matrices)
        passed = self.passes * self.slots
        return _PLACE_COST * len(self.places) + _PASS_COST * passed + _ENTRY_COST * entries

    def in_real_numbers(self, rails: int) -> "Factors":
        places = (rails * self.places[:, None] + np.arange(rails)).ravel()
        weights, matrices = np.repeat(self.weights, rails), []
        for matrix in self.matrices:
            matrices.append(matrix.in_real_numbers(rails))
            rails = matrices[-1].shape[0] // matrix.shape[0]
        return Factors(places, weights, self.passes, matrices)

    def kernel(self, step: int = 1) -> _kernels.FactoredMatrix:
        """Of real factors. Their inputs lie `step` floats apart."""
        matrices = [(m.shape[0], m.rows, m.columns, m.values) for m in self.matrices]
        return _kernels.FactoredMatrix(
            step, self.places, self.weights, self.slots, self.passes, matrices
        )
