"""The LED box on a serial port, and finding which port that is."""

import errno
import threading
from collections import deque
from collections.abc import Iterable, Sequence
from contextlib import suppress

import serial
from serial.tools.list_ports import comports
from serial.tools.list_ports_common import ListPortInfo

from rtbci.errors import DeviceError
from rtbci.messages import Message, listing
from rtbci.stimulus import wire
from rtbci.stimulus.greetings import BOOT_S
from rtbci.stimulus.led_box import LedBox
from rtbci.timing.clock import Clock

# USB ids. arduino.cc's and arduino.org's, as on the Uno R4 and Nano Every; Raspberry Pi's Pico; Espressif's ESP32.
_BOARD_VENDORS = (0x2341, 0x2A03, 0x2E8A, 0x303A)
# CH340, CH343, CH9102, FT232R and CP210x, as on Nanos, ESP32 boards and clones. A Cyton's dongle is an FT231X,
# 0403:6015, and is never opened.
_BRIDGES = ((0x1A86, 0x7523), (0x1A86, 0x55D3), (0x1A86, 0x55D4), (0x0403, 0x6001), (0x10C4, 0xEA60))
_MEGAS = (0x0010, 0x0042, 0x0210, 0x0242, 0x003F, 0x0044)  # Arduino's product ids of the Mega 2560 and the Mega ADK


class SerialLink:
    """A `Link` over a serial port. A thread stamps bytes as they come, and reopens the port if it was unplugged."""

    def __init__(self, port: str, clock: Clock) -> None:
        self.name, self._clock = port, clock
        self._inbox: deque[tuple[float, bytes]] = deque(maxlen=10_000)
        self._closing = threading.Event()
        self._port = serial.Serial(None, wire.BAUD, timeout=0.05, write_timeout=0.05, exclusive=True)
        self._port.port = port
        try:
            self._port.open()
        except (OSError, ValueError) as error:
            raise DeviceError(_explain(port, error)) from error
        self._inbox.append((clock.now(), b""))
        self._lock, self._usb = threading.Lock(), _usb_identities().get(port)
        self.quiet_s = BOOT_S if self._usb is None or may_be_mega(*self._usb[:2]) else 0.0
        self._thread = threading.Thread(target=self._listen, name="rtbci-leds", daemon=True)
        self._thread.start()

    def write(self, data: bytes) -> None:
        with self._lock, suppress(OSError):  # the LedBox notices the silence
            self._port.write(data)

    def read(self) -> list[tuple[float, bytes]]:
        return [self._inbox.popleft() for _ in range(len(self._inbox))]

    def close(self) -> None:
        self._closing.set()
        self._thread.join()
        self._port.close()

    def _listen(self) -> None:
        while not self._closing.is_set():
            try:
                if not self._port.is_open:
                    self._reopen()
                if data := self._port.read(self._port.in_waiting or 1):
                    self._inbox.append((self._clock.now(), data))
            except OSError:
                with self._lock:
                    self._port.close()
                self._closing.wait(0.25)

    def _reopen(self) -> None:
        """Open the board's port again. It is found by its USB identity, since it may have got another name."""
        found = [name for name, usb in _usb_identities().items() if usb == self._usb] if self._usb else []
        with self._lock:
            self._port.port = found[0] if len(found) == 1 else self.name
            self._port.open()
            self._inbox.append((self._clock.now(), b""))


def may_be_mega(vendor: object, product: object) -> bool:
    """Whether a USB id may be a Mega's. A clone has only that of its bridge."""
    return vendor not in _BOARD_VENDORS or product in _MEGAS


def _usb_identities() -> dict[str, tuple[object, ...]]:
    """The USB identity of each port. A board without a serial number is known by the socket that it is in."""
    return {port.device: (port.vid, port.pid, port.serial_number or port.location) for port in comports() if port.vid}


def _explain(port: str, error: Exception) -> Message:
    """Why a port cannot be opened. On Windows, pyserial gives the system's error only within its text."""
    code = getattr(error, "errno", None)
    if code == errno.EACCES:
        return Message("port-not-permitted", port=port)
    if "None, 31)" in str(error):  # "A device attached to the system is not functioning"
        return Message("port-driver-failed", port=port)
    if code in (errno.EBUSY, errno.EAGAIN) or "PermissionError" in str(error):  # Windows calls a busy port that
        return Message("port-busy", port=port)
    if code == errno.ENOENT or "FileNotFoundError" in str(error):
        return Message("port-missing", port=port, found=listing(each.device for each in comports()))
    return Message("port-unusable", port=port, error=error)


def candidates(ports: Iterable[ListPortInfo], taken: Sequence[str] = ()) -> list[str]:
    """The ports whose USB id may be an Arduino's or the like, the surest first."""
    free = [port for port in ports if port.device not in taken]
    genuine = [port.device for port in free if port.vid in _BOARD_VENDORS]
    return genuine + [port.device for port in free if (port.vid, port.pid) in _BRIDGES]


def open_box(port: str, clock: Clock, flash_s: float, eeg_port: str = "") -> LedBox:
    """Connect to the box on `port`, or with "auto" on the first likely port that answers."""
    if port == eeg_port:
        raise DeviceError(Message("port-is-the-amplifiers", port=port))
    failure = DeviceError(Message("no-arduino-found"))
    names = candidates(comports(), [eeg_port]) if port == "auto" else [port]
    for name in names:
        link = None
        try:
            link = SerialLink(name, clock)
            box = LedBox(link, clock, flash_s)
            box.connect()
            return box
        except DeviceError as error:
            failure = error
            if link:
                link.close()
    raise failure
