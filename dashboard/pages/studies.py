"""Compare, on known fields: Pang's figures, and whether suggested sites beat random ones."""

from collections.abc import Iterable
from html import escape
from typing import Any, ClassVar

import panel as pn
import panel_material_ui as pmui

from dashboard.figures.map import INK
from dashboard.figures.studies import CurvesFigure, GainsFigure, SheetFigure
from dashboard.layers import studies
from dashboard.layers.sheet import Sheet
from dashboard.layers.studies import CAPTIONS, Chart, Gains, Study
from dashboard.pages.controls import select, typed
from dashboard.pages.part import Part, tall
from dashboard.pages.shell import heading, small_print, text
from dashboard.state.compare import NEXT, StudyChoices
from interp.studies import pang
from interp.studies.trial import Progress


class StudiesPage(Part[StudyChoices, Study]):
    name = "Known fields"
    question: ClassVar[list[str]] = ["figure", "seed", "field", "count"]

    def __init__(self) -> None:
        super().__init__(StudyChoices())
        choices, refuse = self.choices, self.notice.show
        self._figures: dict[type, Any] = {
            Sheet: SheetFigure(),
            Chart: CurvesFigure(),
            Gains: GainsFigure(),
        }
        self._panes = {
            kind: pn.pane.Bokeh(each.plot, sizing_mode="stretch_both")
            for kind, each in self._figures.items()
        }
        self._caption = text()
        fields = {field.capitalize(): field for field in pang.FIELDS}
        self._controls = {
            ("4", "7"): typed("Seed", choices, "seed", refuse),
            ("13",): select("Field", fields, choices, "field"),
            (NEXT,): typed("Sites to add", choices, "count", refuse),
        }
        self._ink()
        choices.param.watch(lambda _: self.post(self._ink), "theme")
        self.clear()

    def view(self) -> pmui.Page:
        figures = {f"{studies.name(key)}: {words[0]}": key for key, words in CAPTIONS.items()}
        picker = select("Figure", figures, self.choices, "figure")
        sidebar = [heading("Study"), picker, *self._controls.values()]
        figure = pn.Column(
            *self._panes.values(), sizing_mode="stretch_width", styles=tall(520, less=225)
        )
        return self.frame(sidebar, self._caption, figure)

    def clear(self) -> None:
        figure = self.choices.figure
        subject, lesson = map(escape, CAPTIONS[figure])
        self.title.object = (
            f"<div id='title' style='font-size:24px'><b>{studies.name(figure)}</b> {subject}</div>"
        )
        self._caption.object = f"<p style='margin:0 0 4px;font-size:16px'>{lesson}</p>" + (
            small_print([studies.small_print(self.choices)])
        )
        for figures, control in self._controls.items():
            control.visible = figure in figures
        for pane in self._panes.values():
            pane.visible = False

    def work(self, choices: StudyChoices, progress: Progress) -> Iterable[Study]:
        return studies.study(choices, progress)

    def show(self, result: Study) -> None:
        self._figures[type(result)].show(result)
        self._panes[type(result)].visible = True

    def _ink(self) -> None:
        """Text glyphs do not follow the theme, as axes do."""
        for kind in Sheet, Gains:
            self._figures[kind].set_ink("#e8eaed" if self.choices.theme == "dark" else INK)
