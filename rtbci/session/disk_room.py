"""Text outranks EEG: a recording stops while the disk still has room for what the user writes."""

import shutil
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from rtbci.errors import FileError
from rtbci.events import Event, Notice
from rtbci.messages import Message
from rtbci.storage.recorder import Recorder, row_type
from rtbci.values import Chunk, Marker, SignalInfo

KEPT_FREE_BYTES = 50 * 2**20  # for texts, words and a few models
_WARNING_H = 80  # of recording that still fit; five days of use leave time to act, even over a weekend
_CHECK_EVERY_BYTES = 2**18  # a small part of what is kept free


def free_bytes(folder: Path) -> int | None:
    """The free space on the disk that holds this folder, which need not exist yet. None if the system does not say."""
    for place in (folder.absolute(), *folder.absolute().parents):
        with suppress(OSError):
            return shutil.disk_usage(place).free
    return None


class RecorderWhileRoom:
    """An output that records until the disk is nearly full or fails, and warns days before. The session goes on."""

    def __init__(
        self, open_file: Callable[[], Recorder], folder: Path, info: SignalInfo, emit: Callable[[Event], None]
    ) -> None:
        self._folder, self._emit = folder, emit
        self._row_bytes = row_type(len(info.channels)).itemsize
        self._hour_bytes = self._row_bytes * info.rate_hz * 3600
        self._unchecked_bytes = 0
        self._stopped = self._warned = False
        self._recorder: Recorder | None = None
        with self._stopping_on_failure():
            self._check_room()
            self._recorder = open_file()

    def update(self, chunk: Chunk | None, markers: Sequence[Marker], events: Sequence[Event]) -> None:
        if self._recorder and not self._stopped:
            with self._stopping_on_failure():
                self._recorder.update(chunk, markers, events)
                self._unchecked_bytes += self._row_bytes * len(chunk.times) if chunk else 0
                if self._unchecked_bytes > _CHECK_EVERY_BYTES:
                    self._check_room()

    def close(self) -> None:
        if self._recorder:
            self._recorder.close()

    def _check_room(self) -> None:
        self._unchecked_bytes = 0
        if (free := free_bytes(self._folder)) is None:
            return
        hours = (free - KEPT_FREE_BYTES) / self._hour_bytes
        if hours <= 0:
            raise FileError(Message("disk-nearly-full"))
        if hours < _WARNING_H and not self._warned:
            self._warned = True
            self._emit(Notice(Message("disk-filling", hours=hours)))

    @contextmanager
    def _stopping_on_failure(self) -> Iterator[None]:
        try:
            yield
        except FileError as error:
            self._stopped = True
            self._emit(Notice(Message("recording-stopped", error=error)))
