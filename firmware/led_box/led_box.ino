// The rtbci LED box, for any Arduino: D4 up, D5 right, D6 down, D7 left, D2 trigger.
// On the first ESP32 (WROOM, WROVER), down is GPIO 18 and left is GPIO 19.
// On an ESP8266, up is GPIO 5, right 14, down 12, left 13, and the trigger 4.
// It needs no library. firmware/README.md says what it does.

#include "orders.h"

void setup() { orders::begin(); }

void loop() { orders::serve(); }
