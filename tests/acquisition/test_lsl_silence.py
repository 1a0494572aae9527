"""Real LSL senders that fall silent without closing their connection."""

import threading
from contextlib import closing, contextmanager

import numpy as np
import pylsl
import pytest

from rtbci.acquisition import lsl
from rtbci.acquisition.lsl import LslDevice
from rtbci.acquisition.lsl_search import SuccessorSearch
from rtbci.acquisition.markers import MarkerStream
from rtbci.config.settings import SourceSettings
from rtbci.errors import DeviceError
from tests.rigs.commands import until
from tests.rigs.lsl_sender import MarkerSender, Sender

pytestmark = [pytest.mark.xdist_group("lsl"), pytest.mark.long]
OLD, NEW, OTHER = 1, 2, 3  # the level of each sender's signal
ROUNDS = 10  # of a search, in which it would have taken a stream that it sees


def level(value):
    return lambda times: value


def fall_silent(sender, frozen):
    sender.stalled = True
    if frozen:
        sender.freeze()


class Amplifier:
    """Keeps all that a device gives."""

    def __init__(self, name):
        self.device, self.levels, self.stamps = LslDevice(name, SourceSettings()), [], []
        self.close = self.device.close
        self.read_until(lambda: self.levels)

    def read_until(self, condition):
        def read():
            rows, stamps = self.device.pull()
            self.levels += rows[:, 0].tolist()
            self.stamps += stamps.tolist()
            return condition()

        until(read)


class Listener(MarkerStream):
    """Keeps all markers."""

    def __init__(self, name):
        super().__init__(name)
        self.markers = []

    def labels(self):
        self.markers += self.read()
        return [marker.label for marker in self.markers]

    def hears(self, sender, label):
        """Send one marker, and wait for it."""
        stamp = sender.send(label)
        until(lambda: label in self.labels())
        return self.markers[-1].time == pytest.approx(stamp, abs=0.05)


@pytest.fixture
def rounds(monkeypatch):
    """The source ids that were listed in each round of searching."""
    seen, look = [], SuccessorSearch._look

    def watched(search, listed):
        found = look(search, listed)
        seen.append([info.source_id() for info in listed])
        return found

    monkeypatch.setattr(SuccessorSearch, "_look", watched)
    yield seen
    assert not [thread for thread in threading.enumerate() if isinstance(thread, SuccessorSearch)]


def has_seen(rounds, sender):
    return sum(sender.id in ids for ids in rounds) >= ROUNDS


@contextmanager
def overlooking(other):
    """The first search misses this stream, as it may on a busy network."""
    find = lsl.find_streams
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(lsl, "find_streams", lambda: [info for info in find() if info.source_id() != other.id])
        yield


@pytest.mark.parametrize(("frozen", "same_id"), [(True, True), (True, False), (False, True), (False, False)])
def test_an_amplifier_that_hangs_is_found_when_it_is_started_anew(frozen, same_id):
    with Sender(signal=level(OLD)) as old, closing(Amplifier(old.name)) as amplifier:
        fall_silent(old, frozen)
        with Sender(old.name, signal=level(NEW), source_id=old.id if same_id else None) as new:
            amplifier.read_until(lambda: NEW in amplifier.levels)
            assert amplifier.device.restarts == 1
            new.close()  # the hung one, which is still there, is not its successor
            with Sender(old.name, signal=level(OTHER), source_id=new.id):
                amplifier.read_until(lambda: OTHER in amplifier.levels)
    assert amplifier.device.restarts == 2 and amplifier.levels == sorted(amplifier.levels)


@pytest.mark.parametrize("frozen", [True, False])
def test_an_amplifier_that_stalls_and_goes_on_loses_nothing(frozen, rounds):
    with Sender() as sender, closing(Amplifier(sender.name)) as amplifier:
        fall_silent(sender, frozen)
        connection = amplifier.device._connection
        amplifier.read_until(lambda: not connection.connected if frozen else has_seen(rounds, sender))
        sender.stalled = False
        if frozen:
            sender.thaw()
        now = pylsl.local_clock()
        amplifier.read_until(lambda: amplifier.stamps[-1] > now + 3)
    assert amplifier.device.restarts == 0
    assert np.diff(amplifier.stamps) == pytest.approx(1 / 250, abs=0.0035)


@pytest.mark.parametrize("ending", ["hangs", "closes"])
def test_another_persons_amplifier_is_not_taken(ending, rounds):
    with Sender(signal=level(OLD)) as ours, closing(Amplifier(ours.name)) as amplifier:
        with Sender(ours.name, signal=level(OTHER)) as other:
            now = pylsl.local_clock()
            amplifier.read_until(lambda: amplifier.device._connection._sending_at > now)
            ours.close() if ending == "closes" else fall_silent(ours, frozen=False)
            amplifier.read_until(lambda: has_seen(rounds, other))
            with Sender(ours.name, signal=level(NEW)):
                amplifier.read_until(lambda: NEW in amplifier.levels)
    assert OTHER not in amplifier.levels and amplifier.device.restarts == 1


def test_an_amplifier_that_hangs_and_comes_back_with_other_channels_is_refused():
    with Sender() as old, closing(Amplifier(old.name)) as amplifier:
        fall_silent(old, frozen=False)
        with Sender(old.name, ("C3", "C4")), pytest.raises(DeviceError):
            amplifier.read_until(lambda: False)
    assert amplifier.device.restarts == 0


@pytest.mark.parametrize("same_id", [True, False])
def test_a_marker_sender_that_loses_power_is_missed_and_found_again(same_id):
    with MarkerSender() as old, closing(Listener(old.name)) as listener:
        assert listener.hears(old, "first")
        old.freeze()
        until(lambda: not listener.connected)
        with MarkerSender(old.name, old.id if same_id else None) as new:
            until(lambda: listener.restarts and listener.connected)
            assert listener.hears(new, "second") and listener.restarts == 1


@pytest.mark.parametrize("same_id", [True, False])
def test_a_marker_sender_that_hangs_but_answers_gives_way_to_a_new_one(same_id, rounds):
    with MarkerSender() as old, closing(Listener(old.name)) as listener:
        assert listener.hears(old, "first")
        with MarkerSender(old.name, old.id if same_id else None) as new:
            until(lambda: listener.restarts or len(getattr(listener._connection._search, "_candidates", ())))
            assert listener.hears(new, "second")
            rounds.clear()
            until(lambda: has_seen(rounds, old))
            assert listener.hears(new, "third") and listener.restarts == 1


def test_a_quiet_marker_stream_loses_no_marker_to_a_newcomer(rounds):
    with MarkerSender() as ours, closing(Listener(ours.name)) as listener, MarkerSender(ours.name) as other:
        until(lambda: len(getattr(listener._connection._search, "_candidates", ())))
        assert listener.restarts == 0 and listener.hears(other, "theirs")  # so far, this is what a restart looks like
        assert listener.hears(ours, "first")
        rounds.clear()
        until(lambda: other.send("not ours") and has_seen(rounds, other))
        assert listener.hears(ours, "second") and listener.labels() == ["theirs", "first", "second"]


def test_another_persons_markers_are_not_taken(rounds):
    with MarkerSender() as ours, MarkerSender(ours.name) as other:
        with overlooking(other):
            listener = Listener(ours.name)
        with closing(listener):
            until(lambda: other.send("not ours") and has_seen(rounds, other))
            assert listener.hears(ours, "first")
            ours.close()
            until(lambda: not listener.connected)
            rounds.clear()
            until(lambda: other.send("not ours") and has_seen(rounds, other))
            assert listener.labels() == ["first"] and not listener.connected and listener.restarts == 0


def test_a_quiet_marker_stream_that_no_search_finds_is_still_connected(rounds, monkeypatch):
    monkeypatch.setattr(pylsl.ContinuousResolver, "results", lambda _: [])
    with MarkerSender() as sender, closing(Listener(sender.name)) as listener:
        until(lambda: len(rounds) > 3 * ROUNDS)
        until(lambda: listener.connected)
        assert listener.hears(sender, "first") and listener.restarts == 0


@pytest.mark.parametrize("dropped", [False, True])
def test_after_an_outage_each_marker_comes_once_even_if_the_sender_has_dropped_the_connection(dropped):
    with MarkerSender() as sender, closing(Listener(sender.name)) as listener:
        sender.freeze()
        until(lambda: not listener.connected)
        if dropped:  # the old inlet hears nothing more, and no error
            waiting = threading.Event()
            listener._connection._stream.inlet.pull_chunk = lambda s, *_, **__: waiting.wait(s) or ([], [])
        sender.thaw()
        until(lambda: listener.connected and len(getattr(listener._connection._search, "_candidates", ())))
        assert listener.hears(sender, "first") and listener.hears(sender, "second")
        assert listener.labels() == ["first", "second"] and listener.restarts == dropped


def test_markers_from_another_computer_are_taken_only_if_they_begin_after_ours_has_gone(rounds, monkeypatch):
    monkeypatch.setattr(pylsl.StreamInfo, "hostname", lambda info: info.uid())  # each outlet has its own computer
    with MarkerSender() as ours, closing(Listener(ours.name)) as listener, MarkerSender(ours.name, ours.id) as other:
        now, connection = pylsl.local_clock(), listener._connection
        until(lambda: connection._search)
        until(lambda: other.send("not ours") and connection._search._liveness.answered > now)
        ours.freeze()
        until(lambda: not listener.connected)
        rounds.clear()
        until(lambda: other.send("not ours") and has_seen(rounds, other))
        with MarkerSender(ours.name) as new:
            until(lambda: listener.restarts and listener.connected)
            assert listener.hears(new, "first") and listener.labels() == ["first"]
