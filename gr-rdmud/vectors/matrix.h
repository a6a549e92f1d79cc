// The memory layouts that the kernels share.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <vector>

namespace rdmud {

// Floats in the widest vector of any instruction set.
constexpr size_t kWidest = 16;

constexpr size_t round_up(size_t count, size_t multiple) {
  return (count + multiple - 1) / multiple * multiple;
}

// Aligns within a larger block. With glibc before 2.38, aligned `new` cannot reuse the blocks that
// it has freed, and a receiver's memory would grow by the hour.
template <class T>
struct AligningAllocator {
  using value_type = T;
  AligningAllocator() = default;
  template <class Other>
  AligningAllocator(const AligningAllocator<Other>&) {}

  T* allocate(size_t count) {
    auto* block = static_cast<uint8_t*>(::operator new(count * sizeof(T) + alignof(T)));
    const uint8_t skipped = alignof(T) - reinterpret_cast<uintptr_t>(block) % alignof(T);
    block[skipped - 1] = skipped;
    return reinterpret_cast<T*>(block + skipped);
  }
  void deallocate(T* values, size_t) {
    auto* aligned = reinterpret_cast<uint8_t*>(values);
    ::operator delete(aligned - aligned[-1]);
  }
  bool operator==(const AligningAllocator&) const { return true; }
  bool operator!=(const AligningAllocator&) const { return false; }
};

// A matrix whose rows are aligned and padded, so that vector loops need no remainder.
class Matrix {
 public:
  Matrix() = default;
  Matrix(size_t rows, size_t columns)
      : stride_(round_up(columns, kWidest)), lines_(rows * stride_ / kWidest) {}
  Matrix(const float* values, size_t rows, size_t columns) : Matrix(rows, columns) {
    for (size_t r = 0; r < rows; ++r) std::copy_n(values + r * columns, columns, (*this)[r]);
  }

  // It leaves any values in the rows.
  void reshape(size_t rows, size_t columns) {
    stride_ = round_up(columns, kWidest);
    lines_.resize(std::max(lines_.size(), rows * stride_ / kWidest));
  }

  float* operator[](size_t row) { return reinterpret_cast<float*>(lines_.data()) + row * stride_; }
  const float* operator[](size_t row) const {
    return reinterpret_cast<const float*>(lines_.data()) + row * stride_;
  }
  size_t stride() const { return stride_; }
  bool empty() const { return lines_.empty(); }

 private:
  struct alignas(kWidest * sizeof(float)) CacheLine {
    float values[kWidest];
  };
  size_t stride_ = 0;
  std::vector<CacheLine, AligningAllocator<CacheLine>> lines_;
};

// Memory that each thread keeps for a kernel between calls. The kernel fetches it once, since the
// compiler would look a thread's variable up again at every use.
template <auto kKernel>
[[gnu::noinline]] Matrix& working_memory(size_t rows, size_t columns) {
  thread_local Matrix kept;
  kept.reshape(rows, columns);
  return kept;
}

// Correlator outputs y as 2M real series: real part, then imaginary part, of each correlator.
// It describes M separate streams and one stream of vectors alike.
struct BankOutputs {
  std::vector<float*> series;
  size_t stride;  // floats from one symbol to the next
  size_t symbols;
};

}  // namespace rdmud
