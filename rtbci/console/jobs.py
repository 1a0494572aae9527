"""The jobs that `rtbci console` runs, one at a time, and the table of what follows each."""

from dataclasses import dataclass
from enum import Enum, StrEnum, auto

from rtbci.paradigms.protocol import CalibrationProtocol


class Job(StrEnum):
    ELECTRODES = "watch"  # the amplifier alone, so that the electrodes can be looked at
    CHECK = "check"
    CALIBRATE = "calibrate"
    COPY = "copy"  # spell a given text
    SPELL = "spell"
    SELECT = "select"


class Ending(Enum):
    FINISHED = auto()  # by itself, or to start again with a new model, new equipment or a new day
    STOPPED = auto()  # by a carer
    FAILED = auto()


class Next(Enum):
    USUAL = auto()  # the user spells or selects, if they have what that needs
    RETRY = auto()  # the usual, after a while of ELECTRODES in which the cause can be found
    NOTHING = auto()  # until a carer starts something; the page says that the user cannot call


# A user is left without their lights only by a carer's Stop. Any other way leads back to them.
WHAT_FOLLOWS = {
    Job.ELECTRODES: {Ending.FINISHED: Next.USUAL, Ending.STOPPED: Next.NOTHING, Ending.FAILED: Next.USUAL},
    Job.CHECK: {Ending.FINISHED: Next.USUAL, Ending.STOPPED: Next.USUAL, Ending.FAILED: Next.USUAL},
    Job.CALIBRATE: {Ending.FINISHED: Next.USUAL, Ending.STOPPED: Next.USUAL, Ending.FAILED: Next.USUAL},
    Job.COPY: {Ending.FINISHED: Next.USUAL, Ending.STOPPED: Next.NOTHING, Ending.FAILED: Next.USUAL},
    Job.SPELL: {Ending.FINISHED: Next.USUAL, Ending.STOPPED: Next.NOTHING, Ending.FAILED: Next.RETRY},
    Job.SELECT: {Ending.FINISHED: Next.USUAL, Ending.STOPPED: Next.NOTHING, Ending.FAILED: Next.RETRY},
}
USUAL_JOBS = (Job.SPELL, Job.SELECT)


@dataclass(frozen=True, slots=True)
class Task:
    """A job, with all that it needs to know."""

    job: Job
    text: str = ""  # to copy; or the name for a guest's model
    protocol: CalibrationProtocol | None = None
    at_once: bool = False  # calibrate in virtual time
    seconds: float | None = None  # until a job that has failed is tried again

    @property
    def awaits_retry(self) -> bool:
        """Whether it only shows the electrodes between two tries of the usual job."""
        return self.seconds is not None
