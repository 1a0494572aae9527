"""What one job of a study has to tell. It runs in another process, so its messages are kept and handed back."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import NamedTuple

from rtbci.errors import explain
from rtbci.messages import Message


class Omission(NamedTuple):
    """What is missing from the results, and why."""

    what: str
    cause: Message


@dataclass(slots=True)
class Notes:
    omissions: list[Omission] = field(default_factory=list)
    notices: list[Message] = field(default_factory=list)  # what was assumed, as in reading a file

    @contextmanager
    def attempt(self, what: str) -> Iterator[None]:
        """Keep what is logged within the block. If the block fails, only `what` is lost."""
        log, handler = logging.getLogger("rtbci"), _Keeper(self.notices)
        before = log.handlers, log.propagate
        log.handlers, log.propagate = [handler], False
        try:
            yield
        except Exception as error:
            self.omissions.append(Omission(what, explain(error)))
        finally:
            log.handlers, log.propagate = before


class _Keeper(logging.Handler):
    def __init__(self, kept: list[Message]) -> None:
        super().__init__()
        self._kept = kept

    def emit(self, record: logging.LogRecord) -> None:
        if (message := Message.of(record.msg)) not in self._kept:
            self._kept.append(message)
