// Which members of a frame's fit are active, when each has a phase and an offset of its own.
//
// With its carrier taken out, a user's BPSK symbols lie on one rail, beside half of the noise. So
// that rail's energy is what must stand out; for other PSK it is that of both. Least squares
// separates the users at a cost in noise, which is won back by cancelling the others' likeliest
// symbols.
#pragma once

#include "detection/frames.h"

namespace rdmud {

// Drops the members who explain too little. Returns the others.
std::vector<ActiveUser> users_at_any_phase(const FrameRule& rule, FrameFit& fit);

}  // namespace rdmud
