// gr-fec's Viterbi decoder, for the code in python/rdmud/packets/coding.py. Python cannot hand
// arrays to it through GNU Radio's own bindings.
#pragma once

#include <gnuradio/fec/cc_decoder.h>
#include <pybind11/numpy.h>

namespace rdmud {

class Viterbi {
 public:
  using Bytes = pybind11::array_t<uint8_t, pybind11::array::c_style>;

  // Each row of `levels` has two for each bit, from 0 for a sure 0 to 255 for a sure 1. The
  // encoder's state is unknown at both ends, so the bits near them are less sure.
  Bytes decode(const Bytes& levels) {
    if (levels.ndim() != 2 || levels.shape(1) < 32 || levels.shape(1) % 4) {
      throw pybind11::value_error("levels needs rows of 32 or more, and a multiple of 4");
    }
    const pybind11::ssize_t rows = levels.shape(0), count = levels.shape(1) / 2;
    if (!decoder_ || decoder_->get_output_size() != count) {
      decoder_ = gr::fec::code::cc_decoder::make(count, 7, 2, {109, 79}, 0, -1, CC_TRUNCATED);
    }
    Bytes bits({rows, count});
    for (pybind11::ssize_t row = 0; row < rows; ++row) {
      decoder_->generic_work(const_cast<uint8_t*>(levels.data(row)), bits.mutable_data(row));
    }
    return bits;
  }

 private:
  gr::fec::generic_decoder::sptr decoder_;
};

}  // namespace rdmud
