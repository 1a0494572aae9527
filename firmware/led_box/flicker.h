// The code that the LEDs play when they flicker, bit by bit. flashes.cpp plays it, since it owns the timer.
#pragma once

#include <stdint.h>

namespace flicker {

constexpr uint8_t kBits = 63;
constexpr uint8_t kNone = 0xFF;

struct Bit {
  uint8_t leds;  // that are on, a bit for each
  bool trigger;
  uint8_t beginning;  // the LED that begins its code with this bit, or kNone
};

// What the `playing` LEDs show at this position in the first LED's code.
Bit at(uint8_t position, uint8_t playing);

}  // namespace flicker
