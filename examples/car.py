"""Steer a car around the terminal from asyncio: python examples/car.py [OPTIONS OF `rtbci run`]

Without options, it calibrates the simulator and serves a page. There, press the arrows to steer the simulated
participant, and Pause to see the car stop. With an amplifier, give --model and --source. Ctrl-C ends it.
"""

import asyncio
import json
import sys
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

WIDTH, HEIGHT = 40, 12
STEP_S = 0.25
MOVES = {"up": (0, -1), "right": (1, 0), "down": (0, 1), "left": (-1, 0)}
SHAPES = {"up": "^", "right": ">", "down": "v", "left": "<", None: "o"}


class Car:
    """Drives on in its direction until it is told otherwise, as a real one would."""

    def __init__(self) -> None:
        self.x, self.y = WIDTH // 2, HEIGHT // 2
        self.direction: str | None = None
        self.page = ""
        self.steer(None, "waiting for a selection")

    def steer(self, direction: str | None, why: str) -> None:
        self.direction = direction
        self.caption = f"{direction or 'stopped'}: {why}"
        print(self.caption, flush=True)

    async def drive(self) -> None:
        while True:
            across, down = MOVES.get(self.direction or "", (0, 0))
            self.x, self.y = (self.x + across) % WIDTH, (self.y + down) % HEIGHT
            if sys.stdout.isatty():
                rows = [["."] * WIDTH for _ in range(HEIGHT)]
                rows[self.y][self.x] = SHAPES[self.direction]
                print("\x1b[H\x1b[J" + self.page, *map("".join, rows), self.caption, sep="\n", flush=True)
            await asyncio.sleep(STEP_S)


async def follow(car: Car, events: asyncio.StreamReader) -> None:
    async for line in events:
        match json.loads(line):
            case {"event": "status", "ready": False, "reason": reason}:
                car.steer(None, reason)  # and it stays so until the next selection
            case {"event": "decision", "outcome": "selected", "choice": choice} if choice in MOVES:
                car.steer(choice, "selected")
            case {"event": "decision", "outcome": "idle"}:
                car.steer(None, "the user rests")
            case {"event": "console", "url": url}:
                car.page = url


async def main(options: list[str]) -> int:
    rtbci = await asyncio.create_subprocess_exec(
        sys.executable, "-m", "rtbci", "run", "--json", *options, stdout=asyncio.subprocess.PIPE
    )
    assert rtbci.stdout is not None
    car = Car()
    driving = asyncio.create_task(car.drive())
    try:
        await follow(car, rtbci.stdout)
    finally:  # a program that has died sends no status
        driving.cancel()
        car.steer(None, "rtbci has ended")
        status = await rtbci.wait()
    return status


def simulator_options(folder: Path) -> list[str]:
    import rtbci

    model, config = folder / "simulated.model", folder / "config.toml"
    config.write_text(f'[simulation]\nintents = ["right", "down"]\n[output]\nfolder = "{folder.as_posix()}"\n')
    print("Calibrating the simulator…", flush=True)
    rtbci.calibrate(model, fast=True, config=config, settings={"simulation.intents": []})
    return ["--model", str(model), "--config", str(config), "--console", "0"]


if __name__ == "__main__":
    with TemporaryDirectory() as scratch, suppress(KeyboardInterrupt):
        sys.exit(asyncio.run(main(sys.argv[1:] or simulator_options(Path(scratch)))))
