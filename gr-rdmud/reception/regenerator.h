// Rebuilds the chips that one radio sent in a symbol: its pilot, and whichever users are there.
#pragma once

#include "reception/fingers.h"
#include "vectors/shortcut.h"

namespace rdmud {

// How to find the users beside any radio's pilot. It is empty where the pilot is itself the user.
struct Codebook {
  // Of unit energy. With users in phase, a row of real chips for each. With users on both rails,
  // two rows of complex chips for each: its signature, and j times that.
  Matrix signatures{0, 0};
  size_t count = 0, rails = 1, correlators = 0;
  Shortcut::Pointer bank, detector;  // the detector may pick too many
};

class Regenerator {
 public:
  // `code` is the pilot's, on both rails.
  Regenerator(std::shared_ptr<const Codebook> users, const std::vector<Sample>& code,
              std::complex<double> pilot_gain);

  bool has_users() const { return users_->count > 0; }
  // The users have the amplitudes that they arrived with.
  std::vector<Sample> regenerate(const Fingers& symbol);

 private:
  Sample* residual() { return pairs(residual_[0]); }
  size_t residual_size() const { return residual_.stride() / 2; }
  void set_residual(const std::vector<Sample>& chips);
  void pick_users(const std::vector<Sample>& chips);
  Sample amplitude_of(size_t user);
  void remove(size_t user, Sample amplitude);
  double remove_users(double deviation);

  const std::shared_ptr<const Codebook> users_;
  const std::complex<double> pilot_gain_;
  std::vector<Sample> code_, pilot_;
  Matrix residual_;  // one row, of the rails that hold users
  std::vector<int8_t> picked_;
  std::vector<int> hangover_;  // for each user, the symbols in which it is tried even if not picked
  size_t steady_ = 0;          // symbols in a row with users, and none of them new
  double floor_ = 0;           // the residual's energy when the bank was last used
};

}  // namespace rdmud
