"""The connection to an LSL stream, which outlasts its senders."""

from collections.abc import Callable
from typing import Any

import pylsl
from numpy.typing import NDArray
from pylsl.util import LostError
from pylsl.util import TimeoutError as LslTimeout

from rtbci.acquisition.lsl_search import SuccessorSearch
from rtbci.acquisition.lsl_streams import PULL_S, OpenStream, is_same_source
from rtbci.values import Floats

Pulled = tuple[NDArray[Any], Floats]  # rows, and their stamps
_SILENT_S = 1.0  # after this, a new sender is searched for; the search does no harm to one that goes on
_OVERLAP_S = 1.0  # the last samples of a sender may be read this long after its successor has appeared


class Connection:
    """Reads a stream, and changes to a new sender if the old one is lost or stays silent. One thread may pull."""

    def __init__(
        self, name: str, signal: bool, stream: OpenStream, on_change: Callable[[OpenStream], None] | None = None
    ) -> None:
        """`on_change` sees each new sender's stream before it is read, and may refuse it with an error."""
        self._name, self._signal, self._on_change = name, signal, on_change
        self._stream: OpenStream | None = stream  # None once it is closed
        self._quiet: list[OpenStream] = []  # earlier marker streams that still answered when another took over
        self.restarts = 0
        self._heard = self._pulled = self._listening_since = pylsl.local_clock()
        self._sending_at = self._heard  # a stream that was there by then is not a successor
        self._created: dict[str, float] = {}
        self._search: SuccessorSearch | None = None
        self._ending: list[SuccessorSearch] = []

    @property
    def connected(self) -> bool:
        """Whether the sender is there, even if it has nothing to send."""
        stream, search = self._stream, self._search
        return stream is not None and not stream.lost and (search is None or search.answers)

    def pull(self, take: Callable[[pylsl.StreamInlet], Pulled]) -> Pulled | None:
        """What `take` gets from the sender's inlet, or None if nothing came. It should wait for up to PULL_S."""
        if self._ending:  # each holds an inlet, which may be that of an old sender
            self._ending = [search for search in self._ending if search.is_alive()]
        if self._quiet:
            self._return_to_quiet_sender()
        stream, pulled = self._stream, None
        assert stream is not None
        if not stream.lost:
            try:
                pulled = take(stream.inlet)
            except (LostError, LslTimeout):
                stream.lost = True
        elif self._search:
            self._search.ended.wait(PULL_S)
        now = pylsl.local_clock()
        if now - self._pulled > _OVERLAP_S:  # this program was held up, so the next samples may be old ones
            self._listening_since = now
        self._pulled = now
        if pulled is not None and len(pulled[1]):
            self._note_samples(stream, now)
            return pulled
        if stream.lost or now - self._heard > _SILENT_S:
            self._seek_successor(stream)
        return None

    def close(self) -> None:
        self._end_search()
        for search in self._ending:
            search.join()
        self._stream, self._quiet, self._ending = None, [], []

    def _note_samples(self, stream: OpenStream, now: float) -> None:
        self._heard = now
        if now - _OVERLAP_S > self._listening_since:
            self._sending_at = max(self._sending_at, now - _OVERLAP_S)
        if self._search:
            self._end_search()
        if self._quiet:  # an earlier outlet of the same source was only left behind
            self._quiet = [other for other in self._quiet if not is_same_source(other.info, stream.info)]

    def _seek_successor(self, stream: OpenStream) -> None:
        search = self._search
        if search is None:
            self._search = SuccessorSearch(self._name, self._signal, stream, self._sending_at, self._created)
            self._search.start()
        elif search.ended.is_set():
            self._end_search()
            if search.failure:
                raise search.failure
            assert search.found is not None
            self._change_to(search.found, search.found.created)
            if search.may_be_quiet and search.found.info.uid() != stream.info.uid():
                self._quiet.append(stream)

    def _return_to_quiet_sender(self) -> None:
        """Go back to an earlier sender if it sends again. It had not hung, so the later one is somebody else's."""
        for place, stream in enumerate(self._quiet):
            if stream.has_samples():
                self._end_search()
                self._change_to(stream, pylsl.local_clock())
                del self._quiet[place:]
                break
        self._quiet = [stream for stream in self._quiet if not stream.lost]

    def _change_to(self, stream: OpenStream, sending_at: float) -> None:
        if self._on_change:
            self._on_change(stream)
        self.restarts += 1
        self._sending_at, self._heard = max(self._sending_at, sending_at), pylsl.local_clock()
        self._stream = stream

    def _end_search(self) -> None:
        """Tell the search to end. Waiting for it here would delay the samples."""
        if self._search:
            self._search.ended.set()
            self._ending.append(self._search)
            self._search = None
