// The rtbci LED box, for an Arduino Uno or Nano: D4 up, D5 right, D6 down, D7 left, D2 trigger.
// It needs no library. docs/wire-protocol.md says what it does.

#include "orders.h"

void setup() { orders::begin(); }

void loop() { orders::serve(); }
