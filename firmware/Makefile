# Needs avr-g++ and avr-libc; `flash` needs avrdude too.
BUILD ?= build
BAUD ?= 115200
FLAGS = -mmcu=atmega328p -DF_CPU=16000000UL -std=gnu++11 -Os -flto -Wall -Wextra -Werror
SOURCES = main.cpp $(wildcard led_box/*.cpp) led_box/led_box.ino

$(BUILD)/led_box.hex: $(BUILD)/led_box.elf
	avr-objcopy -O ihex -R .eeprom $< $@

$(BUILD)/led_box.elf: $(SOURCES) $(wildcard led_box/*.h)
	@command -v avr-g++ >/dev/null || { echo "avr-g++ is missing. Install gcc-avr and avr-libc, or use the Arduino IDE." >&2; exit 1; }
	mkdir -p $(BUILD)
	avr-g++ $(FLAGS) -x c++ $(SOURCES) -o $@

flash: $(BUILD)/led_box.hex
	@test -n "$(PORT)" || { echo "Name the Arduino's port, as in: make flash PORT=/dev/ttyACM0" >&2; exit 1; }
	avrdude -p atmega328p -c arduino -P "$(PORT)" -b $(BAUD) -D -U flash:w:$<:i

.PHONY: flash
