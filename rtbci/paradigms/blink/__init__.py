"""A long blink as a switch. README.md describes the method."""
