#include "frames.h"

#include <avr/interrupt.h>
#include <avr/io.h>
#include <avr/sleep.h>
#include <util/crc16.h>

namespace frames {
namespace {

constexpr uint8_t kFlag = 0x7E, kEscape = 0x7D, kFlip = 0x20;

// For one writer and one reader. The indices wrap by themselves.
struct Ring {
  volatile uint8_t bytes[256], in, out;

  bool empty() const { return in == out; }
  bool full() const { return static_cast<uint8_t>(in + 1) == out; }
  void put(uint8_t byte) {
    bytes[in] = byte;
    in = in + 1;
  }
  uint8_t take() {
    const uint8_t byte = bytes[out];
    out = out + 1;
    return byte;
  }
};

Ring inbox, outbox;
Frame frame;
uint8_t length;  // so far; more than kLongest once it can only be noise
bool escaped;

uint16_t crc_of(const uint8_t* bytes, uint8_t size, uint16_t crc = 0xFFFF) {
  while (size--) crc = _crc_xmodem_update(crc, *bytes++);
  return crc;
}

void write(uint8_t byte) {
  while (outbox.full()) sleep_cpu();
  outbox.put(byte);
  UCSR0B |= _BV(UDRIE0);
}

void write_escaped(uint8_t byte) {
  if (byte == kFlag || byte == kEscape) {
    write(kEscape);
    byte ^= kFlip;
  }
  write(byte);
}

}  // namespace

void begin() {
  UCSR0A = _BV(U2X0);
  UBRR0 = 16;  // 115,200 baud, as near as 16 MHz comes
  UCSR0C = _BV(UCSZ01) | _BV(UCSZ00);
  UCSR0B = _BV(RXEN0) | _BV(TXEN0) | _BV(RXCIE0);
}

bool waiting() { return !inbox.empty(); }

const Frame* receive() {
  while (waiting()) {
    const uint8_t byte = inbox.take();
    if (byte == kFlag) {
      const bool whole = length >= 3 && length <= kLongest && !escaped && crc_of(frame.bytes, length) == 0;
      frame.size = length - 2;
      length = escaped = 0;
      if (whole) return &frame;
    } else if (byte == kEscape && !escaped) {
      escaped = true;
    } else {
      if (length < kLongest) frame.bytes[length] = escaped ? byte ^ kFlip : byte;
      if (length <= kLongest) ++length;
      escaped = false;
    }
  }
  return nullptr;
}

void send(uint8_t code, const void* fields, uint8_t size) {
  const uint8_t* bytes = static_cast<const uint8_t*>(fields);
  const uint16_t crc = crc_of(bytes, size, crc_of(&code, 1));
  write(kFlag);
  write_escaped(code);
  while (size--) write_escaped(*bytes++);
  write_escaped(crc >> 8);
  write_escaped(crc & 0xFF);
  write(kFlag);
}

ISR(USART_RX_vect) {
  const uint8_t byte = UDR0;
  if (!inbox.full()) inbox.put(byte);  // a frame that loses a byte fails its CRC
}

ISR(USART_UDRE_vect) {
  if (!outbox.empty()) UDR0 = outbox.take();
  if (outbox.empty()) UCSR0B &= ~_BV(UDRIE0);
}

}  // namespace frames
