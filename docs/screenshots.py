"""Makes the README's pictures, of a simulated session: python -m docs.screenshots"""

from pathlib import Path
from tempfile import TemporaryDirectory

import rtbci
from tests.browser import open_browser
from tests.commands import started
from tests.rigs import calibration

HERE = Path(__file__).parent

with TemporaryDirectory() as folder, open_browser() as browser:
    rtbci.train(calibration(Path(folder, "r.xdf"))).save(Path(folder, "m.model"))
    with started(
        "spell", "--model", "m.model", "--text", "thank you very much", "--seed", 1, "--console", 0, cwd=folder
    ) as run:
        address = run.stdout.readline().split()[1]
        participant, operator = (browser.new_page(viewport={"width": 1200, "height": 740}) for _ in range(2))
        participant.goto(address)
        operator.goto(f"{address}#operator")
        participant.get_by_role("button", name="Show the lights").click()
        participant.locator("#text", has_text="thank you v").wait_for(timeout=300_000)
        participant.wait_for_timeout(5500)
        participant.screenshot(path=HERE / "participant.png")
        operator.wait_for_timeout(1000)
        operator.screenshot(path=HERE / "operator.png")
