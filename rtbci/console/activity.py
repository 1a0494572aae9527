"""What the participant does. It has one owner, a thread that outlives every change that a carer makes."""

import threading
from collections.abc import Callable
from dataclasses import replace

from rtbci.console.jobs import USUAL_JOBS, WHAT_FOLLOWS, Ending, Job, Next, Task
from rtbci.console.work import Work
from rtbci.console.workspace import Workspace
from rtbci.errors import explain
from rtbci.messages import Message
from rtbci.session.readiness import ReadinessWatch
from rtbci.session.rig import RigKeeper
from rtbci.session.session import Session
from rtbci.session.setup import SessionSetup
from rtbci.timing.clock import RealClock
from rtbci.workflows.spell import RESTART_S

_IDLE_S = 0.1  # how often it looks for a task while it has none
_RETRY_AFTER_S = (RESTART_S, 10.0, 30.0)  # the first failure in a row, the second, and any later one
_RECOVERED_S = 30.0  # a job that has run this long ends the row of failures
_LONGEST_STOP_S = 120  # a training cannot be stopped, and takes less than this


class Activity:
    """Owns the amplifier, the lights and the speller of one workspace.

    It runs the task that a carer has asked for, and otherwise what `WHAT_FOLLOWS` says. Other threads only ask.
    """

    def __init__(
        self, setup: SessionSetup, watch: ReadinessWatch, workspace: Workspace, on_new_job: Callable[[], None]
    ) -> None:
        self._rigs = RigKeeper()
        self._setup, self._watch, self._workspace = replace(setup, rig_keeper=self._rigs), watch, workspace
        self._clock, self._on_new_job = setup.clock or RealClock(), on_new_job
        self.work = Work(workspace, self.restart)
        self.failure: tuple[Task, Message] | None = None
        self.is_stopped = False  # by a carer
        self._chosen: Job | None = None  # one of the usual jobs, for a user who does not get one unasked
        self._asked: Task | None = None
        self._running: tuple[Task, Session] | None = None
        self._ending: Ending | None = None  # that another thread has asked of the running task
        self._failures = 0  # in a row, of the usual job
        self._drops_text = self._closing = False
        self._changed = threading.Condition()
        self._thread = threading.Thread(target=self._run, name="rtbci-activity", daemon=True)

    @property
    def task(self) -> Task | None:
        """The task that runs, or is about to."""
        running = self._running
        return self._asked or (running[0] if running else None)

    @property
    def fault(self) -> Message | None:
        """Why the last job has failed, or what the present one is waiting for."""
        running, failure = self._running, self.failure
        return (running[1].awaited if running else None) or (failure[1] if failure else None)

    @property
    def present_fault(self) -> Message | None:
        """The same, unless it is of a check or a calibration that is over, and so keeps nothing from running."""
        task, failure, fault = self.task, self.failure, self.fault
        is_past = task and failure and failure[1] == fault and failure[0].job not in (task.job, *USUAL_JOBS)
        return None if is_past else fault

    def begin(self) -> None:
        """Start the thread. A person who has all that they need gets their keyboard."""
        self._asked = self._usual_task()
        self._update_watch()
        self._thread.start()

    def start(self, task: Task) -> None:
        """Run this task next. This does not wait for the one before to end."""
        with self._changed:
            self.failure, self._failures = None, 0
            if task.job != Job.ELECTRODES:
                self.is_stopped, self._chosen = False, task.job if task.job in USUAL_JOBS else None
            self._asked = task
            self._end_running(Ending.FINISHED)

    def restart(self, new_equipment: bool = False, new_text: bool = False) -> None:
        """Start the usual job anew, because its model or its equipment has changed. Other jobs go on.

        With `new_equipment`, any other job ends too, and a user without a usual job gets to see their electrodes.
        With `new_text`, the next session does not continue the last one's speller.
        """
        with self._changed:
            task, self._drops_text = self.task, self._drops_text or new_text
            if new_equipment:
                self.failure, self._failures, self._chosen = None, 0, None
                self._asked = self._usual_task() or Task(Job.ELECTRODES)
            elif (task is None or task.job in (*USUAL_JOBS, Job.ELECTRODES)) and (usual := self._usual_task()):
                self._asked = usual
            else:
                return
            self._end_running(Ending.FINISHED)

    def stop(self) -> None:
        """End the job as a carer's Stop does. Returns when its recording is whole."""
        with self._changed:
            task, running = self.task, self._running
            if task is None or WHAT_FOLLOWS[task.job][Ending.STOPPED] == Next.NOTHING:
                self.is_stopped, self._chosen, self.failure = True, None, None
                self._watch.go_off_duty()
            self._asked = self._usual_task()
            self._end_running(Ending.STOPPED)
            self._changed.wait_for(lambda: running is None or self._running is not running, _LONGEST_STOP_S)

    def end_electrodes(self) -> None:
        """Let go of the amplifier, if it runs only for a window that has left the electrodes."""
        with self._changed:
            if (task := self.task) and task.job == Job.ELECTRODES and not task.awaits_retry:
                self._asked = None
                self._end_running(Ending.FINISHED)

    def close(self) -> None:
        """End the thread. Returns when the recording is whole and the devices are free."""
        with self._changed:
            self._closing, self._asked = True, None
            self._end_running(Ending.FINISHED)
        if self._thread.is_alive():
            self._thread.join()

    def _end_running(self, ending: Ending) -> None:
        if self._running:
            self._ending = ending
            self._running[1].stop()

    def _usual_task(self) -> Task | None:
        job = None if self.is_stopped else self._chosen or self._workspace.unasked_job()
        return Task(job) if job else None

    def _update_watch(self) -> None:
        """Expect a person with a model to be able to select, even if they have never been yet."""
        task = self.task
        if not self.is_stopped and self._workspace.relies_on_rtbci:
            self._watch.go_on_duty()
        elif not self._chosen or task is None:
            self._watch.go_off_duty()

    def _run(self) -> None:
        following = None
        with self._watch.checking_in_a_thread():
            while not (self._closing and self._running is None):
                try:
                    if running := self._take_up(following):
                        following = self._what_follows(running[0], self._carry_out(*running))
                except Exception as error:  # if this thread ended, nobody would have lights, and no alarm would come
                    self._running, following = None, Task(self._chosen or Job.SPELL)
                    self.failure = (following, explain(error))
                    self._clock.sleep(RESTART_S)
                    self._watch.check()
            self._rigs.close()

    def _take_up(self, following: Task | None) -> tuple[Task, Session] | None:
        """Wait until there is a task, and make its session. Returns None when the activity is closed."""
        while True:
            with self._changed:
                last_job = self._running[0].job if self._running else None
                task = None if self._closing else self._asked or (None if self.is_stopped else following)
                self._running = (task, self._session_for(task)) if task else None
                self._asked = self._ending = following = None
                if self._drops_text:
                    self.work.writing = self.work.text = None
                if self._drops_text or (task and task.job != last_job):
                    self._drops_text = False
                    self._on_new_job()
                self._update_watch()
                self._changed.notify_all()
                if task or self._closing:
                    return self._running
            self._rigs.close()
            self._clock.sleep(_IDLE_S)
            self._watch.check()

    def _session_for(self, task: Task) -> Session:
        def on_open() -> None:
            if self.failure and self.failure[0].job == task.job:
                self.failure = None
            if task.job != Job.ELECTRODES:
                self._workspace.remember()

        return Session(self.work.setup_for(task, replace(self._setup, on_open=on_open)))

    def _carry_out(self, task: Task, session: Session) -> Ending:
        started = self._clock.now()
        try:
            if session.setup.rig_keeper is None:
                self._rigs.close()
            self.work.do(task, session)
        except Exception as error:  # the page shows it, and the console goes on
            is_news = self._ending is None or (task.job == Job.CALIBRATE and self._ending == Ending.STOPPED)
            if is_news and (not task.awaits_retry or self.failure is None):
                self.failure = (task, explain(error))
            if self._ending is None:
                if task.seconds:
                    session.wait(started + task.seconds - self._clock.now())
                return self._ending or Ending.FAILED
        finally:
            if task.job in USUAL_JOBS and self._clock.now() - started > _RECOVERED_S:
                self._failures = 0
        if self._ending is None and task.job in USUAL_JOBS:  # its source was a file, which would only start again
            self.is_stopped, self._chosen = True, None
        return self._ending or Ending.FINISHED

    def _what_follows(self, task: Task, ending: Ending) -> Task | None:
        if ending == Ending.STOPPED and task.job in (*USUAL_JOBS, Job.COPY):
            self._workspace.learn()
        match WHAT_FOLLOWS[task.job][ending]:
            case Next.USUAL:
                return self._usual_task()
            case Next.RETRY:
                self._failures += 1
                return Task(Job.ELECTRODES, seconds=_RETRY_AFTER_S[min(self._failures, len(_RETRY_AFTER_S)) - 1])
        return None
