// Any other board, through the Arduino API alone. There is no timer, so the clock is looked at before every byte
// that is read or written. When a flash is nearly due, all else waits for it.

#include "hardware.h"

#if !RTBCI_TIMER

#include <Arduino.h>

#include "flashes.h"

namespace hardware {
namespace {

#if defined(CONFIG_IDF_TARGET_ESP32)
constexpr uint8_t kTriggerPin = 2;
constexpr uint8_t kLedPins[] = {4, 5, 18, 19};  // on the first ESP32, 6 and 7 belong to its flash memory
#elif defined(ARDUINO_ARCH_ESP8266)
// 6 to 11 belong to its flash memory, and a load on 0 or 2 keeps it from booting.
constexpr uint8_t kTriggerPin = 4;
constexpr uint8_t kLedPins[] = {5, 14, 12, 13};
#elif defined(ARDUINO_NANO_ESP32)
constexpr uint8_t kTriggerPin = D2;  // by name, since a menu of the IDE changes what the numbers mean
constexpr uint8_t kLedPins[] = {D4, D5, D6, D7};
#else
constexpr uint8_t kTriggerPin = 2;
constexpr uint8_t kLedPins[] = {4, 5, 6, 7};
#endif
constexpr int32_t kNearUs = 400;  // longer than the work between two looks at the clock, on a 16 MHz board

uint32_t due_us;
bool armed, triggering;
uint8_t lit;

void keep_time() {
  if (!armed || static_cast<int32_t>(due_us - now_us()) > kNearUs) return;
  uint32_t now = now_us();
  while (static_cast<int32_t>(now - due_us) < 0) now = now_us();
  armed = false;
  flashes::on_time(now);
}

}  // namespace

void begin() {
  pinMode(kTriggerPin, OUTPUT);
  for (const uint8_t pin : kLedPins) pinMode(pin, OUTPUT);
  Serial.begin(115200);
}

uint32_t now_us() { return micros(); }

// The pins that change are found first, so that the writes follow each other closely.
void show(uint8_t leds, bool trigger) {
  uint8_t pins[5], count = 0;
  bool high[5];
  for (uint8_t led = 0; led < 4; ++led) {
    if (((leds ^ lit) >> led) & 1) {
      pins[count] = kLedPins[led];
      high[count++] = (leds >> led) & 1;
    }
  }
  if (trigger != triggering) {
    pins[count] = kTriggerPin;
    high[count++] = trigger;
  }
  lit = leds;
  triggering = trigger;
  if (!count) return;
  noInterrupts();
  for (uint8_t each = 0; each < count; ++each) digitalWrite(pins[each], high[each] ? HIGH : LOW);
  interrupts();
}

void wake_at(uint32_t time_us) {
  due_us = time_us;
  armed = true;
}

int read() {
  keep_time();
  return Serial.read();
}

// With a full buffer, this waits for one byte's time.
void write(uint8_t byte) {
  keep_time();
  Serial.write(byte);
}

void rest(bool (*)()) {}

}  // namespace hardware

#endif
