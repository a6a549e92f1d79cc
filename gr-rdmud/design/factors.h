// A large matrix as a product of cheap ones: a signed permutation, a Walsh-Hadamard transform and
// sparse matrices, in that order. python/rdmud/design/factors.py finds them for a design.
#pragma once

#include "vectors/matrix.h"

namespace rdmud {

struct SparseMatrix {
  struct Entry {
    uint32_t row, column;
    float value;
  };
  SparseMatrix(size_t rows, std::vector<Entry> entries);

  // Rows that have their entries in the same columns, so that one load serves them all.
  static constexpr size_t kGroupRows = 4;
  struct Group {
    uint32_t height, rows[kGroupRows];
    uint32_t width;  // its terms, which follow those of the group before
  };
  struct Term {
    uint32_t column;
    float values[kGroupRows];
  };

  size_t rows;
  std::vector<Group> groups;
  std::vector<Term> terms;
};

// Each pass of the transform takes three of its levels, which fills half of the registers.
constexpr size_t kHadamardRadix = 8;

struct FactoredMatrix {
  // Where an input goes among the slots, and what it is multiplied by.
  struct Place {
    uint32_t slot;
    float weight;
  };
  FactoredMatrix(size_t step, std::vector<Place> places, size_t slots, size_t passes,
                 std::vector<SparseMatrix> matrices);

  size_t row_floats() const { return step * places.size(); }
  size_t outputs() const { return matrices.back().rows; }

  size_t step;  // floats from one input to the next: 2 takes the real parts of complex values
  std::vector<Place> places;
  size_t slots;
  std::vector<uint32_t> empty_slots;
  size_t passes;  // of the transform, over the highest bits of a slot's number
  std::vector<SparseMatrix> matrices;
  size_t most_values;  // between any two factors
};

// Multiplies y.symbols rows of row_floats() each. A row's result does not depend on the others, nor
// on their number. Threads may share the factors.
void multiply(const FactoredMatrix& factors, const float* rows, const BankOutputs& y);

}  // namespace rdmud
