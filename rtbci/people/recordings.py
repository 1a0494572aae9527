"""How long a person's recordings are kept."""

import time
from contextlib import suppress

from rtbci.people.person import Person

_DAY_S = 86_400
_OF_USE = ("spell", "run", "check", "electrodes")  # the purposes in recordings' names; a calibration is always kept


def delete_old_recordings(person: Person, keep_days: int) -> None:
    """Delete the recordings that rtbci made of sessions more than `keep_days` ago. With 0, nothing is deleted."""
    if not keep_days:
        return
    calibrations = {name for names in person.profile.calibrations.values() for name in names}
    for file in (file for purpose in _OF_USE for file in person.recordings.glob(f"????-??-??_*_{purpose}*.xdf")):
        with suppress(OSError):
            if file.name not in calibrations and time.time() - file.stat().st_mtime > keep_days * _DAY_S:
                file.unlink()
