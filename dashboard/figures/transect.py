"""The Lab's transect."""

import numpy as np
from bokeh.core.properties import value
from bokeh.models import BasicTickFormatter, Legend, LegendItem, Range1d
from bokeh.plotting import figure

from dashboard.figures.map import INK, PAPER, Sources
from interp.drawing.colours import unit_of
from interp.studies.fields import DEPTH
from interp.studies.target import Target
from interp.studies.transect import Transect

# The target's style, then Okabe and Ito's colours, with dashes as a second cue.
_STYLES = (
    {"color": "#8a8f98", "line_width": 7, "alpha": 0.55},
    {"color": "#56B4E9", "line_width": 2},
    {"color": "#E69F00", "line_width": 2, "line_dash": "dashed"},
    {"color": "#009E73", "line_width": 2},
    {"color": "#CC79A7", "line_width": 2, "line_dash": "dotted"},
    {"color": "#D55E00", "line_width": 2, "line_dash": "dashdot"},
)


class TransectChart:
    def __init__(self) -> None:
        self.plot = plot = figure(
            name="transect",
            x_range=Range1d(0, 1),
            y_range=Range1d(0, 1),
            x_axis_label="Distance from A",
            tools="",
            toolbar_location=None,
            sizing_mode="stretch_both",
            min_border_left=60,
        )
        plot.xaxis.formatter = BasicTickFormatter(use_scientific=False)
        # One source for all curves, so that they change in one message and one repaint.
        self._sources = Sources()
        self._columns = [f"curve{i}" for i in range(len(_STYLES))]
        curves = self._sources.add("curves", "distance", *self._columns)
        self._items = [
            LegendItem(
                visible=False, renderers=[plot.line("distance", name, source=curves, **style)]
            )
            for name, style in zip(self._columns, _STYLES, strict=True)
        ]
        near = self._sources.add("near", "distance", "value")
        dots = plot.scatter("distance", "value", source=near, size=9, color=PAPER, line_color=INK)
        items = [*self._items, LegendItem(label="samples", renderers=[dots])]
        plot.add_layout(Legend(items=items, location="top_left", margin=0, padding=6), "right")

    def show(self, cut: Transect, target: Target) -> None:
        series = {"target": cut.target} | cut.curves
        unused = dict.fromkeys(self._columns, cut.distance * np.nan)
        curves = unused | dict(zip(self._columns, series.values(), strict=False))
        near = {"distance": cut.samples[:, 0], "value": cut.samples[:, 1]}
        self._sources.show({"curves": {"distance": cut.distance} | curves, "near": near})
        known = np.concatenate([cut.target, cut.samples[:, 1]])
        known = known[np.isfinite(known)]
        # A wild overshoot may leave the chart, rather than flatten everything else.
        room = np.ptp(known) * 0.75
        values = np.concatenate([known, *cut.curves.values()])
        low = max(np.nanmin(values), known.min() - room)
        high = min(np.nanmax(values), known.max() + room)
        margin = (high - low) / 15 or 1
        self.plot.x_range.end = cut.distance[-1]
        start, end = (low - margin, high + margin)[:: -1 if target.variable == DEPTH else 1]
        self.plot.y_range.update(start=start, end=end)
        labels = iter(series)
        for item in self._items:
            label = next(labels, "")
            item.update(label=value(label), visible=bool(label))
        name, unit = target.variable.label.capitalize(), unit_of(target.variable)
        self.plot.xaxis.axis_label = target.length_label("Distance from A")
        self.plot.yaxis.axis_label = f"{name} ({unit or 'no unit'})"
