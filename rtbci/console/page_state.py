"""Puts together what every window is told, whichever view it shows."""

import math

from rtbci.console.controller import Controller
from rtbci.console.display import Display
from rtbci.console.jobs import Job
from rtbci.console.states import CannotCall, PageState, Status
from rtbci.console.windows import Windows
from rtbci.messages.translation import ENGLISH


def page_state(
    display: Display, controller: Controller | None, windows: Windows, has_ended: bool, language: str = ENGLISH
) -> PageState:
    person, speaker = display.person, display.speaker
    task, fault = (controller.task, controller.fault) if controller else (None, None)
    status = "finished" if has_ended else _status(display, controller)
    switch, view = (controller.settings if controller else display.setup.settings).switch, display.view
    sees_own_eyes = not (controller and controller.hindrance == "simulator")
    return {
        "status": status,
        "language": language,
        "by_key": switch.by_key,
        "switch_calls": switch.by_key or (view is not None and view.sees_blinks and sees_own_eyes),
        "needs_focus": controller is not None and switch.scans_by_key and not windows.hears_keys(),
        "guided": controller is not None,
        "person": person.name if person else None,
        "accepted": person is not None and person.profile.warning_accepted,
        "alarms": sorted(display.setup.alarms.active),
        "cannot_call": _cannot_call(display, controller),
        "staged": (task is not None and not task.at_once and (task.job != Job.ELECTRODES or task.awaits_retry))
        if controller
        else status != "finished",
        "attended": windows.attended,
        "fault": fault,
        "lasting_notices": list(display.lasting_notices),
        "speech": speaker.latest,
        "speeches": speaker.count,
        "unheard": speaker.unheard,
        "bookmark": None,
        "addressed_to": None,
    }


def for_another_person(state: PageState, name: str) -> PageState:
    """The state for a window with the bookmark of `name`, who is not the present person. It only hears the alarms."""
    return {
        **state,
        "person": None,
        "accepted": False,
        "cannot_call": None,
        "staged": False,
        "fault": None,
        "lasting_notices": [],
        "speech": None,
        "unheard": None,
        "addressed_to": name,
    }


def _status(display: Display, controller: Controller | None) -> Status:
    """The session's status. Between two of a controller's sessions, the status of the one that is coming."""
    view = display.view
    status = view.status if view else "starting"
    if status in ("running", "waiting") and display.setup.pause.active:  # the engine takes a step to follow
        return "paused"
    if controller is None or (task := controller.task) is None:
        return status
    if task.job == Job.CALIBRATE and status == "finished":  # it is training
        return "running"
    is_between = status in ("starting", "finished") or task.awaits_retry
    if is_between and display.setup.pause.active:
        return "paused"
    return ("waiting" if controller.fault else "starting") if is_between else status


def _cannot_call(display: Display, controller: Controller | None) -> CannotCall | None:
    pause, watch = display.setup.pause, display.setup.watch
    hindrance = controller.hindrance if controller else None
    if pause.active and hindrance != "stopped":
        left_s = pause.seconds_left if 0 < pause.seconds_left < math.inf else None
        return {"reason": "lights_stopped" if pause.needs_a_hand else "paused", "left_s": left_s}
    if watch and (quiet_s := watch.quiet_for_s) is not None:
        return {"reason": "acknowledged", "left_s": quiet_s}
    return {"reason": hindrance, "left_s": None} if hindrance else None
