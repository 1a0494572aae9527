"""EEG from any board that BrainFlow knows."""

import time
from contextlib import suppress
from typing import Any

import numpy as np
import pylsl
from brainflow import BoardIds, BoardShim, BrainFlowError, BrainFlowInputParams

from rtbci import montage
from rtbci.acquisition.live import Columns
from rtbci.config.settings import SourceSettings
from rtbci.errors import DeviceError, SettingsError, suggest
from rtbci.values import Floats, SignalInfo

BOARDS = {board.name.removesuffix("_BOARD").lower(): board.value for board in BoardIds if board.name != "NO_BOARD"}
# Boards whose packet counter counts samples and wraps at 256, with its step from one sample to the next.
_COUNTER_STRIDES = {BOARDS["synthetic"]: 1, BOARDS["cyton"]: 1, BOARDS["cyton_daisy"]: 2}
_CYTON_PINS = {"D11": 1, "D12": 2, "D13": 3, "D17": 4, "D18": 6}  # places among its "other" rows
_CYTON_ANALOG = {"A5": 0, "A6": 1, "A7": 2}
_POLL_S = 0.005
_RESTART_S = 3.0


def _board_id(name: str) -> int:
    key = name.lower().replace("-", "_").removesuffix("_board")
    if key not in BOARDS:
        raise DeviceError(f"BrainFlow has no board {name!r}. {suggest(key, BOARDS)} `rtbci devices` lists all.")
    return int(BOARDS[key])


def _trigger_row(name: str, layout: dict[str, Any]) -> int:
    if name.isdecimal() and int(name) < layout["num_rows"]:
        return int(name)
    if layout["name"].startswith("Cyton"):
        for rows, pins in (("other_channels", _CYTON_PINS), ("analog_channels", _CYTON_ANALOG)):
            if name.upper() in pins:
                return int(layout[rows][pins[name.upper()]])
    raise SettingsError(
        f"The trigger {name!r} is no row of this board. Give a row number below {layout['num_rows']}, "
        f"or for a Cyton one of {', '.join([*_CYTON_PINS, *_CYTON_ANALOG])}."
    )


class BrainFlowDevice:
    def __init__(self, board: str, settings: SourceSettings) -> None:
        BoardShim.disable_board_logger()
        self.name, self._commands = f"the BrainFlow board {board!r}", settings.brainflow.commands
        parameters = BrainFlowInputParams()
        vars(parameters).update(settings.brainflow.model_dump(exclude={"commands", "master_board"}))
        described = board_id = _board_id(board)
        if settings.brainflow.master_board:
            parameters.master_board = described = _board_id(settings.brainflow.master_board)
        try:
            self._board = BoardShim(board_id, parameters)
            layout = BoardShim.get_board_descr(described)
            self._describe(layout, _COUNTER_STRIDES.get(described), settings)
            self._start()
        except BrainFlowError as error:
            raise DeviceError(
                f"Cannot start {self.name}: {error}. Is it switched on, and is its port or address set "
                "under [source.brainflow] in config.toml, or with --board-option?"
            ) from error

    def _describe(self, layout: dict[str, Any], stride: int | None, settings: SourceSettings) -> None:
        trigger = _trigger_row(settings.trigger, layout) if settings.trigger else None
        rows = layout.get("eeg_channels") or layout.get("exg_channels")
        if not rows:
            raise DeviceError(f"{self.name} has no EEG channels. Choose another board.")
        # BrainFlow's names for a Cyton are the same wherever its electrodes are, so they would mislead.
        placed = layout.get("eeg_names") and not layout["name"].startswith("Cyton")
        names = layout["eeg_names"].split(",") if placed else montage.numbered(len(rows))
        signal = {row: name for row, name in zip(rows, names, strict=False) if row != trigger}
        factor, unit = montage.unit_scale(settings.unit) or (1.0, "uV")
        channels = montage.renamed(self.name, list(signal.values()), settings.channel_names)
        self.info = SignalInfo(channels, float(layout["sampling_rate"]), unit)
        counter = layout["package_num_channel"] if stride else None
        scale = np.full(len(signal), factor, np.float32)
        self.columns = Columns(layout["num_rows"], list(signal), scale, trigger, counter, stride or 1)
        self._stamp_row = layout["timestamp_channel"]

    def _start(self) -> None:
        self._heard = time.monotonic()
        try:
            self._board.prepare_session()
            for command in self._commands:
                self._board.config_board(command)
            self._board.start_stream()
        except BrainFlowError:
            self.close()
            raise
        self._heard = time.monotonic()

    def pull(self) -> tuple[Floats, Floats]:
        time.sleep(_POLL_S)
        with suppress(BrainFlowError):  # the engine sees the silence, and decides when to give up
            if time.monotonic() - self._heard > _RESTART_S:
                self.close()
                self._start()
            if self._board.get_board_data_count():
                rows = self._board.get_board_data().T
                self._heard = time.monotonic()
                return rows, rows[:, self._stamp_row] + (pylsl.local_clock() - time.time())
        return np.empty((0, self.columns.count)), np.empty(0)

    def close(self) -> None:
        with suppress(BrainFlowError):
            self._board.release_session()
