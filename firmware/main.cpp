// What the Arduino IDE adds to a sketch, for `make firmware`.

void setup();
void loop();

int main() {
  setup();
  for (;;) loop();
}
