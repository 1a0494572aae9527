#include "flashes.h"

#include "flicker.h"
#include "hardware.h"

namespace flashes {
namespace {

using hardware::Undisturbed;

constexpr uint32_t kLeadUs = 1000;  // the soonest that a flash can be planned
constexpr uint16_t kShortestBitUs = 4000;  // leaves time for the serial line
constexpr uint8_t kCycle = 0x80;  // in an Onset's LED: it has begun its code

// on_time() may come from an interrupt, so everything else touches these undisturbed.
uint32_t due_us, previous_us;
bool has_previous;
Flash queue[kQueue];
uint8_t head, queued;
Onset onsets[kQueue];
uint16_t fired;
uint8_t remembered;
uint8_t steady, flashing;  // a bit for each LED
uint16_t bit_us;           // 0 unless the LEDs flicker
uint8_t playing, position;  // the LEDs that flicker, and the place of `next_bit` in the code
flicker::Bit next_bit;      // worked out beforehand, so that every edge comes equally soon

void show() { hardware::show(steady | flashing, flashing); }

void wake_at(uint32_t time_us) { hardware::wake_at(due_us = time_us); }

void plan() {
  if (!queued) return;
  const uint32_t soonest_us = hardware::now_us() + kLeadUs;
  const uint32_t interval_us = queue[head].interval_us;
  wake_at(has_previous && soonest_us - previous_us < interval_us ? previous_us + interval_us : soonest_us);
}

void note_onset(uint8_t led, uint32_t now) {
  onsets[fired % kQueue] = {fired, led, now};
  ++fired;
  if (remembered < kQueue) ++remembered;
}

void play_bit(uint32_t now) {
  hardware::show(next_bit.leds, next_bit.trigger);
  if (next_bit.beginning != flicker::kNone) note_onset(next_bit.beginning | kCycle, now);
  wake_at(due_us + bit_us);
  if (++position == flicker::kBits) position = 0;
  next_bit = flicker::at(position, playing);
}

void fire(uint32_t now) {
  const Flash& flash = queue[head];
  flashing = 1 << flash.led;
  show();
  note_onset(flash.led, now);
  previous_us = due_us;  // as planned, so that latencies do not add up
  has_previous = true;
  wake_at(due_us + (flash.length_ms ? flash.length_ms : 1) * 1000UL);
  head = (head + 1) % kQueue;
  --queued;
}

void end_flash() {
  flashing = 0;
  show();
  plan();
}

}  // namespace

void on_time(uint32_t now_us) {
  if (bit_us) {
    play_bit(now_us);
  } else if (flashing) {
    end_flash();
  } else if (queued) {
    fire(now_us);
  }
}

bool enqueue(const Flash& flash) {
  Undisturbed guard;
  if (flash.led >= 4 || queued == kQueue) return false;
  if (bit_us) go_dark();
  queue[(head + queued) % kQueue] = flash;
  if (++queued == 1 && !flashing) plan();
  return true;
}

// The flash after it gives way, so that no LED flashes twice running. The third stays, for the host to build on.
void revise(uint16_t number, uint8_t led) {
  Undisturbed guard;
  const bool repeats = has_previous && onsets[static_cast<uint16_t>(fired - 1) % kQueue].led == led;
  if (number != fired || led >= 4 || queued < 3 || repeats) return;
  queue[head].led = led;
  Flash& second = queue[(head + 1) % kQueue];
  if (second.led == led) {
    second.led = 0;
    while (second.led == led || second.led == queue[(head + 2) % kQueue].led) ++second.led;
  }
}

void light(uint8_t leds) {
  Undisturbed guard;
  if (bit_us) go_dark();
  steady = leds & 0x0F;
  show();
}

bool play_code(const Flicker& order) {
  if (order.bit_us < kShortestBitUs) return false;
  const flicker::Bit first = flicker::at(0, order.leds);
  Undisturbed guard;
  if (!bit_us) {
    go_dark();
    position = 0;
    next_bit = first;
    wake_at(hardware::now_us() + kLeadUs);
  }
  bit_us = order.bit_us;
  playing = order.leds;
  return true;
}

void go_dark() {
  Undisturbed guard;
  queued = steady = 0;
  bit_us = 0;
  has_previous = false;
  end_flash();
}

void forget() {
  Undisturbed guard;
  fired = remembered = 0;
}

Counts counts() {
  Undisturbed guard;
  return {fired, queued};
}

bool recall(uint16_t number, Onset& onset) {
  Undisturbed guard;
  onset = onsets[number % kQueue];
  return static_cast<uint16_t>(fired - 1 - number) < remembered;
}

}  // namespace flashes
