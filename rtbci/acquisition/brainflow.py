"""EEG from any board that BrainFlow knows. recognition/brainflow_boards.py has what each family needs."""

import os
import re
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import pylsl
from brainflow import BoardIds, BoardShim, BrainFlowError, BrainFlowInputParams, LogLevels

from rtbci.acquisition.device import DeviceDescription
from rtbci.config.settings import SourceSettings
from rtbci.dsp import montage
from rtbci.errors import DeviceError, SettingsError
from rtbci.messages import Message, suggest
from rtbci.recognition import names
from rtbci.recognition.brainflow_boards import PINS_END_BYTE, STALE_WITHIN, family_of, short_name, stale_rows
from rtbci.recognition.columns import EEG, Column
from rtbci.timing.rates import stamp_unit_s
from rtbci.values import Floats

BOARDS = {short_name(board.name): board.value for board in BoardIds if board.name != "NO_BOARD"}
_POLL_S = 0.005  # BrainFlow has no call that blocks; this adds at most 5 ms to a decision
_BOOT_S, _COMMAND_S = 2.0, 0.3  # a Knight needs these after the port is opened, and between commands
_RESTART_S = 3.0  # a board that is silent for this long is opened again
_OWN_STAMP_S = 60.0  # stamps this near the present are this computer's Unix time


def _board_name(name: str) -> str:
    if (key := short_name(name)) not in BOARDS:
        raise DeviceError(Message("brainflow-board-unknown", name=name, suggestion=suggest(key, BOARDS)))
    return key


def _log_errors_to(log: Path) -> None:
    """Have BrainFlow write its errors to a new file. If it cannot, the file stays empty, and boards start anyway."""
    log.touch()
    BoardShim.disable_board_logger()
    with suppress(BrainFlowError, UnicodeError):
        # It would encode a string as UTF-8, but on Windows it opens the file by the ANSI code page.
        BoardShim.set_log_file(str(log).encode("mbcs") if sys.platform == "win32" else os.fsencode(log))
        BoardShim.set_log_level(LogLevels.LEVEL_ERROR)


class BrainFlowDevice:
    """A BrainFlow board that streams. It is opened again whenever it falls silent."""

    name: str

    def __init__(self, board: str, settings: SourceSettings) -> None:
        self.name, self.restarts = Message("name-brainflow-board", board=board), 0
        parameters = BrainFlowInputParams()
        vars(parameters).update(settings.brainflow.model_dump(exclude={"commands", "master_board"}))
        described = _board_name(settings.brainflow.master_board or board)
        if settings.brainflow.master_board:
            parameters.master_board = BOARDS[described]
        self._family = family_of(described)
        self._pin = self._family.pins.get(settings.trigger.upper())
        self._commands, self._later_commands = self._choose_commands(settings)
        # BrainFlow says why a board does not start only in its log.
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            _log_errors_to(log := Path(folder, "brainflow.log"))
            try:
                self._board = BoardShim(BOARDS[_board_name(board)], parameters)
                self._layout = BoardShim.get_board_descr(BOARDS[described])
                columns, trigger = self._describe(settings.trigger)
                self._start()
            except BrainFlowError as error:
                logged = dict.fromkeys(re.findall(r"\[error\] (.*)", log.read_text(errors="replace")))
                raise DeviceError(
                    Message(
                        "brainflow-board-does-not-start",
                        name=self.name,
                        causes="; ".join([*logged, str(error)]),
                        advice=Message(self._family.advice) if self._family.advice else "",
                    )
                ) from error
            finally:
                BoardShim.disable_board_logger()
        rate_hz = self._layout["sampling_rate"]
        with suppress(BrainFlowError):  # a command may have changed it
            rate_hz = self._board.get_board_sampling_rate() or rate_hz
        self.declared = DeviceDescription(
            columns, float(rate_hz), trigger, self._family.counting, counts=self._family.counts
        )

    def _choose_commands(self, settings: SourceSettings) -> tuple[list[str], list[str]]:
        """What the board is sent before its stream starts, and what after."""
        before, after = list(settings.brainflow.commands), list[str]()
        if settings.brainflow.master_board:  # a playback or a relay of another board needs no setting up
            return before, after
        if self._family.switch_on:  # it listens only while it streams
            before, after = [], before or list(self._family.switch_on)
        if self._pin and self._pin.command not in before:
            before.append(self._pin.command)
        return before, after

    def _describe(self, trigger_name: str) -> tuple[list[Column], int | None]:
        """The columns of the rows that `pull` gives: the signal, the counter, and any trigger."""
        layout = self._layout
        trigger = self._trigger_row(trigger_name, layout) if trigger_name else None
        rows = layout.get("eeg_channels") or layout.get("exg_channels")
        if not rows:
            raise DeviceError(Message("brainflow-board-without-eeg", name=self.name))
        unit = self._family.unit
        placed = layout.get("eeg_names") and self._family.placed
        labels = layout["eeg_names"].split(",") if placed else montage.numbered(len(rows))
        columns = {row: Column(label, EEG, unit, certain=True) for row, label in zip(rows, labels, strict=False)}
        columns[layout["package_num_channel"]] = Column("Packet", names.COUNTER, certain=True)
        if trigger is not None:
            columns[trigger] = Column("Trigger", names.TRIGGER, certain=True)
        self._rows = list(columns)
        return list(columns.values()), None if trigger is None else self._rows.index(trigger)

    def _trigger_row(self, name: str, layout: dict[str, Any]) -> int:
        """BrainFlow's row for a trigger that is given as the name of a pin, or as a row's number."""
        if self._pin:
            return int(layout[self._pin.rows][self._pin.place])
        if name.isdecimal() and int(name) < layout["num_rows"]:
            return int(name)
        raise SettingsError(
            Message("trigger-row-unknown", name=name, rows=layout["num_rows"], pins=", ".join(family_of("cyton").pins))
        )

    def _start(self) -> None:
        self._heard, self._starting = time.monotonic(), self._family.starts_stale
        try:
            self._board.prepare_session()
            for command in self._commands:
                self._board.config_board(command)
            self._board.start_stream()
            if self._later_commands:
                time.sleep(_BOOT_S)
                for command in self._later_commands:
                    self._board.config_board(command)
                    time.sleep(_COMMAND_S)
                self._board.get_board_data()  # from before its channels were on
        except BrainFlowError:
            self.close()
            raise
        self._heard = time.monotonic()

    def pull(self, fewest: int = 1) -> tuple[Floats, Floats]:
        time.sleep(_POLL_S)
        with suppress(BrainFlowError):  # the engine sees the silence, and decides when to give up
            if time.monotonic() - self._heard > _RESTART_S:
                self.close()
                self._start()
                self.restarts += 1
            if self._board.get_board_data_count() > (STALE_WITHIN if self._starting else 0):
                self._heard = time.monotonic()
                return self._rows_and_stamps(self._board.get_board_data().T)
        return np.empty((0, len(self._rows))), np.empty(0)

    def _rows_and_stamps(self, rows: Floats) -> tuple[Floats, Floats]:
        """The declared columns of BrainFlow's rows, and their stamps in seconds, on LSL's clock where possible."""
        layout = self._layout
        if self._starting and self._family.counting:
            if not rows[0, layout["eeg_channels"]].any():  # such a board may begin with an empty row
                rows = rows[1:]
            rows = rows[stale_rows(rows[:, layout["package_num_channel"]], self._family.counting) :]
            self._starting = False
        if self._pin:  # in other packets, those bytes are the accelerometer's
            pins_absent = rows[:, layout["other_channels"][0]] != PINS_END_BYTE
            rows[pins_absent, layout[self._pin.rows][self._pin.place]] = np.nan
        stamps = rows[:, layout["timestamp_channel"]]
        stamps = stamps * (self._family.stamp_s if stamp_unit_s(float(stamps[-1])) != 1 else 1)  # a bridge may convert
        if abs(stamps[-1] - time.time()) < _OWN_STAMP_S:
            stamps += pylsl.local_clock() - time.time()
        return rows[:, self._rows], stamps

    def close(self) -> None:
        with suppress(BrainFlowError):
            self._board.release_session()
