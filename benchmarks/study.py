"""`rtbci study`: its table on the real recordings of keys, and its time and memory for a simulated group.

The arguments `keys` and `scale` run one part alone. Together they take about twenty minutes.
"""

import shutil
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import psutil
from joblib import Parallel, delayed

from benchmarks import machine, table
from tests import DATA
from tests.rigs.sessions import calibration

PEOPLE_OF_KEYS = ("a1", "c1", "e1", "i1")  # a2 and a3 are a1 again, and must not stand among the other people
GROUP_SIZES = (2, 20)


def study(data, output, *options):
    """Run the command, and return its seconds and the most megabytes that its processes held together."""
    start, most = time.perf_counter(), 0
    with subprocess.Popen([sys.executable, "-m", "rtbci", "study", data, "-o", output, *options]) as process:
        while process.poll() is None:
            with suppress(psutil.Error):
                main = psutil.Process(process.pid)
                most = max(most, sum(each.memory_info().rss for each in (main, *main.children(recursive=True))))
            time.sleep(0.2)
    assert process.returncode == 0
    return round(time.perf_counter() - start), round(most / 1e6)


def keys(folder):
    for person in PEOPLE_OF_KEYS:
        (folder / "keys" / person).mkdir(parents=True)
        for file in DATA.glob(f"p300/keys/{person}_*"):
            shutil.copyfile(file, folder / "keys" / person / file.name)
    study(folder / "keys", folder / "results")
    study(folder / "keys", folder / "results", "--channels", "Pz,Cz,Fz")


def record_person(folder, number):
    """Two sets of the four-LED study's protocol, twelve minutes in all, on eight channels."""
    for own in (1, 2):
        changes = {"simulation.response": 0.5 + number % 5 / 5}
        calibration(folder / f"{number:02}/set{own}.xdf", "published", 2 * number + own, changes, sets=1)


def scale(folder):
    rows = []
    for size in GROUP_SIZES:
        Parallel(2)(delayed(record_person)(folder / str(size), number) for number in range(size))
        rows.append([size, *study(folder / str(size), folder / f"results{size}")])
    rows = [[*row, row[1] / rows[0][1], row[2] / rows[0][2]] for row in rows]
    table("Simulated: three methods", ["People", "Seconds", "MB", "Time, as a ratio", "Memory, as a ratio"], rows)


if __name__ == "__main__":
    machine()
    with TemporaryDirectory() as temporary:
        for part in sys.argv[1:] or ("keys", "scale"):
            {"keys": keys, "scale": scale}[part](Path(temporary))
