"""Sizes beyond which input is refused as damaged. All lie well above real use."""

from rtbci.errors import FileError
from rtbci.messages import Message

CHANNELS = 1024
RATE_HZ = 50_000
VALUES = 2_000_000_000  # samples × channels: eight hours of 64 channels at 1,000 Hz
SPAN_S = 30 * 86_400  # from a recording's first sample to its last
MODEL_BYTES = 256 * 2**20
SETTINGS_BYTES = 2**20
TABLE_BYTES = 4 * 2**30
UNPACKED_BYTES = 4 * 2**30  # of a recording that is packed with gzip
WORDS_BYTES = 64 * 2**20
BOARD_BYTES = 200 * 2**20  # unpacked
BOARD_FILES = 20_000
BOARD_PLACES = 400  # on one page
OPTIONS = 256
PHRASES = 6  # of a user's own; more would not fit beside the letters
PHRASE_CHARACTERS = 100
LABEL_CHARACTERS = 40  # of a light


def check_size(name: str, channels: int, samples: int, rate_hz: float) -> None:
    """Refuse a recording by its header, before anything is allocated for it."""
    if not (0 < channels <= CHANNELS and 0 < rate_hz <= RATE_HZ and 0 <= samples * channels <= VALUES):
        raise FileError(
            Message(
                "recording-too-large",
                name=name,
                channels=channels,
                samples=samples,
                rate_hz=rate_hz,
                max_channels=CHANNELS,
                max_rate_hz=RATE_HZ,
                max_values=VALUES,
            )
        )
