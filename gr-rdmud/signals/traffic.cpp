#include "signals/traffic.h"

#include "signals/hash.h"

namespace rdmud {

void draw_traffic(const Traffic& traffic, uint64_t first, size_t count, int8_t* symbols) {
  const uint64_t activity_key = random_word(traffic.seed, 0);
  const uint64_t sign_key = random_word(traffic.seed, 1);
  const size_t users = traffic.users, shift = 64 - traffic.constellation.bits();
  int8_t by_label[kMostPoints];
  for (size_t label = 0; label < traffic.constellation.size(); ++label) {
    by_label[label] = traffic.constellation.symbol(label);
  }
  std::fill_n(symbols, count * users, 0);
  for (size_t t = 0; t < count; ++t, symbols += users) {
    const uint64_t activity = random_word(activity_key, (first + t) / traffic.hold);
    const uint64_t signs = random_word(sign_key, first + t);
    const auto send = [&](size_t user) {
      symbols[user] = by_label[random_word(signs, user) >> shift];
    };
    // Floyd's algorithm: a uniform subset from exactly one word for each member.
    for (size_t last = users - traffic.drawn; last < users; ++last) {
      const size_t user = (random_word(activity, last) >> 32) * (last + 1) >> 32;
      send(symbols[user] ? last : user);
    }
    for (size_t user : traffic.fixed) send(user);
    for (size_t user = 0; traffic.probability > 0 && user < users; ++user) {
      if ((random_word(activity, user) >> 11) * 0x1p-53 < traffic.probability) send(user);
    }
  }
}

}  // namespace rdmud
