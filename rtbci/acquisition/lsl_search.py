"""Looks for the sender that takes over from a silent one.

A sender that hangs or loses power leaves its connection open. liblsl has no keep-alive, and watches for silence only in
an inlet that recovers by itself.
"""

import threading
from contextlib import suppress

import pylsl
from pylsl.util import LostError
from pylsl.util import TimeoutError as LslTimeout

from rtbci.acquisition.lsl_streams import (
    ANSWER_S,
    PULL_S,
    OpenStream,
    creation_time,
    fitness,
    is_same_source,
    new_inlet,
    source_of,
    subscribe,
)

_LISTED_S = 2.5  # a stream stays listed for this long after its last reply; liblsl asks every 1.75 s at the least
# Waits are counted in rounds of PULL_S, so that they do not run out while this program itself is held up.
_ROUNDS_TO_ANSWER = round(ANSWER_S / PULL_S)
_ROUNDS_TO_CATCH_UP = 5  # for an old connection to deliver what a second one to the same outlet has delivered


class _Liveness:
    """Whether an outlet still answers. One that is not listed is asked directly, since networks drop broadcasts."""

    def __init__(self, info: pylsl.StreamInfo, answered: float) -> None:
        self._info = info
        self.answered = answered  # the outlet was there at this time or later
        self._question: pylsl.StreamInlet | None = None
        self._unanswered_rounds = 0
        self.was_away = False

    @property
    def answers(self) -> bool:
        return self._unanswered_rounds < _ROUNDS_TO_ANSWER

    def update(self, listed: bool) -> None:
        now = pylsl.local_clock()
        if listed:
            self._note_answer(now - _LISTED_S)
        elif now - self.answered > _LISTED_S:
            self._unanswered_rounds += 1
            if self._has_replied():
                self._note_answer(now)
        self.was_away |= not self.answers

    def _note_answer(self, time: float) -> None:
        self.answered, self._question, self._unanswered_rounds = max(self.answered, time), None, 0

    def _has_replied(self) -> bool:
        question = self._question or pylsl.StreamInlet(self._info, 1, recover=False)
        self._question = None
        try:
            return bool(question.info(0.0).uid() == self._info.uid())  # another outlet may have its port by now
        except LslTimeout:
            self._question = question
        except LostError:
            pass
        return False


class SuccessorSearch(threading.Thread):
    """Searches during one silence, in a thread of its own, so that the silent stream is still read without delay."""

    def __init__(self, name: str, signal: bool, ours: OpenStream, sending_at: float, created: dict[str, float]) -> None:
        """A stream that was there at `sending_at`, beside ours, is somebody else's.

        `created` holds each outlet's time of creation by its uid. It is filled in here, and kept for the next search.
        """
        super().__init__(name="rtbci-lsl-search", daemon=True)
        self._name_or_id, self._signal, self._ours = name, signal, ours
        self._sending_at, self._created = sending_at, created
        self._liveness = _Liveness(ours.info, sending_at)
        self._candidates: dict[str, OpenStream] = {}  # by uid; they stay open, so that their first samples are kept
        self._rounds_behind = 0
        self.ended = threading.Event()  # setting it ends the search
        self.found: OpenStream | None = None
        self.failure: Exception | None = None

    @property
    def answers(self) -> bool:
        """Whether the silent stream is still there."""
        return not self._ours.lost and self._liveness.answers

    @property
    def may_be_quiet(self) -> bool:
        """Whether the silence may be no fault at all, but a time without markers."""
        return not self._signal and self.answers

    def run(self) -> None:
        try:
            resolver = pylsl.ContinuousResolver(forget_after=_LISTED_S)
            while self.found is None and not self.ended.wait(PULL_S):
                self.found = self._look(resolver.results())
        except Exception as error:
            self.failure = error
        self.ended.set()
        self._candidates.clear()

    def _look(self, listed: list[pylsl.StreamInfo]) -> OpenStream | None:
        if not self._ours.lost:
            self._liveness.update(any(map(self._is_our_outlet, listed)))
        for info in listed:
            if info.uid() not in self._candidates and self._is_like_ours(info) and not self.ended.is_set():
                with suppress(LostError, LslTimeout):
                    self._open_if_successor(info)
        ready = [stream for stream in self._candidates.values() if self._is_ready(stream)]
        self._candidates = {uid: stream for uid, stream in self._candidates.items() if not stream.lost}
        best = [stream for stream in ready if self._nearness(stream) == max(map(self._nearness, ready))]
        if len({source_of(stream.info) for stream in best}) != 1:  # of several sources, any might be the wrong one
            return None
        return max(best, key=lambda stream: stream.created)

    def _is_our_outlet(self, info: pylsl.StreamInfo) -> bool:
        return bool(info.uid() == self._ours.info.uid())

    def _is_like_ours(self, info: pylsl.StreamInfo) -> bool:
        ours = self._ours.info
        same_kind = info.type() == ours.type() if self._signal else fitness(info, False) == fitness(ours, False)
        return same_kind and self._name_or_id in (info.name(), info.source_id())

    def _open_if_successor(self, info: pylsl.StreamInfo) -> None:
        inlet = None
        if info.uid() not in self._created:
            inlet = new_inlet(info, self._signal)
            self._created[info.uid()] = creation_time(info, inlet, self.ended)
        if self._may_succeed(info, self._created[info.uid()]):
            self._candidates[info.uid()] = subscribe(info, inlet or new_inlet(info, self._signal), self.ended)

    def _may_succeed(self, info: pylsl.StreamInfo, created: float) -> bool:
        ours = self._ours
        if self._is_our_outlet(info):  # after an outage, the sender may have dropped the connection without a word
            return ours.lost or self._liveness.was_away
        if ours.lost and is_same_source(info, ours.info):  # its program was started again, and then the first closed
            return self._signal or created > ours.created
        if not self._signal and info.hostname() != ours.info.hostname():
            return not self.answers and created > self._liveness.answered
        return created > self._sending_at

    def _is_ready(self, stream: OpenStream) -> bool:
        """Whether to change to this stream now. If there is any doubt, it must have sent something."""
        sends = stream.has_samples()
        if self._is_our_outlet(stream.info) and not self._ours.lost:
            self._rounds_behind = self._rounds_behind + 1 if sends else 0
            return self._rounds_behind > _ROUNDS_TO_CATCH_UP
        if self._signal or (self.may_be_quiet and not is_same_source(stream.info, self._ours.info)):
            return sends
        return not stream.lost

    def _nearness(self, stream: OpenStream) -> tuple[bool, bool]:
        ours = self._ours.info
        return is_same_source(stream.info, ours), stream.info.hostname() == ours.hostname()
