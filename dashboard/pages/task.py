"""Long work that shows its progress, delivers results as they come, and can be cancelled."""

import threading
import time
from collections.abc import Callable, Iterable
from functools import partial
from typing import Generic, TypeVar

import panel as pn
import panel_material_ui as pmui

from dashboard.pages.shell import text
from dashboard.pages.worker import Superseded, Worker
from interp.stopping import interruptible
from interp.studies.trial import Progress

Result = TypeVar("Result")
Job = Callable[[Progress], Iterable[Result]]

_REPORTS = 0.4  # seconds between reports of progress


class Task(Generic[Result]):
    """Nothing that a job yields is delivered once it is cancelled or another has started."""

    def __init__(
        self,
        deliver: Callable[[Result], None],
        failed: Callable[[str], None],
        again: Callable[[], None],
    ) -> None:
        self._deliver, self._failed = deliver, failed
        self._session = pn.state.curdoc.session_context
        self._worker = Worker(pn.state.curdoc, self._fail)
        self._stop = threading.Event()  # of the newest job; set once that is over
        self._status = text(sizing_mode=None, width=130, align="center", margin=(0, 4))
        self._bar = pmui.LinearProgress(
            value=0, variant="determinate", width=130, align="center", margin=(0, 4)
        )
        self._button = pmui.Button(
            label="Cancel", variant="outlined", size="small", width=100, align="center", margin=4
        )
        self._button.on_click(
            lambda _: self._worker.post(again if self._stop.is_set() else self._cancel)
        )
        self._report(0)
        self.panel = pn.Row(pn.Column(self._status, self._bar, align="center"), self._button)

    def start(self, job: Job[Result]) -> None:
        self._stop.set()
        self._stop = stop = threading.Event()
        self._report(0)
        self._worker.submit(partial(self._run, job, stop), lambda _: None)

    def _run(self, job: Job[Result], stop: threading.Event) -> None:
        due = 0.0

        def post(callback: Callable[[], None]) -> None:
            self._worker.post(lambda: None if stop.is_set() else callback())

        def check() -> None:
            # Bokeh ends the session of a closed tab only after half a minute.
            session = self._session.session
            if stop.is_set() or session is None or not session.connection_count:
                raise Superseded

        def progress(share: float) -> None:
            nonlocal due
            check()
            if time.monotonic() > due:
                due = time.monotonic() + _REPORTS
                post(partial(self._report, share))

        try:
            with interruptible(check):
                for result in job(progress):
                    post(partial(self._deliver, result))
        except Exception:
            check()  # a job that nobody wants has no failure to report
            raise
        post(partial(self._end, "Finished"))

    def _report(self, share: float) -> None:
        self._show(f"Working: {share:.0%}", "Cancel")
        self._bar.value = round(100 * share)

    def _cancel(self) -> None:
        self._end("Cancelled")

    def _fail(self, message: str) -> None:
        if not self._worker.superseded:
            self._end("Failed")
            self._failed(message)

    def _end(self, status: str) -> None:
        self._stop.set()
        self._show(status, "Run again")
        if status == "Finished":
            self._bar.value = 100

    def _show(self, status: str, button: str) -> None:
        self._status.object = f"<div id='status' role='status'>{status}</div>"
        self._button.label = button
