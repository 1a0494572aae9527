#include "orders.h"

#include <string.h>

#include "flashes.h"
#include "frames.h"
#include "hardware.h"

namespace orders {
namespace {

constexpr uint8_t kVersion = 1;
constexpr uint32_t kSilenceUs = 2000000;
constexpr uint8_t kRevisesAndFlickers = 1 | 2;  // the bits of Abilities

enum Code : uint8_t {
  kHello = 1, kPing, kFlash, kCancel, kLight, kRepeat, kRevise, kFlicker,
  kWelcome = 0x81, kStatus, kOnset, kAbilities,
};
constexpr uint8_t kSizes[] = {0, 2, 2, 10, 3, 4, 3, 4, 6};  // by code, with the code's own byte

struct __attribute__((packed)) Status {
  uint8_t token;
  uint32_t time_us;
  uint16_t next_order;
  flashes::Counts counts;
};

uint16_t next_order, reported;
uint32_t heard_us;

void welcome(uint8_t token) {
  const uint8_t fields[] = {'r', 't', 'b', 'c', 'i', kVersion, token};
  frames::send(kWelcome, fields, sizeof fields);
}

void report(uint16_t number) {
  flashes::Onset onset;
  if (flashes::recall(number, onset)) frames::send(kOnset, &onset, sizeof onset);
}

void report_up_to(uint16_t fired) {
  while (reported != fired) report(reported++);
}

void obey(const frames::Frame& frame) {
  const uint8_t code = frame.bytes[0], *fields = frame.bytes + 1;
  if (code >= sizeof kSizes || frame.size != kSizes[code]) return;
  heard_us = hardware::now_us();
  const uint16_t number = fields[0] | static_cast<uint16_t>(fields[1]) << 8;
  switch (code) {
    case kHello:
      flashes::go_dark();
      flashes::forget();
      next_order = reported = 0;
      welcome(fields[0]);
      frames::send(kAbilities, &kRevisesAndFlickers, sizeof kRevisesAndFlickers);
      break;
    case kPing: {
      const Status status = {fields[0], heard_us, next_order, flashes::counts()};
      report_up_to(status.counts.fired);  // so the host knows that any it lacks were lost
      frames::send(kStatus, &status, sizeof status);
      break;
    }
    case kFlash: {
      flashes::Flash flash;
      memcpy(&flash, fields + 2, sizeof flash);
      if (number == next_order && flashes::enqueue(flash)) ++next_order;
      break;
    }
    case kCancel:  // it need not wait for lost orders, since it would undo them
      if (static_cast<int16_t>(number - next_order) >= 0) {
        flashes::go_dark();
        next_order = number + 1;
      }
      break;
    case kLight:
      if (number == next_order) {
        flashes::light(fields[2]);
        ++next_order;
      }
      break;
    case kRepeat:
      report(number);
      break;
    case kRevise:
      flashes::revise(number, fields[2]);
      break;
    case kFlicker: {
      flashes::Flicker flicker;
      memcpy(&flicker, fields + 2, sizeof flicker);
      if (number == next_order && flashes::play_code(flicker)) ++next_order;
      break;
    }
  }
}

}  // namespace

void begin() {
  hardware::begin();
  welcome(0);
}

void serve() {
  if (const frames::Frame* frame = frames::receive()) obey(*frame);
  report_up_to(flashes::counts().fired);
  if (hardware::now_us() - heard_us >= kSilenceUs) flashes::go_dark();
  hardware::rest([] { return reported == flashes::counts().fired; });
}

}  // namespace orders
