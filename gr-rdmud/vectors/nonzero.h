// Rows of symbols are mostly zero, so they are scanned a word at a time.
#pragma once

#include <cstddef>
#include <cstdint>
#include <cstring>

namespace rdmud {

// Calls visit(n), in order, wherever a[n] or b[n] is not zero.
template <class Visit>
void for_each_nonzero(const int8_t* a, const int8_t* b, size_t size, Visit visit) {
  size_t n = 0;
  for (; n + 8 <= size; n += 8) {
    uint64_t first, second;
    std::memcpy(&first, a + n, 8);
    std::memcpy(&second, b + n, 8);
    uint64_t word = first | second;
    if (__BYTE_ORDER__ == __ORDER_BIG_ENDIAN__) word = __builtin_bswap64(word);
    while (word) {
      const int byte = __builtin_ctzll(word) / 8;
      visit(n + byte);
      word &= ~(uint64_t{0xFF} << (8 * byte));
    }
  }
  for (; n < size; ++n) {
    if (a[n] | b[n]) visit(n);
  }
}

}  // namespace rdmud
