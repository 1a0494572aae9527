"""CPU and latency over real LSL, beside MNE-LSL and a bare pylsl loop. About eight minutes.

It measures the P300, or with `flicker` as its argument that paradigm.
"""

import subprocess
import sys
import time
from contextlib import ExitStack, closing, contextmanager
from dataclasses import replace
from multiprocessing import Event, Process, Queue
from pathlib import Path
from tempfile import TemporaryDirectory
from types import SimpleNamespace

import numpy as np
import psutil
import pylsl

import rtbci
from benchmarks import machine, table
from rtbci.acquisition import liblsl
from rtbci.acquisition.lsl import LslDevice
from rtbci.dsp import montage
from rtbci.paradigms.p300.live.shifts import SHIFTS_S
from rtbci.session.rig import DEVICES
from rtbci.simulation.box import VirtualBox
from rtbci.values import DIRECTIONS, Marker, Recording, SignalInfo
from tests.rigs.emulator.cable import Cable
from tests.rigs.lsl_sender import unique_name
from tests.rigs.sessions import open_live, settings

SIZES = ((8, 500), (64, 1000), (160, 1200))
CHUNK_S, WARM_S, MEASURED_S = 0.01, 9, 12
TIMED = slice(50, 650)  # flashes, or blocks of flicker
IS_FLICKER = sys.argv[1:] == ["flicker"]
CYCLE_MARKER_S, TRIAL_CHUNKS = 0.26, 400  # of the sender's flicker
BARE = """
import sys, numpy as np, pylsl
from scipy import signal
inlet = pylsl.StreamInlet(info := pylsl.resolve_byprop("name", sys.argv[1])[0])
sections = signal.butter(4, (1, 20), "bandpass", fs=info.nominal_srate(), output="sos")
state, buffer = np.zeros((4, 2, info.channel_count())), np.empty((1000, info.channel_count()), np.float32)
while True:
    rows, _ = inlet.pull_chunk(1.0, 1000, buffer, min_samples=round(info.nominal_srate() / 100), as_numpy=True)
    if len(rows):
        _, state = signal.sosfilt(sections, rows, axis=0, zi=state)
"""
MNE_LSL = """
import sys, time
from mne_lsl.stream import StreamLSL
stream = StreamLSL(2, name=sys.argv[1]).connect(*map(float, sys.argv[2:]), timeout=10).filter(1, 20, picks="all")
time.sleep(600)
"""


def send(name, channels, rate_hz, flash_s, stop, pushes):
    signal = liblsl.open_outlet(name, "EEG", montage.numbered(channels), rate_hz, "microvolts")
    markers = liblsl.open_outlet(f"{name}-markers", "Markers", ["marker"])
    size, start, log = round(CHUNK_S * rate_hz), pylsl.local_clock(), []
    noise = np.random.default_rng(0).normal(0, 10, (997, size, channels)).astype(np.float32)
    if IS_FLICKER:  # channels that did not vary together would be taken for a cap that is off, and not be decoded
        noise += np.random.default_rng(2).normal(0, 10, (997, size, 1)).astype(np.float32)
    while not stop.is_set():
        count = len(log) + 1
        time.sleep(max(0, (stamp := start + count * CHUNK_S) - pylsl.local_clock()))
        log.append((stamp, pylsl.local_clock()))
        signal.push_chunk(noise[count % len(noise)], stamp)
        kind, chunks = ("cycle", round(CYCLE_MARKER_S / CHUNK_S)) if IS_FLICKER else ("flash", round(flash_s / CHUNK_S))
        if IS_FLICKER and count % TRIAL_CHUNKS == 0:
            markers.push_sample(["trial"], stamp)
        if count % chunks == 0:
            markers.push_sample([f"{kind}/{DIRECTIONS[count // chunks % 4]}"], stamp)
    pushes.put(np.array(log))


@contextmanager
def sender(channels, rate_hz, flash_s=0.3):
    """Yields the stream's name, and a list that ends up with each chunk's last stamp and when it was sent."""
    name, stop, pushes, log = unique_name(), Event(), Queue(), []
    with closing(process := Process(target=send, args=(name, channels, rate_hz, flash_s, stop, pushes))):
        process.start()
        try:
            yield name, log
        finally:
            stop.set()
            log += list(pushes.get().T)
            process.join()


def model_for(channels, rate_hz):
    """Trained on noise with a response in it, so that it is usable and does all of its work."""
    times, onsets = np.arange(60 * rate_hz) / rate_hz, np.arange(1, 58, 0.3)
    samples = np.random.default_rng(1).normal(0, 10, (len(times), channels))
    info = SignalInfo(montage.numbered(channels), rate_hz)
    if IS_FLICKER:
        period_s = 4 * CYCLE_MARKER_S
        samples += np.random.default_rng(3).normal(0, 10, (len(times), 1))
        samples[:, 0] += sum(np.cos(2 * np.pi * n * times / period_s + n**2) for n in range(8, 24))
        trials = [Marker(period_s * 14 * number, "trial/up") for number in range(4)]
        cycles = [Marker(CYCLE_MARKER_S * number, f"cycle/{DIRECTIONS[number % 4]}") for number in range(224)]
        markers = tuple(sorted(trials + cycles, key=lambda marker: marker.time))
        return rtbci.train(Recording("noise", info, samples, times, markers), paradigm="flicker")
    samples += sum(np.exp(-(((times - onset - 0.3) / 0.1) ** 2)) for onset in onsets[::4])[:, None]
    markers = tuple(Marker(onset, "nontarget" if n % 4 else "target") for n, onset in enumerate(onsets))
    model = rtbci.train(Recording("noise", info, samples, times, markers))
    return replace(model, verdict=replace(model.verdict, usable=True))


def cpu_percent(*arguments, folder):
    with subprocess.Popen([sys.executable, *map(str, arguments)], cwd=folder, stdout=subprocess.DEVNULL) as process:
        try:
            time.sleep(WARM_S)
            percent = psutil.Process(process.pid).cpu_percent(MEASURED_S)
            assert process.poll() is None, f"{arguments} ended"
            return percent
        finally:
            process.kill()


def cpu(channels, rate_hz):
    with ExitStack() as stack:
        name, _ = stack.enter_context(sender(channels, rate_hz))
        folder = stack.enter_context(TemporaryDirectory())
        box = stack.enter_context(Cable(VirtualBox(), Path(folder, "tty")))
        model_for(channels, rate_hz).save(Path(folder, "m.model"))
        run = ["-m", "rtbci", "run", "--model", "m.model", "--source", f"lsl:{name}"]
        programs = [
            [*run, "--marker-stream", f"{name}-markers"],
            [*run, "--leds", box.port, "--accept-warning"],
            ["-c", MNE_LSL, name],
            ["-c", MNE_LSL, name, CHUNK_S],
            ["-c", BARE, name],
        ]
        found = [cpu_percent(*program, folder=folder) for program in programs]
    return [
        f"{channels} × {rate_hz}",
        *map("{:.1f}".format, found),
        f"{found[0] / found[2]:.2f}",
        f"{found[1] / found[2]:.2f}",
    ]


def latency(channels, rate_hz):
    """Every flash may be the deciding one, so each one's last and costliest score is timed."""
    model, onsets, scored, arrivals, received = model_for(channels, rate_hz), [], [], [], []

    def update(chunk, markers, events):
        scored.extend(pylsl.local_clock() for event in events if event.name == "flash")
        onsets.extend(marker.time for marker in markers if not IS_FLICKER)
        # A trial's first block waits for its marker to take effect, and can never be the deciding one.
        if IS_FLICKER and engine._decoder._trial.blocks > 1 and any(event.name == "evidence" for event in events):
            scored.append(pylsl.local_clock())
            onsets.append(engine._decoder._trial.time)  # of the block's last sample

    class WatchedDevice(LslDevice):
        def pull(self, fewest=1):
            rows, stamps = super().pull(fewest)
            arrivals.extend((stamp, pylsl.local_clock()) for stamp in stamps[-1:])
            return rows, stamps

    DEVICES["lsl"] = WatchedDevice
    with TemporaryDirectory() as folder, sender(channels, rate_hz, flash_s=0.07) as (name, log):
        chosen = settings({"source.name": f"lsl:{name}", "source.marker_stream": f"{name}-markers"})
        with open_live(chosen, "run", model, record=Path(folder, "r.xdf")) as engine:
            engine.outputs.insert(1, SimpleNamespace(update=update))  # right after the LSL outlet
            while len(scored) < TIMED.stop:
                engine.step()
        inlet = pylsl.StreamInlet(pylsl.resolve_byprop("name", name)[0])
        while len(received) < TIMED.stop:
            _, stamps = inlet.pull_chunk(1.0, round(CHUNK_S * rate_hz), as_numpy=True)
            received.append((stamps[-1], pylsl.local_clock()))
    needed = np.array(onsets[TIMED]) + (0 if IS_FLICKER else model.epoch_spec.grid[-1] + SHIFTS_S[-1]) - 0.25 / rate_hz
    delays = [scored[TIMED] - at[stamps.searchsorted(needed)] for stamps, at in (np.transpose(arrivals), log)]
    delays.append([now - log[1][log[0].searchsorted(stamp - 1e-4)] for stamp, now in received[TIMED]])
    return [f"{channels} × {rate_hz}", *("{:.1f}, {:.1f}".format(*1000 * np.quantile(d, (0.5, 0.99))) for d in delays)]


if __name__ == "__main__":
    machine()
    header = ["Channels × Hz", "Arrival to outcome", "Sending to outcome", "Bare pylsl: sending to arrival"]
    table("Milliseconds from an epoch's last sample: median, 99%", header, [latency(*size) for size in SIZES])
    header = ["Channels × Hz", "run, LSL markers", "run, LED box", "MNE-LSL", "MNE-LSL, polling at 10 ms",
              "Bare loop", "Ratio to MNE-LSL: markers", "box"]  # fmt: skip
    table("Percent of one core", header, [cpu(*size) for size in SIZES])
