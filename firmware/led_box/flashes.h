// The queue of flashes, the flicker, their schedule, and the onsets that are remembered.
#pragma once

#include <stdint.h>

namespace flashes {

constexpr uint8_t kQueue = 16;  // flashes that can wait, and onsets that are remembered

struct __attribute__((packed)) Flash {
  uint8_t led;
  uint32_t interval_us;  // from the previous onset
  uint16_t length_ms;
};

struct __attribute__((packed)) Flicker {
  uint8_t leds;  // a bit for each
  uint16_t bit_us;
};

struct __attribute__((packed)) Onset {
  uint16_t number;
  uint8_t led;
  uint32_t time_us;
};

struct __attribute__((packed)) Counts {
  uint16_t fired;
  uint8_t queued;
};

void on_time(uint32_t now_us);     // the hardware calls this when the LEDs are due to change
bool enqueue(const Flash& flash);  // false if there is no room, or no such LED
void revise(uint16_t number, uint8_t led);  // changes the LED of the next flash, if it still has that number
void light(uint8_t leds);          // steady, a bit for each LED
bool play_code(const Flicker& order);  // until a flash, a steady light or darkness; false if the bits are too short
void go_dark();                    // also empties the queue
void forget();                     // number the onsets from zero again
Counts counts();
bool recall(uint16_t number, Onset& onset);

}  // namespace flashes
