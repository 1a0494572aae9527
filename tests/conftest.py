import gc
import shutil

import pytest
from filelock import FileLock
from hypothesis import HealthCheck, settings
from playwright.sync_api import expect

import rtbci
from rtbci.simulation.box import VirtualBox
from rtbci.values import DIRECTIONS, IDLE
from tests import DATA
from tests.rigs import emulator
from tests.rigs.browser import CHROMIUM, open_browser
from tests.rigs.commands import PATIENCE_S, need
from tests.rigs.sessions import CLEAR_RESPONSE, beginning, calibration

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, max_examples=50, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


def pytest_collection_finish():
    """Spare the garbage collector the imported libraries. Going through them all holds up every thread."""
    gc.freeze()


@pytest.fixture(autouse=True)
def _own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("RTBCI_HOME", str(tmp_path / "people"))


@pytest.fixture
def page():
    need(CHROMIUM, "this needs Debian's chromium")
    expect.set_options(timeout=1000 * PATIENCE_S)
    with open_browser() as browser:
        page = browser.new_page()
        page.set_default_timeout(1000 * PATIENCE_S)
        page.problems = []
        page.on("console", lambda message: message.type == "error" and page.problems.append(message.text))
        page.on("pageerror", lambda error: page.problems.append(str(error)))
        yield page
    # Once a command has ended, the page's knocking is refused.
    assert [problem for problem in page.problems if "net::ERR_" not in problem] == []


@pytest.fixture(scope="session")
def data():
    need(DATA.is_dir(), f"the real recordings are not in {DATA}; RTBCI_DATA names their folder")
    return DATA


@pytest.fixture(scope="session")
def avr():
    need(not emulator.missing(), emulator.missing())


@pytest.fixture(params=["virtual", "firmware"])
def make_box(request):
    if request.param == "firmware":
        request.getfixturevalue("avr")
    return {"virtual": VirtualBox, "firmware": emulator.EmulatedBox}[request.param]


@pytest.fixture(scope="session")
def made_once(tmp_path_factory, worker_id):
    """Gives this worker's own copy of a file, which only the first worker that asks for it makes."""
    own = tmp_path_factory.getbasetemp()
    shared = own if worker_id == "master" else own.parent

    def copy_of(name, make):
        file = tmp_path_factory.mktemp("made") / name
        with FileLock(shared / f"{name}.lock"):
            if not (shared / name).exists():
                make(file)
                shutil.copy(file, shared / name)
            return shutil.copy(shared / name, file)

    return copy_of


@pytest.fixture(scope="session")
def simulated(made_once):
    """Gives the file of a simulated calibration."""
    return lambda name, *arguments, **options: made_once(name, lambda file: calibration(file, *arguments, **options))


@pytest.fixture(scope="session")
def recorded(simulated):
    """The file of a simulated P300 calibration."""
    return simulated("calibration.xdf", seed=0)


@pytest.fixture(scope="session")
def recording(recorded):
    return rtbci.read_recording(recorded)


@pytest.fixture(scope="session")
def later(simulated):
    """Another session of the same simulated person: twelve attended trials and three idle ones, of 64 flashes."""
    return rtbci.read_recording(simulated("later.xdf", seed=1, flashes=16))


@pytest.fixture(scope="session")
def brief(simulated):
    """A third session, which replays in a quarter of the time: a trial of each direction, and an idle one."""
    return rtbci.read_recording(simulated("brief.xdf", seed=2, flashes=12, trials=(*DIRECTIONS, IDLE)))


@pytest.fixture(scope="session")
def clear(simulated):
    """The same trials on a day when the response is so clear that a careful rule gets each of them right."""
    file = simulated("clear.xdf", seed=3, changes=CLEAR_RESPONSE, flashes=10, trials=(*DIRECTIONS, IDLE))
    return rtbci.read_recording(file)


@pytest.fixture(scope="session")
def model(model_file):
    return rtbci.load_model(model_file)


@pytest.fixture(scope="session")
def model_file(made_once, recorded):
    return made_once("p300.model", lambda file: rtbci.train(recorded).save(file))


@pytest.fixture(scope="session")
def real_runs(data):
    """Two runs of a real person, each with seven attended trials and seven idle ones."""
    return [rtbci.read_recording(data / f"p300/keys/a1_run{run}_raw.fif") for run in (1, 2)]


@pytest.fixture(scope="session")
def real_model(made_once, real_runs):
    """The model of the first of those runs."""
    return rtbci.load_model(made_once("real.model", lambda file: rtbci.train(real_runs[0]).save(file)))


@pytest.fixture(scope="session")
def p300_sessions(recording, later):
    """For the tests that every method runs, half of the later session is enough."""
    halfway = [marker.time for marker in later.markers if marker.label.startswith("trial/")][8]
    return recording, beginning(later, halfway - later.times[0] + 5)  # its last 5 s keep no markers


@pytest.fixture(scope="session")
def flicker_sessions(simulated):
    trials = (*DIRECTIONS, IDLE, *DIRECTIONS)
    files = [
        simulated(f"flicker{n}.xdf", "flicker", n, sets=1, **each) for n, each in enumerate(({}, {"trials": trials}))
    ]
    return [rtbci.read_recording(file) for file in files]


@pytest.fixture(scope="session")
def flicker_model_file(made_once, flicker_sessions):
    return made_once("flicker.model", lambda file: rtbci.train(flicker_sessions[0], paradigm="flicker").save(file))


@pytest.fixture(scope="session")
def flicker_model(flicker_model_file):
    return rtbci.load_model(flicker_model_file)


def _two_sessions(simulated, protocol, first, second):
    files = (simulated(f"{protocol}{n}.xdf", protocol, n, sets=1, **each) for n, each in enumerate((first, second)))
    return [rtbci.read_recording(file) for file in files]


@pytest.fixture(scope="session")
def imagery_sessions(simulated):
    return _two_sessions(simulated, "imagery", {"repeats": 8}, {"repeats": 3})


@pytest.fixture(scope="session")
def mental_sessions(simulated):
    short = {"task_s": 12, "ready_s": 0, "rest_s": 0}
    return _two_sessions(simulated, "mental", short | {"repeats": 4}, short | {"repeats": 2})
