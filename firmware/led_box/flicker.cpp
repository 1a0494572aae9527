#include "flicker.h"

namespace flicker {
namespace {

// The same as in rtbci/stimulus/flicker_code.py.
const char kCode[kBits + 1] = "111111000001000011000101001111010001110010010110111011001101010";
constexpr uint8_t kLagBits = 16;
constexpr uint8_t kTriggerBits = 6;

}  // namespace

Bit at(uint8_t position, uint8_t playing) {
  Bit bit = {0, false, kNone};
  for (uint8_t led = 0; led < 4; ++led) {
    if (playing >> led & 1) {
      if (kCode[position] == '1') bit.leds |= 1 << led;
      if (position < kTriggerBits) bit.trigger = true;
      if (position == 0) bit.beginning = led;
    }
    position += position < kLagBits ? kBits - kLagBits : -kLagBits;
  }
  return bit;
}

}  // namespace flicker
