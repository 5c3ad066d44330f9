"""The Lab's four linked maps."""

import math
from typing import Any

from bokeh.models import (
    ColumnDataSource,
    CrosshairTool,
    HoverTool,
    LinearColorMapper,
    PanTool,
    PointDrawTool,
    Span,
)

from dashboard.figures.map import (
    INK,
    PAPER,
    Sources,
    blank_map,
    draw_outlines,
    reading_formatter,
    tooltip,
)
from dashboard.figures.viewport import Viewport
from dashboard.layers.columns import IMAGE, Columns
from dashboard.layers.lab import Experiment

_VALUES = ("target", "guess", "difference")
_TITLES = {
    "target": "Target",
    "guess": "Guess",
    "difference": "Difference (guess − target)",
    "confidence": "Guess, faded by confidence",
}
_NEW_SAMPLE = {"id": math.nan, "W": 1, "R": math.nan}
_SELECTED = "#ff2fb3"  # in none of the colour scales


class LabMaps:
    """`samples` has x and y. `line` has the transect's ends: x, y and a letter for each."""

    def __init__(
        self, viewport: Viewport, samples: ColumnDataSource, line: ColumnDataSource
    ) -> None:
        self._sources = Sources()
        self._sources.add("field", *IMAGE, *_VALUES, "confidence", "rgba")
        self._colours, self._error_colours = (
            LinearColorMapper(palette=[INK], nan_color=(0, 0, 0, 0)) for _ in range(2)
        )
        self._reading = reading_formatter()
        hairs = [Span(dimension=side, line_color=_SELECTED) for side in ("width", "height")]
        self._dots: list[Any] = []
        self.plots = [self._map(name, viewport, hairs, samples, line) for name in _TITLES]
        viewport.follow(self.plots)

    def show(self, shown: Experiment, picture: dict[str, Columns]) -> None:
        for mapper, scale in (self._colours, shown.scale), (self._error_colours, shown.error_scale):
            mapper.update(low=scale.low, high=scale.high, palette=scale.palette)
        decimals = min(6, max(shown.scale.decimals, shown.error_scale.decimals) + 1)
        self._reading.args = {"decimals": decimals, "unit": shown.scale.unit}
        for glyph in self._dots:  # many large dots would hide the maps
            glyph.size = 8 if len(shown.table) <= 60 else 5 if len(shown.table) <= 250 else 3
        self._sources.show(picture)

    def set_editing(self, editing: bool) -> None:
        """Whether the mouse edits the samples, or pans."""
        for plot in self.plots:
            edit, pan = plot.select_one(PointDrawTool), plot.select_one(PanTool)
            plot.toolbar.update(
                active_drag=edit if editing else pan, active_tap=edit if editing else None
            )

    def _map(
        self,
        name: str,
        viewport: Viewport,
        hairs: list[Span],
        samples: ColumnDataSource,
        line: ColumnDataSource,
    ) -> Any:
        plot = blank_map(
            f"{name} map",
            title=_TITLES[name],
            x_range=viewport.x,
            y_range=viewport.y,
            x_axis_label="x (cells)",
            y_axis_label="y (cells)",
            toolbar_location=None,
        )
        source = self._sources["field"]
        if name in _VALUES:
            colours = self._error_colours if name == "difference" else self._colours
            field = plot.image(name, *IMAGE, source=source, color_mapper=colours)
        else:
            field = plot.image_rgba("rgba", *IMAGE, source=source)
        draw_outlines(plot, self._sources)

        steady = {"nonselection_alpha": 1, "source": line}
        plot.line("x", "y", color=PAPER, line_width=3, alpha=0.7, source=line)
        plot.line("x", "y", color=INK, line_dash="dashed", line_width=1.2, **steady)
        ends = plot.scatter(
            "x", "y", marker="square", size=15, color=INK, line_color=PAPER, **steady
        )
        plot.text(text="letter", text_color=PAPER, text_font_size="11px", anchor="center", **steady)
        dots = plot.scatter(
            "x",
            "y",
            source=samples,
            size=8,
            fill_color=PAPER,
            line_color=INK,
            hit_dilation=1.6,
            nonselection_alpha=1,
            selection_fill_color=_SELECTED,
        )
        self._dots += [dots.glyph, dots.selection_glyph, dots.nonselection_glyph]
        plot.add_tools(
            CrosshairTool(overlay=(hairs[0], hairs[1])),
            HoverTool(
                renderers=[field],
                tooltips=tooltip({value.capitalize(): f"@{value}{{custom}}" for value in _VALUES}),
                formatters={f"@{value}": self._reading for value in _VALUES},
            ),
            # New points go to the first renderer; those of both can be dragged.
            PointDrawTool(renderers=[dots, ends], default_overrides=_NEW_SAMPLE),
        )
        return plot
