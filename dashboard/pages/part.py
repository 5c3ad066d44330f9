"""What the two parts of the Compare page have in common."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from functools import partial
from typing import Any, ClassVar, Generic, TypeVar

import panel as pn
import panel_material_ui as pmui

from dashboard.pages import shell
from dashboard.pages.task import Task
from dashboard.pages.worker import post
from dashboard.state.choices import Choices
from interp.studies.trial import Progress

Chosen = TypeVar("Chosen", bound=Choices)
Result = TypeVar("Result")

_PARTS = {"Your data": "", "Known fields": "&figure=4"}


class Part(ABC, Generic[Chosen, Result]):
    """A change of question clears the page at once, and starts the work that fills it again."""

    name: ClassVar[str]
    question: ClassVar[list[str]]  # the choices that need new work

    def __init__(self, choices: Chosen) -> None:
        self.choices = choices
        self.notice = shell.Notice()
        self.title = shell.text(min_height=36, align="center")
        self.task: Task[Result] = Task(self._show, self.notice.show, self._ask)
        self.post = partial(post, pn.state.curdoc)
        self._address_problems = choices.load(shell.query())
        # Widgets take their theme from here as they are made.
        pn.config.theme = "dark" if choices.theme == "dark" else "default"
        choices.param.watch(self._question_changed, self.question)
        pn.state.onload(lambda: self.post(self._ask))

    @abstractmethod
    def clear(self) -> None:
        """Title the page for the present choices, and take every result off it."""

    @abstractmethod
    def work(self, choices: Chosen, progress: Progress) -> Iterable[Result]:
        """In another thread, on a copy of the choices."""

    @abstractmethod
    def show(self, result: Result) -> None: ...

    def warn(self, doubt: str = "") -> None:
        self.notice.show(" ".join(filter(None, [*self._address_problems, doubt])), "warning")

    def frame(self, sidebar: Sequence[Any], *body: Any) -> pmui.Page:
        links = [
            pmui.Button(
                label=label,
                variant="contained" if label == self.name else "outlined",
                size="small",
                sizing_mode="stretch_width",
                margin=(10, 2, 4, 2),
                sx={"whiteSpace": "nowrap"},
            )
            for label in _PARTS
        ]

        def address(*_: object) -> None:
            for link in links:
                link.href = f"./compare?theme={self.choices.theme}{_PARTS[link.label]}"

        address()
        self.choices.param.watch(address, "theme")
        parts = pn.Row(*links, sizing_mode="stretch_width", margin=(0, 8))
        top = pn.Row(self.title, self.task.panel, sizing_mode="stretch_width")
        main = pn.Column(self.notice.pane, top, *body, sizing_mode="stretch_both", margin=8)
        main.styles = {"overflow": "auto"}  # the frame itself cuts off what does not fit
        return shell.shell("Compare", self.choices, [parts, *sidebar], main)

    def _question_changed(self, *_: object) -> None:
        self._address_problems = []
        self.post(self._ask)

    def _ask(self) -> None:
        with pn.io.hold():
            self.warn()
            self.clear()
            self.task.start(partial(self.work, self.choices.copy()))

    def _show(self, result: Result) -> None:
        with pn.io.hold():
            self.show(result)


def tall(least: int, less: int) -> dict[str, str]:
    """A height that follows the window alone: Bokeh misses a squeeze by the text above it."""
    return {"height": f"max({least}px, 100vh - {less}px)", "flex": "none"}
